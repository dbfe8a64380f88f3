"""One policy of a finished run, from its input row to the booked cent."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ...engine.audit.comparison import all_figures, disagreements
from ...engine.audit.policy import Policy
from ...engine.audit.trace import Premium, Trace
from ...engine.audit.years import sum_at_term
from ...schemas.errors import InputError
from ...schemas.reports.reserves import POLICIES, REJECTS, RESERVES
from ..folder.contents import readable, scan
from ..folder.manifest import read_manifest
from ..read.assumptions import restore_assumptions
from ..report.console import aligned

_LISTED = 50


class Explanation(NamedTuple):
    text: str
    agrees: bool = True


def explain(folder: Path, policy_id: str) -> Explanation:
    manifest = read_manifest(folder)
    heading = f"Policy {policy_id} at {manifest['valuation_date']}"
    with readable(folder):
        rows, written, reasons = (
            scan(folder, report).filter(pl.col("policy_id") == policy_id) for report in (POLICIES, RESERVES, REJECTS)
        )
        found, booked = rows.collect().to_dicts(), written.collect().to_dicts()
        if len(found) != len(booked):
            raise InputError(f"{folder}: {RESERVES.file} and {POLICIES.file} differ. Run `deckung verify`.")
        if not found:
            return Explanation(f"{heading} was not valued.\n\n{_why_not(folder, policy_id, reasons)}")
        trace = Trace(Policy.of(found[0], restore_assumptions(manifest, folder)))
    differing = disagreements(trace, booked[0])
    blocks = {
        f"Input: {found[0]['file']}, row {found[0]['row']}": _input(found[0]),
        "Terms": _pairs(_terms(trace.policy)),
        "Premiums of one policy": _pairs(_premiums(trace)),
        f"Year by year: the {trace.booked_measure} of one policy": _years(trace),
        "At the balance date": _pairs(_balance(trace)),
        "The whole row": _comparison(trace, booked[0], differing),
    }
    text = [heading, *(title + "\n  " + block.replace("\n", "\n  ") for title, block in blocks.items())]
    if differing:
        text.append(f"{RESERVES.file} DIFFERS from this calculation in {', '.join(differing)}. Run `deckung verify`.")
    return Explanation("\n\n".join([*text, f"Booked reserve: {booked[0]['reserve']:,.2f}"]), not differing)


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


def _pairs(pairs: Iterator[tuple[str, Any]]) -> str:
    rows = [(label, f"{figure:,.4f}" if isinstance(figure, float) else str(figure)) for label, figure in pairs]
    return aligned(rows, left=2 if any(" " in figure for _, figure in rows) else 1)


def _input(row: dict[str, Any]) -> str:
    shown = {name: field for name, field in row.items() if field is not None and name not in POLICIES.columns}
    return aligned([(name, str(field)) for name, field in shown.items()], left=2)


def _terms(policy: Policy) -> Iterator[tuple[str, Any]]:
    basis, (year, fraction) = policy.basis.config, policy.periods()
    yield "Product", f"{policy.product.name} ({policy.kind}{' in arrears' * policy.in_arrears})"
    yield "Basis", f"{policy.basis.name}: {basis.reserve} reserve, {'floored at 0' if basis.floor else 'no floor'}"
    yield "Conventions", f"fractional = {basis.fractional}, death_timing = {basis.death_timing}"
    yield "Interest i", f"{policy.interest:g}"
    for key in basis.table_choices() if policy.kind == "disability_annuity" else ["mortality"]:
        table, factor = policy.table(key), getattr(basis, f"{key}_factor", 1.0)
        scaled, described = f" × {factor:g}" * (factor != 1), f" ({table.description})" * bool(table.description)
        cohort = f", for the issue year {policy.issue_year}" * table.is_generational
        yield key.replace("_", " ").capitalize(), table.name + scaled + described + cohort
    if rating := {name: field for name, field in policy.given.items() if name not in policy.standard().given}:
        yield "Rating", ", ".join(f"{name} = {field}" for name, field in rating.items())
    yield "Entry age x", policy.entry_age
    yield "Term n", policy.written_term or f"for life: {policy.term} years to the end of the table"
    yield (
        "Premium term k",
        f"{policy.premium_term}{', a single premium, counted as received' * policy.is_single_premium}",
    )
    if policy.status == "disabled":
        yield "Disabled", f"since policy year t = {policy.disabled_year}"
    yield "In force", f"t = {year} years and h = {fraction:.10f}"


def _premiums(trace: Trace) -> Iterator[tuple[str, Any]]:
    def parts(label: str, premium: Premium) -> Iterator[tuple[str, float]]:
        yield label, premium.level
        if premium.extra:
            yield f"  and extra, for {trace.policy.extra_premium_term} years", premium.extra

    if not trace.policy.premium_term:
        yield "None", "no premium is payable"
        return
    yield "Benefits, valued at issue", trace.benefits[0]
    yield "Premium annuity ä(x:k)", f"{trace.worth(Premium(1.0)):.8f}"
    yield from parts("Net premium", trace.net_premium)
    yield "Acquisition costs", trace.acquisition(trace.tariff_premium)
    yield "Administration costs, valued at issue", trace.costs[0]
    yield "Collection costs, share of each premium", trace.expenses.collection
    yield from parts("Gross premium of the tariff", trace.tariff_premium)
    if trace.reserved_premium != trace.tariff_premium:
        yield from parts("Gross premium of the contract", trace.reserved_premium)
    if trace.booked_measure != "net_reserve":
        yield from parts(f"Premium that the {trace.booked_measure} counts on", trace.premium_of(trace.booked_measure))


def _years(trace: Trace) -> str:
    policy, measure = trace.policy, trace.booked_measure
    due, (now, fraction) = trace.premiums_due(measure), policy.periods()
    rows = [["t", "Age", "Table rate", "Rate q", "Claims", "Income", "Costs", "Premium", "tV", ""]]
    for t, year in enumerate(trace.years):
        costs = trace.running_costs[t] * (measure == "gross_reserve")
        amounts = (year.claims, year.income, costs, due[t] * trace.premium_worth[t], trace.reserves[measure][t])
        rates = (f"{rate:.8f}" for rate in (year.table_rate, year.rate))
        rows.append([str(t), str(policy.entry_age + t), *rates, *(f"{amount:z,.4f}" for amount in amounts), ""])
    rows.append([str(policy.term), str(policy.entry_age + policy.term), *[""] * 6, f"{sum_at_term(policy):,.4f}", ""])
    rows[now + 1][-1] = "<- t"
    if fraction and now < policy.term:
        rows[now + 2][-1] = "<- t+1"
    rule = [
        "tV = claims + income + costs - premium + (1 - q) (t+1)V / (1 + i)",
        "The amounts are expected ones, valued at the start of the year.",
    ]
    if policy.kind == "disability_annuity":
        active = "death or disablement, and the table rate that of disablement"
        ends = "death or recovery" if policy.status == "disabled" else active
        rule.append(f"q is the rate of {ends}.")
    first = policy.disabled_year if policy.status == "disabled" else 0
    return "\n".join([*rule, aligned([rows[0], *rows[first + 1 :]], left=0)])


def _balance(trace: Trace) -> Iterator[tuple[str, float]]:
    policy, measure = trace.policy, trace.booked_measure
    (year, fraction), values = policy.periods(), trace.reserves[measure]
    yield "(1 - h) tV", (1 - fraction) * values[year]
    if fraction:
        yield "+ h (t+1)V", fraction * values[min(year + 1, policy.term)]
    if trace.accrued_income:
        yield "+ income accrued" if policy.in_arrears else "- income paid ahead", abs(trace.accrued_income)
    yield f"= {measure}", trace.at_balance_date(measure)
    if policy.basis.config.floor and trace.at_balance_date(measure) < 0:
        yield "raised by the floor to", 0.0
    if policy.count != 1:
        yield f"× {policy.count:,.10g} policies", trace.figures["reserve"]


def _comparison(trace: Trace, written: dict[str, Any], differing: list[str]) -> str:
    rows = [
        [name, f"{own:z,.4f}", f"{written[name]:,.2f}", "DIFFERS" * (name in differing)]
        for name, own in all_figures(trace).items()
    ]
    return aligned([["", "This calculation", RESERVES.file, ""], *rows])
