"""The numbers under a sheet's header: their unit, their ages, and whether they are what they are taken for."""

from dataclasses import dataclass, field
from typing import TypeVar

from ....schemas.config.tables import Reading
from ....schemas.errors import InputError
from . import headers, measures, units
from .ages import AgeColumns
from .cells import Rows, as_text, has_sign, is_numeric, read_numbers, whole
from .figures import Figures, Purpose
from .headers import Column
from .rates import UNITS
from .rows import how_to_part, summaries

Key = TypeVar("Key", int, tuple[int, int])


@dataclass
class Body:
    rows: Rows
    start: int  # the first row of figures
    columns: list[Column]
    ages: AgeColumns
    figures: Figures
    reading: Reading
    purpose: Purpose
    _row_of: dict[int | tuple[int, int], int] = field(default_factory=dict)

    def by_age(self, columns: list[Column]) -> list[dict[int, float]]:
        result: list[dict[int, float]] = []
        for column, numbers in zip(columns, self.numbers(columns), strict=True):
            age = self.ages.of(column)
            result.append({})
            for row, figure in numbers.items():
                self.add(result[-1], self.whole(row, age), figure, row)
        return result

    def numbers(self, columns: list[Column]) -> list[dict[int, float]]:
        """Each column's numbers by row, in the unit that this also sets. Notes and totals are passed over."""
        self._check_names(columns)
        places = []
        passed = {age.place: summaries(self.rows, self.start, age.place) for age in self.ages.ages}
        for column in columns:
            age = self.ages.of(column).place
            for row, cells in enumerate(self.rows[self.start :], self.start):
                if is_numeric(cells[age]) or (is_numeric(cells[column.place]) and row not in passed[age]):
                    places.append((row, column.place))
                elif is_numeric(cells[column.place]) and column is columns[0]:
                    self.figures.notes.append(f"row {row + 1} has no age, and is passed over as a summary")
        numbers = read_numbers(self.rows, places, self.figures.origin, self.reading.decimal)
        signs = [has_sign(self.rows[row][place]) for row, place in numbers]
        self._set_unit(columns, signs, max(numbers.values(), default=0))
        by_column: dict[int, dict[int, float]] = {column.place: {} for column in columns}
        for (row, place), number in numbers.items():
            by_column[place][row] = number * (UNITS[self.figures.values] if has_sign(self.rows[row][place]) else 1)
        for column in columns:
            self._check_shape(column, by_column[column.place])
        return list(by_column.values())

    def _check_names(self, columns: list[Column]) -> None:
        for column in columns if self.purpose == "rates" and self.reading.values is None else ():
            is_years_lived = column.symbol == "Lx" and any(other.symbol == "lx" for other in self.columns)
            title = "" if column.is_named(headers.SURVIVORS) else self.figures.description
            if is_years_lived or measures.is_named_otherwise(column, title):
                raise self.figures.refusal(
                    f'the column "{column}" does not hold yearly probabilities such as qx, by its name or title. '
                    'If it does, set `values = "rates"`.'
                )

    def _check_shape(self, column: Column, numbers: dict[int, float]) -> None:
        figures = self.figures
        if self.purpose != "rates" or self.reading.values == "rates" or figures.values == "survivors":
            return
        age = self.ages.of(column)
        by_age = [(self.whole(row, age), number / UNITS[figures.values]) for row, number in numbers.items()]
        if measures.looks_like_survival(column, figures.description, by_age):
            raise figures.refusal(
                f'the figures of "{column}" look like probabilities of survival. Give qx = 1 - px, or set '
                '`values = "survivors"` if they are lx. If they are the rates you mean, head the column qx.'
            )

    def _set_unit(self, columns: list[Column], signs: list[bool], largest: float) -> None:
        figures, signed = self.figures, any(signs)
        named = {"survivors" if c.is_named(headers.SURVIVORS) else units.named_unit(str(c)) for c in columns}
        unit = self.reading.values or (named.pop() if len(named) == 1 else "mixed")
        if unit == "mixed":
            raise figures.refusal('only some of its headers name a unit. Confirm it with `values`, or set "rates".')
        is_open = unit is None and not all(signs)
        remark = headers.remark_with_unit(self.rows, self.start, self.columns) if is_open else None
        if units.OTHER in (unit, units.named_unit(remark or "")):
            raise figures.refusal(
                f'"{(remark or str(columns[0]))[:80]}" names a unit that is not offered. Convert the figures to '
                'plain rates if they are not, and set `values = "rates"`.'
            )
        if remark:
            raise figures.refusal(f'"{remark[:80]}" names a unit. Confirm it with `values`, or set "rates".')
        if is_open and signs[0] and sum(signs) <= len(columns) < len(signs) / 2:
            raise figures.refusal('only its first figures have a unit. Confirm it with `values`, or set "rates".')
        if unit and not (self.reading.values or signed) and self.purpose == "rates" and largest <= 1:
            raise figures.refusal(
                f"its header says {unit.replace('_', ' ')}, but no figure exceeds 1. "
                f'Set `values` to "{unit}" or "rates".'
            )
        figures.values = unit or "rates"  # type: ignore[assignment]

    def whole(self, row: int, column: Column) -> int:
        cell = self.rows[row][column.place]
        if (number := whole(cell)) is None:
            raise InputError(
                f'{self.figures.origin}, row {row + 1}: {column.own or "the year"} "{as_text(cell)}" is no whole '
                "number. A table needs a row for each single year."
            )
        return number

    def add(self, figures: dict[Key, float], key: Key, figure: float, row: int) -> None:
        if key in figures:
            age = key[0] if isinstance(key, tuple) else key
            remedy = how_to_part(self.rows, self.start, self._row_of[key], row)
            raise InputError(f"{self.figures.origin}, row {row + 1}: age {age} has more than one figure. {remedy}")
        figures[key], self._row_of[key] = figure, row
