"""Codes in any case and spacing, and the words that systems use for ours."""

from collections.abc import Collection, Mapping, Sequence

import polars as pl

from ....schemas.policies import COLUMNS
from .names import UMLAUTS
from .vocabulary import VOCABULARY, without_accents

PADDING = " \t\n\r\u00a0\u202f\u2007\u2009\u200b\ufeff"
# A number cell of a workbook stands behind this sign, since its point is decimal whatever the text cells use.
EXACT = "\ue000"
# How databases, R, SAS and people write a blank.
BLANKS = ("", "NULL", "null", "(null)", "NA", "<NA>", "N/A", "n/a", "n.a.", "k.A.", "None", "NaT", "\\N", ".", "-", "–")
_TABLES = {"second_sex": "sex", "premium_frequency": "frequency", "payment_frequency": "frequency"}


def words_for(column: str) -> dict[str, str]:
    """Our code for each word of `[codes]` in vocabulary.toml, with its accents or without."""
    table = VOCABULARY["codes"].get("truth" if COLUMNS[column].dtype is pl.Boolean else _TABLES.get(column, column), {})
    return {
        form: ours for ours, words in table.items() for word in words.split() for form in (word, without_accents(word))
    }


def trimmed(text: pl.Expr) -> pl.Expr:
    """Text without padding, and blank where nothing else is left."""
    stripped = text.str.strip_chars(PADDING)
    return pl.when(stripped != "").then(stripped)


def as_text(values: pl.Series) -> pl.Series:
    """Any column as text, with 12.0 as "12"."""
    text = values.cast(pl.String)
    return text.str.replace(r"\.0+$", "") if values.dtype.is_float() or values.dtype.is_decimal() else text


def filled_text(values: pl.Series) -> pl.Series:
    """As text with no padding, and null for each way to write a blank."""
    text = as_text(values).str.strip_chars(PADDING)
    return text.set(text.is_in(BLANKS).fill_null(False), None)


def without_blanks(values: pl.Series, blanks: Collection[str]) -> pl.Series:
    """The values in their own type, and null where one is spelt as one of these, in any case."""
    if not blanks:
        return values
    text = as_text(values).str.strip_chars(PADDING + EXACT).str.to_lowercase()
    return values.clone().scatter(text.is_in([blank.strip().lower() for blank in blanks]).arg_true(), None)


def all_among(text: pl.Series, codes: Sequence[str]) -> bool:
    """Whether every value is one of the codes or blank. For a few codes, comparing is quicker than hashing."""
    if len(codes) > 8:
        return bool(text.is_in(list(codes)).all())
    left = len(text) - text.null_count()
    return not left or any(not (left := left - int((text == code).sum())) for code in codes)


def is_constant(values: pl.Series) -> bool:
    """Whether there are values, and all are the same. That is quicker to see than to count them."""
    return len(values) > 0 and all(part.eq_missing(values.head(1)).all() for part in (values.head(100), values))


def look_up(text: pl.Series, table: Mapping[str, str]) -> pl.Series:
    """Each text's entry, or null: by the exact key, or else by the one key that differs only in case and spacing."""
    entries = pl.DataFrame({"key": list(table), "entry": list(table.values())}, {"key": pl.String, "entry": pl.String})
    loose = entries.with_columns(key=_spelling(entries["key"])).unique().unique("key", keep="none")
    text = text.fill_null("") if "" in table else text
    distinct = text.unique().drop_nulls()
    found = _entries(distinct, entries["key"], entries["entry"])
    found = found.fill_null(_entries(_spelling(distinct), loose["key"], loose["entry"]))
    return _entries(text, distinct, found)


def _entries(text: pl.Series, keys: pl.Series, entries: pl.Series) -> pl.Series:
    return text.replace_strict(keys, entries, default=None, return_dtype=pl.String)


def _spelling(text: pl.Series) -> pl.Series:
    plain = text.str.normalize("NFKC").str.to_lowercase().str.replace_many(UMLAUTS).str.strip_chars(PADDING + EXACT)
    plain = plain.str.replace_all(r"(\pL)[\s_-]+", "$1").str.replace_all(r"[\s_]+(\pL)", "$1")
    return plain.str.replace(r"^(-?\d+)[.,]00?$", "$1")
