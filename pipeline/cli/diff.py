"""`deckung diff`."""

import json as json_text
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..report.console import one_line

if TYPE_CHECKING:
    from ..audit.differences import Change, Differences, ReportDifferences

_ROWS_SHOWN = 3  # of a report that is not about policies


def diff(first: str, second: str, /, *, json: bool = False) -> dict[str, Any]:
    """Name the keys, tables, policies and totals in which two runs differ. Exits with 1 if a figure does.

    Parameters
    ----------
    first
        A run's folder, or its address in a bucket.
    second
        Another run.
    json
        Print one JSON object, and the text on standard error.
    """
    from ..audit.differences import differences
    from ..folder.addresses import opened

    with opened(first) as first_folder, opened(second) as second_folder:
        found = differences(first_folder, second_folder)
    print("\n".join(map(one_line, [f"First:  {first}", f"Second: {second}", *_lines(found)])))
    changes = {"keys": found.keys, "versions": found.versions, "totals": found.totals}
    reports = {"tables": found.tables, "reports": found.reports}
    return {
        "passed": not found.figures_differ,
        **{title: {name: [one, other] for name, one, other in listed} for title, listed in changes.items()},
        **{title: {report.name: _as_json(report) for report in listed} for title, listed in reports.items()},
    }


def _as_json(report: "ReportDifferences") -> dict[str, Any]:
    counts = {name: getattr(report.rows, name) for name in ("only_first", "only_second", "changed", "columns")}
    verdict = {"figures_differ": report.figures_differ, "not_compared": report.not_compared}
    return counts | verdict | {"examples": report.rows.examples}


def _lines(found: "Differences") -> Iterator[str]:
    blocks = {
        "Keys of the config": [_setting(change) for change in found.keys],
        "Versions": [_setting(change) for change in found.versions],
        "Tables": [line for table in found.tables for line in _report(table, table.name)],
        "Totals": [f"{name}: {_from_to(one, other)}" for name, one, other in _main_totals(found.totals)],
        "Reports": [line for report in found.reports for line in _report(report, f"{report.name}.parquet")],
    }
    for title, lines in blocks.items():
        if lines:
            yield from ["", title, *(f"  {line}" for line in lines)]
    yield from ["", "The figures DIFFER." if found.figures_differ else "No figure differs."]


def _main_totals(totals: list["Change"]) -> list["Change"]:
    """Where a product's booked reserve differs, it stands for that product's other totals."""
    booked = {name.removesuffix(".reserve") for name, *_ in totals if name.startswith("products.")}
    return [total for total in totals if total.name.endswith(".reserve") or total.name.rpartition(".")[0] not in booked]


def _setting(change: "Change") -> str:
    name, *values = change
    one, other = ("not set" if value is None else json_text.dumps(value, ensure_ascii=False) for value in values)
    return f"{name}: {one} -> {other}"


def _report(report: "ReportDifferences", title: str) -> Iterator[str]:
    rows = report.rows
    counts = {"changed": rows.changed, "only in the first": rows.only_first, "only in the second": rows.only_second}
    said = [f"{count:,} {'row' if count == 1 else 'rows'} {how}" for how, count in counts.items() if count]
    yield f"{title}: {'; '.join([*said, *report.not_compared])}"
    shown = rows.examples if report.name in ("reserves", "policies") else rows.examples[:_ROWS_SHOWN]
    for example in shown:
        key = ", ".join(f"{name} {value}" for name, value in example["key"].items() if value is not None)
        values = example.get("values", {})
        # The booked reserve stands for the measures that lead to it.
        leading = ["reserve"] if "reserve" in values else list(values)[:_ROWS_SHOWN]
        parts = [f"{name} {_from_to(*values[name])}" for name in leading]
        parts += [f"and {len(values) - len(leading)} more"] * (len(values) > len(leading))
        yield f"  {key}: {', '.join(parts) if values else 'only in the ' + example['only_in']}"
    if shown and (more := sum(counts.values()) - len(shown)):
        yield f"  and {more:,} more, with smaller differences"


def _from_to(first: Any, second: Any) -> str:
    both_amounts = isinstance(first, float) and isinstance(second, float) and abs(second - first) >= 0.005
    return f"{_cell(first)} -> {_cell(second)}" + (f" ({second - first:+,.2f})" if both_amounts else "")


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}" if value == round(value, 2) else f"{value:,.12g}"
    return "blank" if value is None else str(value)
