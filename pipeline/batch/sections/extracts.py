"""The checks that nothing in the input was left unread, and that nothing in it shows a wrong unit or a filler."""

import json
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import polars as pl

from ....engine.valuation.screening import without
from ...folder.draft import Chunk, Draft
from ...read.extracts.omissions import parts_of
from ...read.extracts.plausibility import count_signs, findings
from ...read.extracts.profiles import Profile, merged, profiles
from ...read.extracts.suspects import suspects
from ...read.extracts.topics import TOPICS
from ...report.console import one_line

_UNREAD = "unread"
_SHOWN, _SEARCHED_ROWS = 20, 100_000
# Among fewer rows, one may equal the sum of the others by chance.
_FEWEST_FOR_A_TOTAL = 10


def collect(chunk: Chunk) -> None:
    parsed, problems, file = chunk.parsed, chunk.screened.problems, chunk.piece.file
    # A policy that has ended needs no reserve, whatever else its row says.
    ended = problems.filter(pl.col("column").is_in(["status", "count"]), outcome="out_of_scope")
    policies, rows = without(parsed.policies, ended), without(parsed.rows.to_frame(), ended).to_series()
    unread = without(parsed.unread, ended) if parsed.unread.width else parsed.unread
    seen = [json.dumps(asdict(found)) for found in profiles(file, unread, policies, chunk.job.config.input.blanks)]
    chunk.keep("profiles", pl.DataFrame({"profile": seen}, {"profile": pl.String}))

    tariff = without(_tariff_premiums(chunk), ended).to_series() if "gross_premium" in policies.columns else None
    signs = count_signs(policies, tariff).with_columns(file=pl.lit(file))
    sums = policies.select(amount="sum_insured", row=rows)
    largest = pl.all().get(pl.col("amount").arg_max(), null_on_oob=True)
    subtotal = _first_subtotal(sums.head(_SEARCHED_ROWS))
    sums = sums.select(
        largest, subtotal=pl.lit(subtotal, pl.Int64), total=pl.col("amount").sum(), rows=pl.len(), file=pl.lit(file)
    )
    # Model points are chosen from a run that was checked, and their shares are not those of its portfolio.
    chunk.keep("signs", signs.clear() if chunk.piece.has_model_points else signs)
    chunk.keep("largest", sums.clear() if chunk.piece.has_model_points else sums)


def _first_subtotal(sums: pl.DataFrame) -> int | None:
    """The first row whose sum insured is that of the three or more above it, if a second such row follows."""
    amounts, found, start = sums["amount"].fill_null(0).to_numpy(), [], 0
    for _ in range(2):
        rest = amounts[start:]
        closing = np.flatnonzero((np.abs(rest.cumsum() - 2 * rest) < 0.5) & (rest > 0) & (np.arange(len(rest)) >= 3))
        if not len(closing):
            return None
        start += int(closing[0]) + 1
        found.append(sums["row"][start - 1])
    return found[0]


def _tariff_premiums(chunk: Chunk) -> pl.DataFrame:
    """The net premium of one policy for each row read, and a blank for a row that is not valued."""
    valued = np.ones(len(chunk.parsed.policies), bool)
    valued[chunk.screened.problems["index"].to_numpy()] = False
    premiums, reserves = np.full(len(valued), np.nan), chunk.valuation.reserves
    premiums[valued] = (reserves["net_premium"] / reserves["count"]).to_numpy()
    return pl.DataFrame({"premium": premiums}).fill_nan(None)


def conclude(draft: Draft) -> None:
    accepted = draft.job.config.checks.accept
    found = [{"name": name, "text": one_line(text), "accepted": name in accepted} for name, text in _findings(draft)]
    draft.manifest["findings"] = found
    unread = [str(finding["text"]) for finding in found if finding["name"] == _UNREAD]
    _check(draft, "input_accounted", unread, "every file, sheet, row and column is read, or cannot change a reserve")
    implausible = [
        f'{finding["name"]}: {finding["text"]} If the data is right, set accept = ["{finding["name"]}"] in [checks].'
        for finding in found
        if finding["name"] != _UNREAD and not finding["accepted"]
    ]
    but = ", ".join(dict.fromkeys(str(finding["name"]) for finding in found if finding["accepted"]))
    _check(draft, "plausible", implausible, "no sign of a wrong unit or a filler" + f"; accepted: {but}" * bool(but))


def _check(draft: Draft, name: str, faults: list[str], otherwise: str) -> None:
    more = [f"{len(faults) - _SHOWN:,} more are in manifest.json."] * (len(faults) > _SHOWN)
    draft.check(name, 0, len(faults), 0, "\n".join([*faults[:_SHOWN], *more]) or otherwise)


def _findings(draft: Draft) -> Iterator[tuple[str, str]]:
    config = draft.job.config
    for part in parts_of(draft.manifest["inputs"]):
        yield from ((_UNREAD, text) for text in part["detected"].get("unaccounted", []))
        yield from part["detected"].get("implausible", [])
    seen = [Profile(**json.loads(text)) for text in draft.parts("profiles").collect()["profile"]]
    for suspect in suspects(merged(seen), config):
        text = f"{suspect.profile.file}: the column {suspect.question}"
        ignore = f"ignore = [{json.dumps(suspect.profile.column, ensure_ascii=False)}] in [input]"
        if suspect.topic is TOPICS["currency"]:
            yield "several_currencies", f"{text} If not, value each in a run of its own. If so, set {ignore}."
            if "several_currencies" not in config.checks.accept:
                yield _UNREAD, f"{text} If so, set {ignore}."
        else:
            yield _UNREAD, f"{text} Read it through [input.columns], or set {ignore} if it changes no reserve."
    yield from findings(draft.parts("signs").collect())
    yield from _totals_among_policies(draft)


def _totals_among_policies(draft: Draft) -> Iterator[tuple[str, str]]:
    subtotals = draft.parts("largest").drop_nulls("subtotal").unique("file", keep="first", maintain_order=True)
    for file, row in subtotals.select("file", "subtotal").collect().rows():
        yield "totals_row", f"{file}, row {row}: it and a later row add up the rows above them. Delete such subtotals."
    largest = pl.col("amount", "row").get(pl.col("amount").arg_max())
    files = draft.parts("largest").drop_nulls("amount").group_by("file", maintain_order=True)
    for file, amount, row, total, rows in files.agg(largest, pl.col("total", "rows").sum()).collect().rows():
        if rows > _FEWEST_FOR_A_TOTAL and amount > 0 and abs(total - 2 * amount) < 0.5:
            yield (
                "totals_row",
                f"{file}, row {row}: its sum insured is that of all other rows. If it is their total, delete it.",
            )
