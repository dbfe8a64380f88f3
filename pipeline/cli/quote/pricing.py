"""From the flags of `deckung quote` to its result, as plain data. The life is screened like any policy."""

from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from ....engine.contracts.assumptions import Assumptions
from ....engine.contracts.contract import RATING_COLUMNS, THROUGHOUT
from ....engine.contracts.terms import with_rating_classes
from ....engine.numerics.money import rounded
from ....engine.substandard.figures import EXACT, EXTRA_PREMIUM, LIEN
from ....engine.substandard.quote import COVERED, Quote, quote
from ....engine.substandard.schedules import Schedule
from ....engine.valuation.portfolio import Valuation
from ....engine.valuation.screening import screen
from ....schemas.errors import InputError, suggestion
from ....schemas.policies import COLUMNS
from ...read.assumptions import load_assumptions
from ...read.config import load_config, parse_config

_ON_RATES = ("extra_mortality", "flat_extra", "age_rating", "extra_mortality_final")
_NEW_POLICY = {"policy_id": "quote", "elapsed_years": 0.0}


def quote_basis(
    path: Path | None, product: str | None, table: str | None, interest: float | None, kind: str | None
) -> tuple[Assumptions, str]:
    """The assumptions, from a config or from a table and a rate, and the name of the product."""
    if path is not None:
        if table or kind:
            raise InputError("With a config, the product decides the table and the kind. Leave out --table and --kind.")
        config = load_config(path)
        if product is None and len(config.products) > 1:
            raise InputError(f"{path} has several products. Choose one with --product: {', '.join(config.products)}.")
        if product is not None and product not in config.products:
            raise InputError(f'{path} has no product "{product}". {suggestion(product, config.products)}')
        return load_assumptions(config), product or next(iter(config.products))
    if product is not None:
        raise InputError("--product names a product of a config. Give the config's path, or use --kind.")
    if table is None or interest is None:
        raise InputError("Give --table and --interest, such as --table soa:34020 --interest 0.03, or a config's path.")
    if kind == "disability_annuity":
        raise InputError("A disability annuity needs several tables. Define it in a config, and give that path.")
    if not pl.select(COLUMNS["interest"].allows(pl.lit(interest))).item():
        raise InputError(f"--interest {interest:g}: interest {COLUMNS['interest'].demand}")
    kind = kind or "endowment"
    bases, products = {"quote": {"interest": interest, "mortality": table}}, {kind: {"kind": kind, "basis": "quote"}}
    settings = {"valuation_date": date.today(), "bases": bases, "products": products}
    return load_assumptions(parse_config(settings, "the options")), kind


def quote_life(assumptions: Assumptions, policy: dict[str, Any]) -> dict[str, Any]:
    """What `deckung quote --json` prints for a new policy with these columns."""
    filled = with_rating_classes(_frame(policy), assumptions).row(0, named=True)
    policy = {name: given for name, given in filled.items() if given is not None and name not in _NEW_POLICY}
    has_end = "term" in policy or "rating_years" in policy
    if policy.get("lien") and has_end and not any(policy.get(name) for name in _ON_RATES):
        policy.setdefault("rating_shape", "linear")
    valuation = _screened(policy, assumptions)
    # The rated life may lie within a table that the standard one does not.
    _screened({name: given for name, given in policy.items() if not _is_rating(name)}, assumptions)
    one = valuation.books[0].cells.contracts
    if not one.premium_term[0]:
        raise InputError("This contract has no premium to quote. Give --premium-term 1 for a single premium.")
    described = {
        "kind": one.product.config.kind,
        "table": one.basis.table(one.sex_code[0]).name,
        "interest": float(one.interest[0]),
        "premium_term": None if one.written_premium_term[0] == THROUGHOUT else int(one.premium_term[0]),
    }
    return {"policy": policy | described} | _plain(quote(valuation), policy["sum_insured"])


def _is_rating(name: str) -> bool:
    return name in (*RATING_COLUMNS, "rating_shape", "rating_class")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _frame(policy: dict[str, Any]) -> pl.DataFrame:
    columns = []
    for name, given in (policy | _NEW_POLICY).items():
        columns.append(pl.Series(name, [given], strict=False).cast(COLUMNS[name].dtype, strict=False))
        if columns[-1].null_count():
            raise InputError(f"{_flag(name)} {given}: {name} {COLUMNS[name].demand}")
    return pl.DataFrame(columns)


def _screened(policy: dict[str, Any], assumptions: Assumptions) -> Valuation:
    screened = screen(_frame(policy), assumptions)
    faults = screened.problems.select("column", "value", "reason").rows()
    if faults:
        lines = (f"{_flag(column)} {shown or 'is missing'}: {reason}" for column, shown, reason in faults)
        raise InputError("\n".join(["This life cannot be quoted:", *lines]))
    return screened.valuation


def _money(amount: float) -> float:
    return pl.select(rounded(pl.lit(amount))).item()


def _plain(result: Quote, size: float) -> dict[str, Any]:
    def figure(quantity: str, method: str) -> dict[str, Any]:
        shown = _money if quantity == EXTRA_PREMIUM else float
        value, exact = (shown(result.figures[quantity, name]) for name in (method, EXACT))
        difference = shown(value - exact)
        return {"quantity": quantity, "method": method, "value": value, "exact": exact, "difference": difference}

    def years(schedule: Schedule) -> list[dict[str, Any]]:
        return [
            {"year": year} | {name: _money(share * size) for name, share in zip(schedule, shares, strict=True)}
            for year, shares in enumerate(zip(*schedule.values(), strict=True), 1)
        ]

    quantities = list(dict.fromkeys(quantity for quantity, method in result.figures if method == EXACT))
    keys = [key for quantity in quantities for key in result.figures if key[0] == quantity]
    return {
        "standard_premium": _money(result.standard.net),
        "extra_premium": _money(result.figures.get((EXTRA_PREMIUM, EXACT), 0.0)),
        "standard_gross_premium": _money(result.standard.gross),
        "extra_gross_premium": _money(result.rated.gross - result.standard.gross),
        LIEN: result.figures.get((LIEN, EXACT)),
        COVERED: result.figures.get((COVERED, EXACT)),
        "figures": [figure(*key) for key in keys],
        "lien_schedule": years(result.lien_schedule),
        "yearly_schedule": years(result.yearly_schedule),
        "recast": result.recast and dict(zip(("age_rating", "flat_extra"), result.recast, strict=True)),
        "simple_lien_years": result.simple_lien_years,
        "warnings": result.warnings,
    }
