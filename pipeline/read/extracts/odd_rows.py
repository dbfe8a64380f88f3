"""Tell a row that is no policy from one that is, however broken."""

import re

import polars as pl

from ....schemas.policies import AGE_LIMIT
from .columns import FAULT, Selection
from .header import Source
from .vocabulary import any_of

_TOTAL = f"(?:{any_of('total')})"
TOTALS_LABEL = rf"(?i)^{_TOTAL}(?::.*| [\pL(].*)?$|^\*+$"
# Such as "Summe / Total", "Total 2026" and "KLV Total". An id or a product may be named so too.
_LOOSE_LABEL = rf"(?i)^{_TOTAL}(?: ?/| - | (?:\d\d?[./]){{0,2}}(?:19|20)\d\d\b)|\s{_TOTAL}:?$"
STARTS_WITH_TOTAL = rf"(?i)^{_TOTAL}(?:$|:| ?[/ ] ?\pL)"
_TRAILER = rf"(?i)^[#*]*(?:{any_of('trailer')}|9+)[#*:]*$"
# What places a life in time. A row with none of these cannot be a policy.
LIFE = ("entry_age", "birth_date", "issue_date", "elapsed_years", "elapsed_months")
_NOTE = r"^#|^\(\d+ \pL+\)$|^\pL+:|\pL{2}.*\s.*\pL{2}"
_NUMBERING = r"[\d\s]"
OTHER_HEADER = "other header"


def _cells(selection: Selection, *names: str) -> list[pl.Expr]:
    return [pl.col(str(selection.policy[name])) for name in names if name in selection.policy]


def may_be_odd(header: list[str], selection: Selection) -> pl.Expr:
    """A quick test, true at least for the rows that `kind_of_row` names."""
    life = _cells(selection, *LIFE)
    place = next(iter(selection.policy.values()), 0)
    first = pl.col(str(place))
    return pl.any_horizontal(
        # One of them may hold the label.
        pl.sum_horizontal(pl.lit(0), *(cell.is_not_null() for cell in life)) < 2,
        pl.col(FAULT).is_not_null(),
        first.is_null() | (first == header[place]) | first.str.starts_with("-"),
        *(own_id.str.contains(STARTS_WITH_TOTAL) for own_id in _cells(selection, "policy_id")),
        *(age.str.len_bytes() > 2 for age in _cells(selection, "entry_age")),
        *(amount >= "A" for amount in _cells(selection, "sum_insured")),  # a word, as in a header
    )


def kind_of_row(names: list[str], source: Source, selection: Selection) -> pl.Expr:
    header, cells = source.header, [pl.col(name) for name in names]
    first = pl.coalesce(cells)

    def unfilled(*columns: str) -> pl.Expr:
        return pl.all_horizontal(True, *(cell.is_null() | (cell == first) for cell in _cells(selection, *columns)))

    # Some totals rows add up every column of numbers.
    ages = [age.cast(pl.Float64, strict=False) > AGE_LIMIT for age in _cells(selection, "entry_age")]
    lifeless = unfilled(*LIFE) | (pl.any_horizontal(False, *ages) & unfilled("product", "birth_date", "issue_date"))
    # Others give averages, under a label that stands where the id would.
    is_id = pl.any_horizontal(False, *(own_id == first for own_id in _cells(selection, "policy_id")))
    has_averages = is_id & first.str.contains(STARTS_WITH_TOTAL) & unfilled("product", "birth_date", "issue_date")
    is_label = first.str.contains(TOTALS_LABEL) | (first.str.contains(_LOOSE_LABEL) & unfilled("product"))
    if not _cells(selection, *LIFE):  # then no row shows by its age that it is a policy
        is_label = first.str.contains(rf"(?i)^{_TOTAL}:?$")
    alone = pl.sum_horizontal(cell.is_not_null() for cell in cells) == 1
    # A line in another delimiter, or in quotes as a whole, is one cell too.
    is_note = alone & first.str.contains(_NOTE) & (first.str.count_matches(r"[,;\t|]") < 3)
    # A short label may as well be the id of a policy that was cut short, unless only numbers follow.
    only_numbers = pl.concat_str(cells, separator=" ", ignore_nulls=True).str.contains(r"^(?:\d+|\D+)(?: [\d.,]+)+$")
    is_trailer = first.str.contains(_TRAILER) & (first.str.contains(r"\pL{3}") | only_numbers)
    # A printed list has its titles on each page, with another page number.
    titles = [text for _, title in source.titles or () if len(text := re.sub(_NUMBERING, "", "".join(title))) > 3]
    is_titled = pl.col(FAULT).is_not_null() | alone
    repeats = [pl.col(str(place)).eq_missing(header[place]) for place in selection.policy.values()]
    read = [header[place] for place in selection.policy.values()] or [""]
    return (
        pl.when(pl.all_horizontal(cell.is_null() | cell.str.contains(r"^[-=_:+| ]+$") for cell in cells))
        .then(pl.lit("blank"))
        .when(pl.all_horizontal(bool(repeats), pl.col(FAULT).is_null(), *repeats))
        .then(pl.lit("header"))
        .when(pl.sum_horizontal(cell.is_in(read) for cell in cells) >= 3)
        .then(pl.lit(OTHER_HEADER))
        .when(is_label & unfilled("policy_id", "sex") & (lifeless | has_averages))
        .then(pl.lit("totals"))
        .when(is_trailer & (unfilled(*LIFE) | pl.col(FAULT).is_not_null()))
        .then(pl.lit("trailer"))
        .when(pl.concat_str(cells, ignore_nulls=True).str.replace_all(_NUMBERING, "").is_in(titles) & is_titled)
        .then(pl.lit("title"))
        .when(is_note)
        .then(pl.lit("note"))
    )
