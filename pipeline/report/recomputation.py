"""Two sheets in which live formulas lead from the group sums and factors to the reconciliation's totals."""

from dataclasses import dataclass
from typing import Any, Self

import polars as pl
from xlsxwriter.utility import xl_col_to_name

from ...engine.numerics.money import rounded
from .content import Column, exact_sum
from .formats import Format
from .sheets import Formula, Sheet

METHODS = ("lidstone", "jecklin")
MOST_GROUPS = 5_000
MOST_PRODUCTS = 50  # beyond that, all products share one line
_KEY = ["method", "measure", "product"]
_GROUPS_SHEET = "Groups"
_TOTALS = {
    "line": Column("Line", Format.COUNT),
    **{name: Column(name.capitalize()) for name in _KEY},
    "recomputed": Column("Groups, recomputed", Format.AMOUNT),
    "unlisted": Column("Groups not listed", Format.AMOUNT),
    "carried": Column("Carried exact", Format.AMOUNT),
    "total": Column("Recomputed total", Format.AMOUNT),
    "grouped": Column("Reconciliation's total", Format.AMOUNT),
    "gap": Column("Recomputed less reconciliation", Format.AMOUNT),
    "allowed": Column("Allowed for rounding", Format.AMOUNT),
    "agrees": Column("Agrees"),
}


@dataclass(frozen=True, eq=False)
class Recomputation:
    lines: pl.DataFrame  # a numbered row for each method, measure and product
    groups: pl.DataFrame  # those that are listed, each with its line
    terms: list[str]  # the NAME of each pair sum_NAME, factor_NAME
    unlisted: int

    @classmethod
    def of(cls, groups: pl.LazyFrame, reconciliation: pl.DataFrame) -> Self:
        ours = pl.col("method").is_in(METHODS)
        key = _KEY if reconciliation["product"].n_unique() <= MOST_PRODUCTS else _KEY[:-1]
        lines = reconciliation.filter(ours).group_by(key, maintain_order=True).agg(exact_sum("exact", "grouped"))
        lines = lines.with_row_index("line", 1)
        columns = groups.collect_schema().names()
        names = [name.removeprefix("factor_") for name in columns if name.startswith("factor_")]
        unpaired = {name for name in columns if name.startswith("sum_")} - {f"sum_{name}" for name in names}
        every = groups.filter(ours).drop(unpaired - {"sum_insured"}).collect()
        every = every.join(lines.select(*key, "line"), on=key, maintain_order="left")
        terms = [name for name in names if (every[f"sum_{name}"] != 0).any()]
        terms.sort(key=lambda name: name.endswith("_next"))
        products = [(pl.col(f"sum_{name}") * pl.col(f"factor_{name}")).fill_null(0.0) for name in terms]
        every = every.with_columns(
            recomputed=rounded(sum(products, pl.lit(0.0))),
            listed=pl.col("grouped").abs().rank("ordinal", descending=True) <= MOST_GROUPS,
        )
        listed = pl.col("listed")
        parts = every.select(
            "line",
            "listed",
            in_groups="exact",
            recomputed=pl.col("recomputed") * listed,
            unlisted=pl.col("grouped") * ~listed,
        )
        parts = parts.group_by("line").agg(exact_sum("in_groups", "recomputed", "unlisted"), allowed=listed.sum() / 100)
        lines = lines.join(parts, on="line", how="left", maintain_order="left").fill_null(0)
        lines = lines.with_columns(rounded(pl.col("allowed")), carried=rounded(pl.col("exact") - pl.col("in_groups")))
        # A term whose sum is 0 is left blank: fewer cells to read, and to write.
        used = [pl.when(pl.col(f"sum_{name}") != 0).then(pl.col(f"sum_{name}", f"factor_{name}")) for name in terms]
        shown = every.filter(listed).with_columns(used).sort("line", maintain_order=True)
        return cls(lines, shown, terms, len(every) - len(shown))


def add_recomputation(book: Any, recomputation: Recomputation) -> None:
    totals = Sheet(book, "Recomputation")
    totals.say("The lidstone and jecklin totals, recomputed", "title")
    if not recomputation.terms:
        totals.say("Neither method formed a group with a reserve in this run.")
        return
    totals.say(
        f"On the sheet {_GROUPS_SHEET}, a formula multiplies each group's sums by its factors. Here formulas add "
        "the groups up by line, add the policies that the method carries exact, and compare the result with "
        "reconciliation.parquet. A spreadsheet may round a group's half cent the other way: a cent for each group is "
        "allowed. The factors are taken as given; deckung verify recomputes them from the tables."
    )
    if recomputation.unlisted:
        totals.say(
            f"Only the {MOST_GROUPS:,} largest groups are listed. The other {recomputation.unlisted:,} are taken from "
            "groups.parquet as they stand, and are not recomputed here.",
            "flagged",
        )
    line_cells, reserve_cells = _add_groups(Sheet(book, _GROUPS_SHEET), recomputation)
    totals.skip()
    totals.head(_TOTALS.values())
    totals.cells.freeze_panes(totals.row, 0)
    for lines in recomputation.lines.partition_by("method", "measure"):
        first = totals.row + 1
        for line in lines.iter_rows(named=True):
            summed = Formula(f"=SUMIF({line_cells},A{totals.row + 1},{reserve_cells})", line["recomputed"])
            _add_line(totals, {"product": "All products"} | line | {"recomputed": summed}, "plain")
        whole = lines.select(
            pl.col("method", "measure").first(), exact_sum("recomputed", "unlisted", "carried", "grouped", "allowed")
        ).row(0, named=True)
        for name in list(whole)[2:]:
            whole[name] = Formula(f"=SUM({_letter(name)}{first}:{_letter(name)}{totals.row})", whole[name])
        _add_line(totals, whole | {"line": None, "product": "Total"}, "total")


def _letter(name: str) -> str:
    return xl_col_to_name(list(_TOTALS).index(name))


def _add_line(sheet: Sheet, line: dict[str, Any], look: str) -> None:
    at = {name: f"{_letter(name)}{sheet.row + 1}" for name in _TOTALS}
    value = {name: cell.value if isinstance(cell, Formula) else cell for name, cell in line.items()}
    total = round(value["recomputed"] + value["unlisted"] + value["carried"], 2)
    gap = round(total - value["grouped"], 2)
    line = line | {
        "total": Formula(f"=ROUND({at['recomputed']}+{at['unlisted']}+{at['carried']},2)", total),
        "gap": Formula(f"=ROUND({at['total']}-{at['grouped']},2)", gap),
        "agrees": Formula(
            f'=IF(ABS({at["gap"]})<={at["allowed"]},"yes","NO")', "yes" if abs(gap) <= value["allowed"] else "NO"
        ),
    }
    sheet.add([column.format for column in _TOTALS.values()], [line[name] for name in _TOTALS], look)


def _add_groups(sheet: Sheet, recomputation: Recomputation) -> tuple[str, str]:
    """List the groups under the names of `groups.parquet`. Returns the ranges of their lines and their reserves."""
    groups = recomputation.groups
    years = groups.select(pl.col(pl.Int64)).columns  # the groups' keys
    known = ["line", *_KEY, "sex", "interest", *years, "policies", "sum_insured", "central_age"]
    described = [name for name in known if groups[name].count()]
    sums, factors = ([f"{part}_{name}" for name in recomputation.terms] for part in ("sum", "factor"))
    names = [*described, "recomputed", "grouped", *sums, *factors]
    letters = {name: xl_col_to_name(place) for place, name in enumerate(names)}
    sheet.head(Column(name, Format.NAME if groups[name].dtype == pl.String else Format.AMOUNT) for name in names)
    sheet.cells.freeze_panes(1, 1 + len(_KEY))
    sheet.cells.autofilter(0, 0, len(groups), len(names) - 1)
    sheet.cells.repeat_rows(0)

    # Column by column and with no style of its own for a cell, since this sheet holds most of the workbook.
    text = sheet.book.add_format({"quote_prefix": True})
    amount, factor = (sheet.book.add_format({"num_format": code}) for code in ("#,##0.00", "0.000000"))
    for place, name in enumerate(names):
        is_amount = name in ("sum_insured", "recomputed", "grouped", *sums)
        is_text = groups[name].dtype == pl.String
        style = text if is_text else amount if is_amount else factor if name in (*factors, "central_age") else None
        sheet.cells.set_column(place, place, max(len(name) + 4, 19 if is_amount or is_text else 0), style)
        for row, value in enumerate(groups[name].to_list(), 1):
            if name == "recomputed":
                ranges = (f"{letters[part[0]]}{row + 1}:{letters[part[-1]]}{row + 1}" for part in (sums, factors))
                sheet.cells.write_formula(row, place, f"=ROUND(SUMPRODUCT({','.join(ranges)}),2)", style, value)
            elif value is not None and is_text:
                sheet.cells.write_string(row, place, Format.NAME.text(value), style)
            elif value is not None:
                sheet.cells.write_number(row, place, value, style)
    line, reserve = (
        f"{_GROUPS_SHEET}!${letters[name]}$2:${letters[name]}${len(groups) + 1}" for name in ("line", "recomputed")
    )
    return line, reserve
