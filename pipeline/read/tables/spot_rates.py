"""Spot rates from rows of cells: which column holds them, for which day they are, and whether they can be right."""

import re
from contextlib import suppress
from datetime import date

import numpy as np

from ....engine.numerics.arrays import Floats
from ....schemas.errors import InputError
from ....schemas.policies import AGE_LIMIT, HIGHEST_INTEREST, LOWEST_INTEREST
from .cells import Cell, Rows, as_text, has_sign, is_blank, is_numeric, read_numbers
from .headers import Column, choose, how_to_choose
from .units import named_unit

# EIOPA heads its maturities with a link, "Main menu".
_MATURITY = (
    r"(maturit(y|ies|é|à)|term|tenor|duration|(rest)?laufzeit|échéance|looptijd|plazo|scadenza|years?|jahre?|t|n)"
    r"((in)?(years?|y|jahren?|months?|monaten?))?|months?|monate?|mainmenu"
)
_MONTHS = r"month|monat|mois"
_TENOR = r"(\d+(?:[.,]\d+)?) ?(?:(m|mo|months?|monate?)|[yja]|yrs?|years?|jahre?|ans?)?"
_SPOT = r"(spot|zero|interest)?(rates?|yield)|spot|zins(satz)?|kassazins|taux"
_NOT_SPOT = r"forward|\bfwd|terminzins|discount ?factor|diskont(ierungs)?faktor|\bpar\b|continuous|stetig"
_YEAR_FIRST = r"(?<!\d)((?:19|20)\d\d)([-_./]?)(\d\d)\2(\d\d)(?!\d)"
_YEAR_LAST = r"(?<!\d)(\d\d?)([-_./])(\d\d?)\2((?:19|20)\d\d)(?!\d)"
# A curve of the last trading day serves, and one of 31 December for 1 January.
_DAYS_EARLY = 4


class SpotRates:
    def __init__(self, rows: Rows, origin: str, choice: str | int | None) -> None:
        width = max(map(len, rows), default=0)
        self.rows, self.origin = [row + [""] * (width - len(row)) for row in rows], origin
        self.notes: list[str] = []
        self.header, self.maturity = self._find_header()
        self.body = [n for n in range(self.header + 1, len(rows)) if _years(self.rows[n][self.maturity]) is not None]
        if not self.body:
            raise self._refusal("there is no maturity in years under the header.")
        self.column = self._find_column(choice)

    def read(self, day: date, file_name: str) -> tuple[Floats, Floats]:
        """The maturities in rising order, and their rates. A curve that names its date must be that of `day`."""
        self._check_date(day, file_name)
        self._check_rows()
        years = {row: _years(self.rows[row][self.maturity]) or 0.0 for row in self.body}
        if self.header >= 0 and re.search(_MONTHS, as_text(self.rows[self.header][self.maturity]), re.IGNORECASE):
            years = {row: n / 12 if is_numeric(self.rows[row][self.maturity]) else n for row, n in years.items()}
        # The rate for no time at all discounts nothing.
        rows = sorted((row for row in self.body if years[row]), key=years.__getitem__)
        maturities = np.array([years[row] for row in rows])
        self._check_maturities(maturities, rows)
        return maturities, self._rates(rows)

    def _find_header(self) -> tuple[int, int]:
        """The header's row, -1 if there is none, and the column of maturities."""
        for number, row in enumerate(self.rows):
            filled = [place for place, cell in enumerate(row) if cell != ""]
            named = [place for place in filled if Column(place, (), as_text(row[place])).is_named(_MATURITY)]
            if named and len(filled) > 1:
                return number, named[0]
            if len(filled) > 1 and _years(row[filled[0]]) is not None and is_numeric(row[filled[1]]):
                above = [n for n in range(number) if self.rows[n][filled[1]] != ""]
                if len(filled) == 2 or above:
                    return max(above, default=-1), filled[0]
        raise self._refusal("a curve needs a column of maturities in years and one of rates, headed maturity,rate.")

    def _find_column(self, choice: str | int | None) -> Column:
        names = [as_text(cell) if self.header >= 0 else "" for cell in self.rows[self.header]]
        columns = [
            Column(place, (name,), name)
            for place, name in enumerate(names)
            if place != self.maturity and any(is_numeric(self.rows[row][place]) for row in self.body)
        ]
        columns = [column for column in columns if not _dates(self.rows[self.body[0]][column.place])]
        if any(names) and any(not any(names[column.place :]) for column in columns):
            raise self._refusal("there are more figures than headers. Is a decimal comma bare?")
        if choice is not None:
            column = choose(columns, choice, self.origin)
        elif len(named := [column for column in columns if column.is_named(_SPOT)] or columns) == 1:
            column = named[0]
        else:
            raise self._refusal(f"it has several curves. {how_to_choose(named)}" if named else "it has no rates.")
        if re.search(_NOT_SPOT, column.own.replace("_", " "), re.IGNORECASE):
            raise self._refusal(f'the column "{column}" does not hold spot rates that are compounded yearly.')
        if len(columns) > 1:
            self.notes.append(f"column {column.place + 1}: {column}")
        return column

    def _check_date(self, day: date, file_name: str) -> None:
        """The date may stand in a column, above the rates, in a title or in the file's name. The first counts."""
        named: set[date] = set()
        for place in (place for place, cell in enumerate(self.rows[self.body[0]]) if _dates(cell)):
            by_row, dates = {}, set[date]()
            for row in self.body:
                by_row[row] = dates = _dates(self.rows[row][place]) or dates  # a blank repeats the date above it
            # A column with another date in each row holds the days of payment.
            if len(set(map(frozenset, by_row.values()))) < len(by_row):
                named = set().union(*by_row.values())
                self.body = [row for row in self.body if _serving(named, day) in by_row[row]]
                break
        own = [row[self.column.place] for row in self.rows[max(self.header, 0) : self.body[0]]] if self.body else []
        for cells in (own, [cell for row in self.rows[: max(self.header, 0)] for cell in row], [file_name]):
            named = named or set().union(*map(_dates, cells))
        if found := _serving(named, day):
            self.notes.append(f"dated {found}")
        elif named:
            found = min(named, key=lambda other: abs(other - day))
            raise self._refusal(
                f"the curve's date is {found}, but that of {day} is needed. Name the file for that date; "
                f"or, if you mean to value on this curve, set `as_of = {found}`."
            )

    def _check_rows(self) -> None:
        for number in range(self.header + 1, len(self.rows)):
            maturity, rate = self.rows[number][self.maturity], self.rows[number][self.column.place]
            # Named parameters, such as EIOPA's "UFR", may stand above the rates.
            is_parameter = number < self.body[0] and (as_text(maturity)[:1].isalpha() or _dates(rate))
            if _years(maturity) is None and is_numeric(rate) and not is_parameter:
                found = f'"{as_text(maturity)}" is no maturity in years' if maturity != "" else "a gap: no maturity"
                raise self._refusal(f"{found}, beside the rate {as_text(rate)}.", number)

    def _check_maturities(self, maturities: Floats, rows: list[int]) -> None:
        if not rows:
            raise self._refusal("it has no maturity above 0.")
        if maturities[-1] > AGE_LIMIT:
            raise self._refusal(
                f"the maturity {maturities[-1]:g} is over {AGE_LIMIT} years. If it is in months, head the column "
                '"months".',
                rows[-1],
            )
        steps = np.diff(maturities, prepend=0)
        for place in np.flatnonzero(steps == 0)[:1]:
            raise self._refusal(
                f"the maturity {maturities[place]:g} has a second rate. Give each curve a column of its own.",
                rows[place],
            )
        # Maturities may thin out, as 10, 12, 15 do. Where they go on yearly after a jump, rows have been lost.
        for place in np.flatnonzero((steps[:-2] > 1) & (steps[1:-1] == 1) & (steps[2:] == 1))[:1]:
            missing = maturities[place] - steps[place] + 1
            raise self._refusal(f"the curve has a gap: the maturity {missing:g} is missing. Add it.", rows[place])

    def _rates(self, rows: list[int]) -> Floats:
        cells = [self.rows[row][self.column.place] for row in rows]
        for row, cell in zip(rows, cells, strict=True):
            if not is_numeric(cell):
                found = "blank" if is_blank(cell) and len(as_text(cell)) < 2 else f'missing: "{cell}" is no number'
                maturity = as_text(self.rows[row][self.maturity])
                raise self._refusal(f"the curve has a gap: the rate for maturity {maturity} is {found}.", row)
        point = "," if any("," in as_text(cell) for cell in cells) else "."
        numbers = read_numbers(self.rows, [(row, self.column.place) for row in rows], self.origin, point)
        rates = np.array(list(numbers.values()))
        outside = (rates < LOWEST_INTEREST) | (rates > HIGHEST_INTEREST)
        above = [cell for row in self.rows[: max(self.header, 0)] for cell in row]
        unit = next((text for text in map(as_text, [self.column.own, *above]) if named_unit(text)), None)
        if unit and not all(map(has_sign, cells)):
            if (
                unit != self.column.own
                or named_unit(unit) != "percent"
                or any(map(has_sign, cells))
                or not any(outside)
            ):
                raise self._refusal(
                    f'"{unit[:80]}" names a unit, such as per cent, that may or may not hold for the rates. '
                    "Write 2.5 % as 0.025 and remove those words, or put a % after each rate."
                )
            self.notes.append("read as percent")
            rates = rates / 100
        for place in np.flatnonzero((rates < LOWEST_INTEREST) | (rates > HIGHEST_INTEREST))[:1]:
            raise self._refusal(
                f"the rate {as_text(cells[place])} is outside {LOWEST_INTEREST} to {HIGHEST_INTEREST}. If the curve is "
                'in per cent, write 2.5 % as 0.025, or head the column "rate in percent".',
                rows[place],
            )
        return rates

    def _refusal(self, reason: str, row: int | None = None) -> InputError:
        return InputError(f"{self.origin}{'' if row is None else f', row {row + 1}'}: {reason}")


def _years(cell: Cell) -> float | None:
    """A maturity: `10`, `0,5`, `10Y` or `6M`."""
    found = re.fullmatch(_TENOR, as_text(cell), re.IGNORECASE)
    return float(found[1].replace(",", ".")) / (12 if found[2] else 1) if found and not _dates(cell) else None


def _dates(cell: Cell) -> set[date]:
    """Each date that the text may name: `2025-12-31`, `20251231`, `31.12.2025` or `12/31/2025`."""
    text = as_text(cell)
    if re.fullmatch(r"-?\d*[.,]\d+", text):
        return set()
    readings = [(year, month, day) for year, _, month, day in re.findall(_YEAR_FIRST, text)]
    for first, mark, second, year in re.findall(_YEAR_LAST, text):
        readings += [(year, second, first), *[(year, first, second)] * (mark in "/-")]
    dates = set()
    for reading in readings:
        with suppress(ValueError):
            dates.add(date(*map(int, reading)))
    return dates


def _serving(dates: set[date], day: date) -> date | None:
    return max((own for own in dates if 0 <= (day - own).days <= _DAYS_EARLY), default=None)
