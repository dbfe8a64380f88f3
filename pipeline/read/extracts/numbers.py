"""Numbers with a decimal point or comma, thousands marks, a currency, or a per cent or per mille sign."""

from collections.abc import Collection

import polars as pl

from ....schemas.policies import COLUMNS
from .codes import EXACT
from .evidence import Evidence, UndecidedError
from .units import AMOUNTS, SHARES_BELOW

POINT, COMMA = ".", ","
_OTHER = {POINT: COMMA, COMMA: POINT}
_SIGNS = {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "‘": "'", "ʼ": "'", "−": "-", "–": "-", "—": "-"}
# A closed list, since TEUR or Mio would change the unit.
_CURRENCY = r"[€$£¥₹]|EUR|CHF|USD|GBP|CAD|AUD|JPY|SEK|NOK|DKK|PLN|CZK|HUF|INR|ZAR|S?Fr\.|kr\.?|zł|Kč|Ft|lei"
_SAME_CURRENCY = {
    "€": "EUR",
    "£": "GBP",
    "Fr.": "CHF",
    "SFr.": "CHF",
    "zł": "PLN",
    "Kč": "CZK",
    "Ft": "HUF",
    "kr.": "kr",
    "₹": "INR",
    "¥": "JPY",
}
_WRITTEN_WITH_POINT = ("£", "$", "¥", "₹", "GBP", "USD", "AUD", "JPY", "INR")
_POWERS = {"%": "e-2", "‰": "e-3"}


def _valid(mark: str) -> str:
    groups = "|".join(rf"[1-9][0-9]{{0,2}}(?:[{sign}][0-9]{{3}})+" for sign in (_OTHER[mark], "'", " "))
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" * (mark == POINT)
    plain = rf"(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    return rf"^[+-]?(?:{plain}|(?:{groups}{lakhs})(?:[{mark}][0-9]*)?)$"


def _either_way(mark: str) -> str:
    return rf"^[+-]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}$"


def plain_numbers(text: pl.Series) -> pl.Series | None:
    """The numbers, if every one is written as a program writes it."""
    numbers = text.cast(pl.Float64, strict=False)
    return numbers if numbers.null_count() == text.null_count() and numbers.is_finite().all() else None


def _split(text: pl.Series, column: str) -> tuple[pl.Series, pl.Series | None]:
    """Each number with its sign in front, and its unit where the column may have one and some value does."""
    if not text.str.contains(r"[^0-9.,' ]").any():
        return text, None
    text, unit = text.str.replace_many(_SIGNS), None
    if units := _CURRENCY if column in AMOUNTS else "[%‰]" if column in SHARES_BELOW else "":
        unit = text.str.extract(units, 0)
        text = text.str.replace(rf"^([+(-]?) *(?:{units}) *| *(?:{units})(\)?)$", "$1$2")
        if column in AMOUNTS:  # the accounting format writes zero as $ -
            text = text.set(((text == "-") & unit.is_not_null()).fill_null(False), "0")
    # Swiss 1'200.- has no cents; accountants write (5) and 5- for -5.
    return text.str.replace(r"[.,]--?$", "").str.replace(r"^\( *(.*?) *\)$|^(.*\d) ?-$", "-$1$2"), unit


def _has_thousands(column: str) -> bool:
    high = COLUMNS[column].high
    return isinstance(high, int | float) and high >= 1000


def observe_numbers(evidence: Evidence, text: pl.Series, rows: pl.Series, column: str) -> None:
    body, unit = _split(text, column)
    if unit is not None:
        for name in unit.drop_nulls().unique(maintain_order=True).to_list():
            evidence.add(f"unit {_SAME_CURRENCY.get(name, name)}", unit == str(name), text, rows)
    valid = {mark: body.str.contains(_valid(mark)) for mark in _OTHER}
    for mark, other in _OTHER.items():
        proven, doubtful = valid[mark] & ~valid[other], body.str.contains(_either_way(mark))
        if unit is not None and column in AMOUNTS:
            # £50,000 is fifty thousand, and so is a sum insured of 50.000 €.
            telling = _WRITTEN_WITH_POINT if mark == POINT else ("€", "EUR") * (column == "sum_insured")
            proven |= body.str.contains(_either_way(other)) & unit.is_in(telling).fill_null(False)
        evidence.add(mark, proven if _has_thousands(column) else proven | doubtful, text, rows)
        if _has_thousands(column):
            evidence.add(f"doubtful {mark}", doubtful, text, rows)


def observe_plain(evidence: Evidence, numbers: pl.Series, text: pl.Series, rows: pl.Series) -> None:
    """What `observe_numbers` finds, for numbers that are all plain."""
    proven = text.str.contains(POINT, literal=True)
    if _has_thousands(text.name) and (numbers.abs() < 1000).any():
        doubtful = text.str.contains(_either_way(POINT))
        evidence.add(f"doubtful {POINT}", doubtful, text, rows)
        proven &= ~doubtful
    evidence.add(POINT, proven, text, rows)


def shown_marks(evidence: Evidence) -> list[str]:
    """The decimal marks that some value proves, the commoner first."""
    return sorted((mark for mark in _OTHER if evidence.counts[mark]), key=lambda mark: -evidence.counts[mark])


def check_units(evidence: Evidence, column: str, scaled: bool) -> None:
    units = sorted(kind for kind in evidence.counts if kind.startswith("unit "))
    if column in AMOUNTS and len(units) > 1:
        both = f"{evidence.cite(units[0])} and {evidence.cite(units[1])}"
        raise UndecidedError(f"{both} are in different currencies. Value each currency in a run of its own.")
    if column in SHARES_BELOW and units and scaled:
        raise UndecidedError(f"{evidence.cite(units[0])} states its unit. Remove {column} from [input.scale].")


def decide_mark(evidence: Evidence, column: str, elsewhere: Collection[str]) -> str | None:
    """The column's decimal mark; None if it needs none. `elsewhere` holds those that the file's columns prove."""
    own, counts = shown_marks(evidence), evidence.counts
    doubtful = [mark for mark in _OTHER if counts[f"doubtful {mark}"]]
    remedy = 'Set decimal = "." or decimal = "," in [input].'
    # A proven point is never overruled, so that a clean file can be converted as it is read.
    if len(own) == 2 and (doubtful or counts[POINT] <= counts[COMMA]):
        both = f"{evidence.cite(POINT)} has a decimal point, but {evidence.cite(COMMA)} a decimal comma"
        raise UndecidedError(
            f"{both}. {remedy}", _choices(evidence, column, f"doubtful {doubtful[0]}" if doubtful else COMMA)
        )
    if own or not doubtful:
        return own[0] if own else None
    # That every sum insured has three decimals is too odd to take on another column's word.
    if len(elsewhere) == 1 and not (column == "sum_insured" and set(elsewhere) <= set(doubtful)):
        return next(iter(elsewhere))
    example = evidence.cite(f"doubtful {doubtful[0]}")
    raise UndecidedError(
        f"{example} may have a decimal mark or a thousands mark. {remedy}",
        _choices(evidence, column, f"doubtful {doubtful[0]}"),
    )


def _choices(evidence: Evidence, column: str, kind: str) -> dict[str, str]:
    text = evidence.examples[kind][1]
    numbers = {mark: read_numbers(pl.Series([text]), column, mark)[0] for mark in _OTHER}
    return {
        f'decimal = "{mark}"': f"{text[:60]} is {'rejected' if number is None else format(number, '.15g')}"
        for mark, number in numbers.items()
    }


def read_numbers(text: pl.Series, column: str, mark: str) -> pl.Series:
    """Null where the text is no number with this decimal mark."""
    if mark == POINT and (plain := plain_numbers(text)) is not None:
        return plain
    body, unit = _split(text, column)
    digits = body.str.replace_many({_OTHER[mark]: "", "'": "", " ": "", mark: POINT})
    if unit is not None:  # as a power of ten, so that 1.75 % is the very number 0.0175
        digits += unit.replace_strict(_POWERS, default="", return_dtype=pl.String).fill_null("")
    numbers = digits.cast(pl.Float64, strict=False).set(~body.str.contains(_valid(mark)).fill_null(False), None)
    if (exact := text.str.starts_with(EXACT).fill_null(False)).any():
        numbers = text.str.strip_prefix(EXACT).cast(pl.Float64, strict=False).zip_with(exact, numbers)
    return numbers.set(~numbers.is_finite().fill_null(True), None)
