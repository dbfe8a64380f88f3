"""One annuity or assurance moved to another rate of interest: the options checked, and the table loaded."""

from dataclasses import replace
from numbers import Integral, Real
from os import PathLike, fspath
from pathlib import Path
from typing import get_args

from ...engine.interest.benefits import Benefit, Change
from ...engine.interest.lives import Life
from ...engine.interest.methods import Rebased, by_every_method
from ...engine.tables.table import YEARS, Table
from ...schemas.errors import InputError, suggestion
from ...schemas.policies import AGE_LIMIT, HIGHEST_INTEREST, LOWEST_INTEREST
from ...schemas.rebasing import BENEFITS, BenefitKind, Timing
from ..read.config import load_config
from ..read.tables.catalogue import load_mortality


def rebase(
    config: str | PathLike[str] | None = None,
    /,
    *,
    interest: float,
    new_interest: float,
    table: str | PathLike[str] | None = None,
    entry_age: int | None = None,
    kind: BenefitKind = "annuity",
    term: int | None = None,
    timing: Timing | None = None,
    issue_year: int | None = None,
) -> Rebased:
    """The value of a benefit of 1 at `new_interest`, exactly and by every method in Christen (1930).

    The arguments are the options of `deckung rebase`. Raises `InputError` on bad input.
    """
    _check_rate("--interest", interest)
    _check_rate("--new-interest", new_interest)
    _check_benefit(kind, term, timing)
    if BENEFITS[kind].runs_on_after_death:
        if any(given is not None for given in (config, table, entry_age, issue_year)):
            raise InputError(f"--kind {kind} depends on no life. Leave out the table, the age and the issue year.")
        life = Life()
    elif table is None or entry_age is None:
        raise InputError("Give --table and --age, such as --table soa:253 --age 40.")
    else:
        life = _life(_table(table, config), entry_age, issue_year, term)
    benefit = Benefit(life, BENEFITS[kind], term and int(term), timing or "advance")
    rebased = by_every_method(Change(benefit, float(interest), float(new_interest)))
    return replace(rebased, warnings=tuple(life.table.warnings(life.age))) if life.table else rebased


def _check_rate(flag: str, rate: object) -> None:
    if not isinstance(rate, Real) or not LOWEST_INTEREST <= float(rate) <= HIGHEST_INTEREST:
        raise InputError(f"{flag} {rate}: give a rate from {LOWEST_INTEREST} to {HIGHEST_INTEREST}; 1.75 % is 0.0175.")


def _check_whole(flag: str, number: object, lowest: int, highest: int) -> None:
    if isinstance(number, bool) or not isinstance(number, Integral) or not lowest <= int(number) <= highest:
        raise InputError(f"{flag} {number}: give a whole number from {lowest} to {highest}.")


def _check_benefit(kind: str, term: int | None, timing: str | None) -> None:
    if kind not in get_args(BenefitKind):
        raise InputError(f'--kind: there is no kind "{kind}". {suggestion(str(kind), get_args(BenefitKind))}')
    if timing is not None and timing not in get_args(Timing):
        raise InputError(f'--timing: there is no timing "{timing}". {suggestion(str(timing), get_args(Timing))}')
    if timing is not None and not BENEFITS[kind].income:
        raise InputError(f"--timing is for annuities; --kind {kind} pays at the end of a year. Leave it out.")
    if term is None:
        if not BENEFITS[kind].may_be_lifelong:
            raise InputError(f"--kind {kind} needs --term.")
    elif BENEFITS[kind].term == "lifelong":
        raise InputError(f"--kind {kind} has no term. Leave out --term, or use --kind term or --kind endowment.")
    else:
        _check_whole("--term", term, 1, AGE_LIMIT)


def _table(name: str | PathLike[str], path: str | PathLike[str] | None) -> Table:
    if not isinstance(name, str | PathLike) or not fspath(name):
        raise InputError(f'--table {name!r}: give a name such as "sult" or "soa:253", or the path of a file.')
    if path is None:
        return load_mortality(fspath(name))
    config = load_config(Path(path))
    return load_mortality(fspath(name), config.tables, config.folder)


def _life(table: Table, age: int, issue_year: int | None, term: int | None) -> Life:
    _check_whole("--age", age, 0, AGE_LIMIT)
    if issue_year is not None:
        _check_whole("--issue-year", issue_year, YEARS[0], YEARS[-1] - AGE_LIMIT)
    elif table.is_generational:
        raise InputError(f'The rates of table "{table.name}" depend on the calendar year. Give --issue-year.')
    life = Life(table, int(age), issue_year)
    if not life.years:
        raise InputError(
            f'--age {age}: table "{table.name}" has no rate for this entry age. It starts at age {table.first_age} '
            f"and ends at {table.end_age - 1}{'; its select rates may stop earlier' if table.select_years else ''}."
        )
    if not life.ends and (term is None or term > life.years):
        raise InputError(
            f'Table "{table.name}" has no rate at age {age + life.years}, and lives remain. Give a --term of at most '
            f"{life.years}, or set `close = true` for the table in a config and give that config's path."
        )
    return life
