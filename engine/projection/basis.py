"""Contracts on the projection basis, and the reasons why it may be unable to project them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import polars as pl

from ...schemas.errors import InputError
from ...schemas.kinds import DEAD, DISABLED
from ...schemas.policies import AGE_LIMIT
from ..contracts.assumptions import SEX_CODES, Assumptions, Basis
from ..contracts.cells import Cells
from ..contracts.contract import THROUGHOUT, Contracts
from ..contracts.terms import has_second_life, per_product
from ..contracts.time_in_force import time_in_force
from ..numerics.arrays import Bools, Floats
from ..valuation.book import is_open_ended
from ..valuation.diagnosis import diagnose
from ..valuation.portfolio import Valuation

# No payment is further from the balance date.
MONTHS = 12 * 2 * (AGE_LIMIT + 5)


def projection_bases(assumptions: Assumptions) -> dict[str, Basis]:
    """By product; empty without a `[projection]`."""
    projection = assumptions.config.projection
    return {of.name: assumptions.bases[projection.basis_of(of.name)] for of in assumptions.products if projection}


def discount_factors(basis: Basis, interest: float) -> Floats:
    """For each half month from the balance date."""
    times = np.arange(2 * MONTHS) / 24
    return basis.curve.discount(times) if basis.curve else np.exp(-np.log1p(interest) * times)


def inflation(basis: Basis) -> Floats:
    """The factor on a yearly cost, for each month from the balance date."""
    return np.exp(np.log1p(basis.config.expense_inflation) * np.arange(MONTHS) / 12)


def on_basis(tariff: Contracts, basis: Basis) -> Contracts:
    """A row's own `interest` counts only where the tariff's basis is the projection's too."""
    interest = np.broadcast_to(basis.interest, len(tariff))
    if basis.name == tariff.basis.name:
        interest = tariff.interest + (basis.interest - tariff.basis.interest)
    # Payments are discounted from the balance date here, not along the kernel's path of interest.
    return replace(tariff.reserved_on(replace(basis, path=None)), interest=interest)


def with_lives_for(valuation: Valuation, policies: pl.DataFrame, bases: Iterable[tuple[str, Basis]]) -> Valuation:
    """The valuation, with cells that tell years of issue and risk classes apart if only these products' bases do."""
    assumptions, terms = valuation.assumptions, valuation.terms
    products, bases = {product.name: product for product in assumptions.products}, list(bases)
    columns: dict[str, pl.Expr | pl.Series] = {}
    dated = {name for name, basis in bases if basis.is_generational and not products[name].is_generational}
    if dated:
        year = policies.select(time_in_force(policies, assumptions.config.valuation_date)["issue_year"]).to_series()
        columns["issue_year"] = pl.lit(year) * per_product(
            assumptions, lambda of: of.name in dated or of.is_generational
        )
    classed = [
        name
        for name, basis in bases
        if basis.config.classes and not any(of.config.classes for of in products[name].bases)
    ]
    if classed and "risk_class" in terms.columns:
        columns["class_code"] = _class_code(valuation, "risk_class", classed).fill_null(pl.col("class_code"))
    if classed and {"second_risk_class", "second_code"} <= set(terms.columns):
        code = _class_code(valuation, "second_risk_class", classed) * has_second_life(terms, assumptions)
        columns["second_code"] = pl.col("second_code") + len(SEX_CODES) * code.fill_null(0)
    return Valuation.of(terms.with_columns(**columns), assumptions) if columns else valuation


def _class_code(valuation: Valuation, column: str, products: list[str]) -> pl.Expr:
    """For the rows of these products that have a class."""
    codes = {name: code for code, name in enumerate(valuation.assumptions.classes) if name is not None}
    named = pl.when(pl.col("product").is_in(products)).then(column)
    if len(unknown := valuation.terms.filter(~named.is_in(list(codes)))):
        row = unknown.row(0, named=True)
        raise refusal(row["policy_id"], row["product"], f'it has no class "{row[column]}", which is the `{column}`')
    return named.replace_strict(codes, default=None, return_dtype=pl.Int32)


def refusal(policy: str, product: str, reason: str) -> InputError:
    return InputError(
        f'The projection basis cannot project policy {policy} of product "{product}": {reason}.\n'
        "Mend that basis, or name another for this product in [projection]."
    )


def fault(cells: Cells) -> tuple[int, str] | None:
    """A cell for which the basis has no table, or whose life it does not know, and the reason."""
    contracts, basis = cells.contracts, cells.contracts.basis

    def first(failed: Bools) -> int:
        return int(np.searchsorted(cells.contract, np.argmax(failed)))

    lives = [
        (contracts.table_code, contracts.kind.tables, np.ones(len(contracts), bool), ""),
        (contracts.second_code, ("second_mortality",), contracts.has_second_life, "second_"),
    ]
    for codes, keys, insured, prefix in lives:
        lacking = np.array([not basis.covers(code, keys) for code in range(len(basis.tables["mortality"]))])
        if (failed := lacking[codes] & insured).any():
            of_class, sex = divmod(int(codes[np.argmax(failed)]), len(SEX_CODES))
            life = f'the `{prefix}sex` "{SEX_CODES[sex]}"' if SEX_CODES[sex] else f"a blank `{prefix}sex`"
            return first(failed), f"it has no table for {life}" + f" in this `{prefix}risk_class`" * (of_class > 0)
    if basis.lapse:
        unlisted = np.isnan(basis.lapse.rates(contracts.entry_age, contracts.term, 1)[0])
        if (failed := unlisted & ~np.isin(contracts.state, (DEAD, DISABLED))).any():
            age, term = contracts.entry_age[np.argmax(failed)], contracts.term[np.argmax(failed)]
            return first(failed), f'the lapse table "{basis.lapse.name}" lacks entry age {age} with term {term}'
    years = contracts.years_in_state + (contracts.written_term == contracts.years_in_state)
    years = years * ~((contracts.written_term == THROUGHOUT) & is_open_ended(contracts))
    if (failed := cells.elapsed >= years[cells.contract]).any():
        return int(np.argmax(failed)), missing_rate(cells, int(np.argmax(failed)))
    return None


def missing_rate(cells: Cells, cell: int) -> str:
    return diagnose(cells.where(np.arange(len(cells)) == cell))[0][1]
