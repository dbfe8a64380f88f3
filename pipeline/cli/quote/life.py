"""The basis and the new policy that the flags of `deckung quote` describe. The policy is screened like any other."""

from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from ....engine.contracts.assumptions import Assumptions
from ....engine.contracts.contract import RATING_COLUMNS
from ....engine.contracts.terms import filled_in
from ....engine.valuation.portfolio import Valuation
from ....engine.valuation.screening import screen
from ....schemas.config import Config
from ....schemas.errors import InputError, suggestion
from ....schemas.kinds import KINDS
from ....schemas.policies import COLUMNS
from ...read.assumptions import load_assumptions
from ...read.config import changed, load_config, parse_config

# The flags that are keys of a product, but not policy columns.
PRODUCT_KEYS = ("lives", "timing", "benefit_schedule", "premium_schedule")
_ON_RATES = ("extra_mortality", "flat_extra", "age_rating", "extra_mortality_final")
_NEW_POLICY = {"policy_id": "quote", "elapsed_years": 0.0}


def quote_basis(
    path: Path | None,
    product: str | None,
    table: str | None,
    interest: float | None,
    kind: str | None,
    auxiliary: str | None = None,
    keys: dict[str, Any] | None = None,
) -> tuple[Assumptions, str]:
    """The assumptions, from a config or a table and a rate, and the name of the product, which gets these `keys`."""
    if path is not None and (table or kind):
        raise InputError("With a config, the product decides the table and the kind. Leave out --table and --kind.")
    if path is None and product is not None:
        raise InputError("--product names a product of a config. Give the config's path, or use --kind.")
    config = _from_flags(table, interest, kind or "endowment") if path is None else load_config(path)
    if product is None and len(config.products) > 1:
        raise InputError(f"{path} has several products. Choose one with --product: {', '.join(config.products)}.")
    if product is not None and product not in config.products:
        raise InputError(f'{path} has no product "{product}". {suggestion(product, config.products)}')
    product = product or next(iter(config.products))
    settings = config.model_dump(include={"bases", "products"})
    # Premiums and guaranteed values rest on the tariff alone.
    settings["products"][product] |= (keys or {}) | {"reserve_basis": None}
    if auxiliary is not None:
        # A flag's path starts from the working folder, and a config's from its own.
        is_file = auxiliary not in config.tables and Path(auxiliary).is_file()
        basis = settings["bases"][config.products[product].basis]
        basis["auxiliary"] = str(Path(auxiliary).resolve()) if is_file else auxiliary
    return load_assumptions(changed(config, **settings)), product


def _from_flags(table: str | None, interest: float | None, kind: str) -> Config:
    if table is None or interest is None:
        raise InputError("Give --table and --interest, such as --table soa:34020 --interest 0.03, or a config's path.")
    if kind in KINDS and KINDS[kind].insures_disability:
        raise InputError("A disability annuity needs several tables. Define it in a config, and give that path.")
    if not pl.select(COLUMNS["interest"].allows(pl.lit(interest))).item():
        raise InputError(f"--interest {interest:g}: interest {COLUMNS['interest'].demand}")
    bases, products = {"quote": {"interest": interest, "mortality": table}}, {kind: {"kind": kind, "basis": "quote"}}
    return parse_config({"valuation_date": date.today(), "bases": bases, "products": products}, "the options")


def completed(policy: dict[str, Any], assumptions: Assumptions) -> dict[str, Any]:
    """The policy with its product's terms and its class's rating. A lien alone stands for a rating that wears off."""
    filled = filled_in(_frame(policy), assumptions).row(0, named=True)
    policy = {name: given for name, given in filled.items() if given is not None and name not in _NEW_POLICY}
    has_end = "term" in policy or "rating_years" in policy
    if policy.get("lien") and has_end and not any(policy.get(name) for name in _ON_RATES):
        policy.setdefault("rating_shape", "linear")
    return policy


def unrated(policy: dict[str, Any]) -> dict[str, Any]:
    rating = (*RATING_COLUMNS, "rating_shape", "rating_class")
    return {name: given for name, given in policy.items() if name not in rating}


def valued(policy: dict[str, Any], assumptions: Assumptions, heading: str = "This life cannot be quoted") -> Valuation:
    """The policy on its first day. Raises `InputError`, naming each flag at fault."""
    screened = screen(_frame(policy), assumptions)
    faults = screened.problems.select("column", "value", "reason").rows()
    if faults:
        lines = (f"{_flag(column)} {shown or 'is missing'}: {reason}" for column, shown, reason in faults)
        raise InputError("\n".join([f"{heading}:", *lines]))
    return screened.valuation


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _frame(policy: dict[str, Any]) -> pl.DataFrame:
    columns = []
    for name, given in (policy | _NEW_POLICY).items():
        columns.append(pl.Series(name, [given], strict=False).cast(COLUMNS[name].dtype, strict=False))
        if columns[-1].null_count():
            raise InputError(f"{_flag(name)} {given}: {name} {COLUMNS[name].demand}")
    return pl.DataFrame(columns)
