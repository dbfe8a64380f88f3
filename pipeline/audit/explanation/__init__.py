"""One policy of a finished run, from its input row to the booked cent."""

from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ....engine.audit.comparison import disagreements
from ....engine.audit.policy import Policy
from ....engine.audit.reserves import Interpolation
from ....engine.audit.run_off import RunOff
from ....engine.audit.trace import Trace
from ....engine.valuation.screening import screen
from ....schemas.errors import InputError
from ....schemas.reports.reserves import BEST_ESTIMATE, POLICIES, REJECTS, RESERVES
from ...folder.contents import readable, scan
from ...folder.manifest import read_manifest
from ...read.assumptions import restore_assumptions
from ...report.console import aligned
from ..corrections import as_valued, differences, predates_corrections, what_was_wrong, written_amounts
from . import years
from .balance import booking, guaranteed_values, interpolation
from .projection import run_off
from .terms import Lines, basis, premiums, terms

_LISTED = 50


class Explanation(NamedTuple):
    text: str
    agrees: bool = True


def explain(folder: Path, policy_id: str) -> Explanation:
    manifest = read_manifest(folder)
    heading = f"Policy {policy_id} at {manifest['valuation_date']}"
    with readable(folder):
        rows, reserves, reasons = (
            scan(folder, report).filter(pl.col("policy_id") == policy_id) for report in (POLICIES, RESERVES, REJECTS)
        )
        found, booked = rows.collect(), reserves.collect()
        if len(found) != len(booked):
            raise InputError(f"{folder}: {RESERVES.file} and {POLICIES.file} differ. Run `deckung verify`.")
        if found.is_empty():
            return Explanation(f"{heading} was not valued.\n\n{_why_not(folder, policy_id, reasons)}")
        row, written = found.row(0, named=True), booked.select(written_amounts(manifest)).row(0, named=True)
        assumptions = replace(restore_assumptions(manifest, folder), uncorrected=False)
    trace = Trace(Policy.of(row, assumptions))
    differing = disagreements(trace, written)
    corrected = bool(differing) and _is_since_corrected(trace, found, booked, manifest)
    blocks = {
        f"Input: {row['file']}, row {row['row']}": _input(row),
        **_calculation(trace),
        "The whole row": _comparison(trace, written, differing, corrected),
    }
    if assumptions.config.projection:
        projected, agrees = run_off(RunOff(trace.tariff), booked[BEST_ESTIMATE].item())
        blocks, differing = blocks | projected, differing + [BEST_ESTIMATE] * (not agrees)
    text = [heading, *(title + "\n  " + block.replace("\n", "\n  ") for title, block in blocks.items() if block)]
    if corrected:
        text.append(
            f"This policy's figures have since been corrected in Deckung: {what_was_wrong(row, assumptions)}. "
            f"{RESERVES.file} has them as the run's release gave them. The calculation above is today's."
        )
    elif differing:
        text.append(f"{RESERVES.file} DIFFERS from this calculation in {', '.join(differing)}. Run `deckung verify`.")
    return Explanation("\n\n".join([*text, f"Booked reserve: {written['reserve']:,.2f}"]), corrected or not differing)


def _calculation(trace: Trace) -> dict[str, str]:
    booked, guarantees, strengthened = trace.booked, trace.guarantees, trace.at_reference_rate
    blocks = {
        "Terms": _pairs(terms(trace)),
        "Basis of the reserve": _pairs(basis(trace.payments.policy)) if trace.policy.product.reserve_basis else "",
        "Premiums of one policy": _pairs(premiums(trace)),
        "Amounts of one policy by year": years.amounts(booked.opening),
        **_recursions(f"Year by year: the {booked.opening.measure} of one policy", booked),
        "Guaranteed values of one policy, on the tariff": _pairs(guaranteed_values(guarantees)) if guarantees else "",
    }
    if strengthened:
        blocks |= _recursions("The same at the reference rate", strengthened)
        blocks["At the balance date, at the reference rate"] = _pairs(interpolation(strengthened))
    return blocks | {"At the balance date": _pairs(chain(interpolation(booked), booking(trace)))}


def _recursions(title: str, reserve: Interpolation) -> dict[str, str]:
    if len(reserve.recursions) == 1:
        return {title: years.recursion(reserve.opening)}
    year, share = reserve.opening.payments.position
    needed = enumerate(reserve.recursions[: 2 if share else 1], year)
    return {f"{title}, with interest counted from t = {start}": years.recursion(of, start) for start, of in needed}


def _is_since_corrected(trace: Trace, found: pl.DataFrame, booked: pl.DataFrame, manifest: dict[str, Any]) -> bool:
    """Whether the rules of the run's release give the written figures, and today's kernel those of the trace."""
    if not predates_corrections(manifest):
        return False
    assumptions, amounts = trace.policy.assumptions, written_amounts(manifest)
    then, now = (
        screen(found.drop("file", "row"), rules).valuation.reserves
        for rules in (as_valued(assumptions, manifest), assumptions)
    )
    if then.is_empty() or now.is_empty():
        return False
    as_written = not any(differences(then, booked, amounts).row(0))
    return as_written and not disagreements(trace, now.select(amounts).row(0, named=True))


def _why_not(folder: Path, policy_id: str, reasons: pl.LazyFrame) -> str:
    lines = [
        f"{row['file']}, row {row['row']}: {row['outcome'].replace('_', ' ')}, "
        f"{row['column']} = {row['value'] or 'blank'}: {row['reason']}"
        for row in reasons.head(_LISTED + 1).collect().to_dicts()
    ]
    if lines:
        return "\n".join(lines[:_LISTED] + [f"There are more in {REJECTS.file}."] * (len(lines) > _LISTED))

    def plain(text: pl.Expr) -> pl.Expr:
        return text.str.strip_chars().str.strip_chars_start("0").str.to_lowercase()

    ids = pl.concat([scan(folder, report).select("policy_id") for report in (POLICIES, REJECTS)])
    alike = ids.filter(plain(pl.col("policy_id")) == plain(pl.lit(policy_id))).head(1).collect()
    hint = f'Did you mean "{alike.item()}"?' if len(alike) else "Write the id exactly as the extract has it."
    raise InputError(f'The run {folder} has read no policy "{policy_id}". {hint}')


def _pairs(pairs: Lines) -> str:
    rows = [(label, f"{figure:,.4f}" if isinstance(figure, float) else str(figure)) for label, figure in pairs]
    return aligned(rows, left=2 if any(" " in figure for _, figure in rows) else 1)


def _input(row: dict[str, Any]) -> str:
    shown = {name: field for name, field in row.items() if field is not None and name not in POLICIES.columns}
    return aligned([(name, str(field)) for name, field in shown.items()], left=2)


def _comparison(trace: Trace, written: dict[str, Any], differing: list[str], corrected: bool) -> str:
    rows = []
    for name, figure in written.items():
        if (own := trace.figures[name]) is None and figure is None:
            continue
        verdict = f"since corrected by {round(own or 0.0, 2) - figure:+,.2f}" if corrected else "DIFFERS"
        shown = ("blank" if amount is None else f"{amount:z,.{places}f}" for amount, places in ((own, 4), (figure, 2)))
        rows.append([name, *shown, verdict * (name in differing)])
    return aligned([["", "This calculation", RESERVES.file, ""], *rows])
