"""`deckung rebase`."""

from dataclasses import asdict
from json import dumps
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Group, Parameter

from ....schemas.rebasing import BENEFITS, BenefitKind, Timing

_BASIS, _BENEFIT = (
    Parameter(group=Group(name, sort_key=place)) for place, name in enumerate(("Basis", "Life and benefit"))
)


def rebase(
    config: Path | None = None,
    /,
    *,
    table: Annotated[str | None, _BASIS] = None,
    interest: Annotated[float, _BASIS, Parameter(alias="--from")],
    new_interest: Annotated[float, _BASIS, Parameter(alias="--to")],
    kind: Annotated[BenefitKind, _BENEFIT] = "annuity",
    entry_age: Annotated[int | None, _BENEFIT, Parameter(alias="--age")] = None,
    term: Annotated[int | None, _BENEFIT] = None,
    timing: Annotated[Timing | None, _BENEFIT] = None,
    issue_year: Annotated[int | None, _BENEFIT] = None,
    json: bool = False,
) -> None:
    """Move one annuity or assurance to another interest rate by every method, beside the exact value.

    For example: deckung rebase --table soa:253 --age 40 --from 0.04 --to 0.035

    Parameters
    ----------
    config
        A TOML config, for the tables that it defines.
    table
        A built-in name, soa:ID, a file, or one of the config's tables.
    interest
        The rate at which values are known; 3 % is 0.03.
    new_interest
        The rate at which the value is wanted.
    kind
        The benefit, of 1. annuity_certain and terme_fixe take no table and no age.
    entry_age
        The age now. On a select table the life has just been selected.
    term
        Years to the end. Leave it out for whole life and lifelong annuities.
    timing
        When an annuity is paid, by default in advance.
    issue_year
        The calendar year now, for a generational table.
    json
        Print JSON in place of tables.
    """
    from ...api import rebase as rebasing
    from .text import as_text

    benefit: dict[str, Any] = {
        "kind": kind,
        "timing": timing or ("advance" if BENEFITS[kind].income else None),
        "table": table,
        "entry_age": entry_age,
        "term": term,
        "issue_year": issue_year,
        "interest": interest,
        "new_interest": new_interest,
    }
    result = rebasing.rebase(config, **benefit)
    print(dumps({"benefit": benefit} | asdict(result), indent=2, allow_nan=False) if json else as_text(benefit, result))
