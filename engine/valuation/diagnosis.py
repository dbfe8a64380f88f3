"""Why a cell has no value, in words."""

from dataclasses import replace

import numpy as np

from ...schemas.kinds import DISABLED, FIRST, SECOND
from ..contracts.cells import Cells
from ..contracts.contract import THROUGHOUT, Contracts
from ..contracts.disability import DISABLED_TABLES, claim_end, claims
from ..contracts.ratings import rated_rates
from ..numerics.arrays import Ints
from ..numerics.recursion import during
from ..tables.table import Table
from .dividends import dividend_fault


def diagnose(cells: Cells) -> list[tuple[str, str]]:
    """For each cell that failed, the column at fault and the reason."""
    contracts = cells.contracts
    faults = [_fault(contracts[row : row + 1]) for row in range(len(contracts))]
    return [
        faults[contract]
        or dividend_fault(contracts[contract : contract + 1], int(elapsed))
        or _fault_in_time(contracts[contract : contract + 1], int(elapsed))
        for contract, elapsed in zip(cells.contract, cells.elapsed, strict=True)
    ]


def _fault(one: Contracts) -> tuple[str, str] | None:
    term = int(one.term[0])
    if one.kind.term == "lifelong" and term < one.years_in_table[0]:
        return "term", 'a whole life policy has no term; leave it blank, or use the kind "endowment" or "term"'
    if not one.kind.insures_disability:
        # The standard premium outlasts a shorter extra premium, and so needs rates of its own.
        needs_standard = one.extra_premium_term[0] < one.premium_term[0]
        first = _fault_in_rated_rates(one, "mortality") or _gap(one.standard(), "mortality", term * needs_standard)
        return first or _gap_in_second_life(one)
    if one.state[0] == DISABLED:
        return _gap_in_claims(one, one.disabled_year)
    return (
        _gap(one.standard(), "mortality", term)
        or _fault_in_rated_rates(one, "incidence")
        or _gap_in_claims(one, np.arange(min(term + 1, claim_end(one)[0])))
    )


def _gap_in_second_life(one: Contracts) -> tuple[str, str] | None:
    second = replace(one.second_life(), written_term=one.term)
    gap = _gap(second, "second_mortality", int(one.term[0])) if one.has_second_life[0] else None
    return gap and (gap[0].replace("entry_age", "second_entry_age"), f"for the second life, {gap[1]}")


def _fault_in_rated_rates(one: Contracts, key: str) -> tuple[str, str] | None:
    term = int(one.term[0])
    if not np.isnan(rated_rates(one, term, key)).any():
        return None
    two_point = not np.isnan(one.extra_mortality_final[0])
    if gap := _gap(one, key, term + two_point):
        return gap
    if two_point and np.ptp(one.table_rates(term + 1, key, one.age_rating)[[0, term]]) == 0:
        return "extra_mortality_final", "the table has one rate at both ends of the term, so two points fix no line"
    level = replace(one, extra_mortality_final=np.array([np.nan]))
    if two_point and not np.isnan(rated_rates(level, term, key)).any():
        return "extra_mortality_final", "no line through the two points keeps every rate at 0 or more"
    return "flat_extra" if one.flat_extra[0] < 0 else "extra_mortality", "the rating makes a rate negative"


def _gap(one: Contracts, key: str, years: int) -> tuple[str, str] | None:
    """The first of these years for which a table has no rate."""
    missing = np.isnan(one.table_rates(years, key, one.age_rating)[:, 0])
    if not missing.any():
        return None
    table, age, year = one.basis.table(one.table_code[0], key), one.entry_age[0] + one.age_rating[0], np.argmax(missing)
    if year == 0 and table.is_generational and table.first_age <= age < table.end_age:
        return "entry_age", f"{_named(table, key)} has no rate for entry age {age} in the year {one.issue_year[0]}"
    if year == 0:
        rated = f" (with its age_rating of {one.age_rating[0]})" if one.age_rating[0] else ""
        ages = f"it starts at {table.first_age}" if age < table.first_age else "the age is too high for it"
        return "entry_age", f"{_named(table, key)} has no rate for entry age {age}{rated}: {ages}"
    if age + year < table.end_age:
        return "entry_age", f"{_named(table, key)} has no rate for entry age {age} in policy year {year + 1}"
    if year == one.term[0]:
        return (
            "extra_mortality_final",
            f"a two-point rating needs the rate at age {age + year}, but {_ends(table, key)}",
        )
    return "term", _outruns(one, age, table, key)


def _gap_in_claims(one: Contracts, onsets: Ints) -> tuple[str, str] | None:
    """The first rate that is missing for a life disabled at one of these anniversaries."""
    possible = claims(one[np.zeros(len(onsets), np.int64)], onsets)
    years = int(claim_end(one)[0])
    for key in (key for key in DISABLED_TABLES if key in one.basis.tables):
        missing = np.isnan(possible.table_rates(years, key)) & during(years, possible.term)
        if missing.any():
            claim, year = np.argwhere(missing.T)[0]
            table, age = one.basis.table(one.table_code[0], key), possible.entry_age[claim]
            if age + year >= table.end_age:
                return "term", _outruns(replace(one, written_term=claim_end(one)), one.entry_age[0], table, key)
            where = (
                f": it starts at {table.first_age}" if age < table.first_age else f" in year {year + 1} of the claim"
            )
            column = "disabled_since" if one.state[0] == DISABLED else "term" if claim else "entry_age"
            return column, f"{_named(table, key)} has no rate for a life disabled at age {age}{where}"
    return None


def _named(table: Table, key: str) -> str:
    return f'table "{table.name}"' if key.removeprefix("second_") == "mortality" else f'the {key} table "{table.name}"'


def _outruns(one: Contracts, age: int, table: Table, key: str) -> str:
    return f"term {one.term[0]} at entry age {age} runs to age {age + one.term[0]}, but {_ends(table, key)}"


def _ends(table: Table, key: str = "mortality") -> str:
    # Closing sets a rate of 1, which makes sense for death alone.
    close = ", or set `close = true` for it in [tables]" if key.endswith("mortality") else ""
    return f"{_named(table, key)} ends at {table.end_age - 1}. Extend it{close}"


def _fault_in_time(one: Contracts, elapsed: int) -> tuple[str, str]:
    state = one.state[0]
    lives = [("entry_age", one, "disabled_mortality" if state == DISABLED else "mortality", state != SECOND)]
    if one.has_second_life[0]:
        lives.append(("second_entry_age", one.second_life(), "second_mortality", state != FIRST))
    for column, life, key, is_alive in lives:
        table = one.basis.table(life.table_code[0], key)
        if one.written_term[0] == THROUGHOUT and not table.is_closed:
            return "term", f"the contract is lifelong, but {_ends(table)}"
        age = life.entry_age[0] + life.age_rating[0] * (not one.kind.insures_disability) + elapsed
        if is_alive and age >= table.end_age:
            return column, f'the life is now {age}, but nobody on table "{table.name}" lives to {table.end_age}'
    if one.refund[0]:
        return "refund", "no premium pays for the benefits: the refund, with any costs, takes back all of it"
    return "premium_term", "no gross premium covers the costs: acquisition and collection take all of it"
