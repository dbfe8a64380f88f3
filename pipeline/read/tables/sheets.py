"""Figures from rows of cells: a plain list, one of several columns, a life table, or a wide table."""

import re
from collections.abc import Sequence
from typing import TypeVar

from ....schemas.config.tables import Reading
from ....schemas.errors import InputError
from . import headers, measures, units
from .ages import AgeColumns
from .cells import Rows, as_text, has_sign, is_blank, is_numeric, read_numbers, whole
from .figures import FIRST_YEAR, Figures, Purpose, by_entry_age
from .headers import Column
from .rates import UNITS

Key = TypeVar("Key", int, tuple[int, int])
_TOTALS = r"(grand )?totals?|sum(me)?|gesamt(summe)?"


class Sheet:
    def __init__(self, rows: Rows, origin: str, reading: Reading, purpose: Purpose) -> None:
        self.rows, self.reading, self.purpose = rows, reading, purpose
        self.start, columns, title = headers.find_columns(rows, origin, purpose)
        self.figures = Figures(origin, description=title)
        ages = [column for column in columns if column.is_named(headers.AGE)] or columns[:1]
        others = [column for column in columns if column not in ages]
        self.durations = [c for c in others if c.is_named(f"{headers.DURATION}|{headers.POLICY_YEAR}")]
        self.years = [column for column in others if column.is_named(headers.YEAR)]
        self.columns = [column for column in others if column not in self.durations + self.years]
        self.ages = AgeColumns(ages, self.columns, rows[self.start :], origin)

    def read(self) -> Figures:
        if not self.columns:
            raise self.figures.refusal("there is no column of numbers beside the ages, such as qx.")
        select = [column for column in self.columns if column.duration is not None]
        ultimate = [column for column in self.columns if column.is_ultimate]
        years = [column for column in self.columns if column.year]
        if self.reading.column is not None:
            self._one_column(headers.choose(self.columns, self.reading.column, self.figures.origin))
        elif select and len(self.columns) > 1 and not (self.durations or self.years):
            self._wide(select, ultimate)
        elif len(years) > 1:
            self._check_distinct(years, [column.year for column in years])
            for column, figures in zip(years, self._by_age(years), strict=True):
                self.figures.by_year |= {(age, column.year or 0): figure for age, figure in figures.items()}
        else:
            self._one_column(self._only_column())
        return self.figures

    def _only_column(self) -> Column:
        patterns = [headers.SURVIVORS] if self.reading.values == "survivors" else [headers.RATE, headers.SURVIVORS]
        for pattern in patterns if self.purpose == "rates" else ():
            named = [column for column in self.columns if column.is_named(pattern)]
            if pattern == headers.SURVIVORS and len(named) > 1:
                named = [column for column in named if column.own != "Lx"]
            # "qx" beside "qx female" may be either the men's rates or everyone's.
            rivals = [c for c in self.columns if c not in named and re.match(r"(?i)q[xy]?(\b|_)", c.own)]
            if len(named) == 1 and not (rivals and self.reading.values != "survivors"):
                return named[0]
        if len(self.columns) > 1:
            raise self.figures.refusal(f"it has several columns of figures. {headers.how_to_choose(self.columns)}")
        return self.columns[0]

    def _one_column(self, column: Column) -> None:
        figures, reading = self.figures, self.reading
        if len(self.columns) > 1:
            figures.notes.append(f"column {column.place + 1}: {column}")
        age = self.ages.of(column)
        if len(self.durations + self.years) > 1:
            raise figures.refusal("it has more than one column of durations or years.")
        if not self.durations:
            self.ages.check_sole(column)
        if not self.durations + self.years:
            select = self.ages.select
            by = reading.select_by or (self._named_orientation(self.ages.of(select[0]), select) if select else None)
            if select and column.is_ultimate and by == "entry_age" and self._follows_the_row(column):
                raise figures.refusal(
                    f'"{column}" is for a later age than its row. Remove `column`, and set `select = false`.'
                )
            (figures.by_age,) = self._by_age([column])
            return
        (second,) = self.durations + self.years
        first_duration = int(second.is_named(headers.POLICY_YEAR))
        for row, figure in self._numbers([column])[0].items():
            own_age = self._whole(row, age)
            if self.durations and is_blank(self.rows[row][second.place]):
                self._add(figures.by_age, own_age, figure, row)
            elif self.durations:
                self._add(figures.select, (own_age, self._whole(row, second) - first_duration), figure, row)
            elif not FIRST_YEAR <= (year := self._whole(row, second)) < 3000:
                raise InputError(f"{figures.origin}, row {row + 1}: {year} is no calendar year. Is it a duration?")
            else:
                self._add(figures.by_year, (own_age, year), figure, row)
        if (reading.select_by or self._named_orientation(age, [])) == "attained_age":
            figures.select = by_entry_age(figures.select)

    def _wide(self, select: list[Column], ultimate: list[Column]) -> None:
        """A column for each select year, and one of ultimate rates."""
        figures, durations = self.figures, [column.duration or 0 for column in select]
        self._check_distinct(select + ultimate, durations + [None] * len(ultimate))
        for column in self.columns:
            if column not in select + ultimate:
                raise figures.refusal(f'"{column}" is no duration. {headers.how_to_choose(self.columns)}')
        first = min(durations)
        if first > 1:
            raise figures.refusal(f"its durations start at {first}, not at 0 or 1.")
        by = self.reading.select_by or self._named_orientation(self.ages.of(select[0]), select)
        if by is None:
            raise figures.refusal(
                'it does not say what age its rows are for. Set `select_by = "entry_age"` if a life\'s rates run '
                'along a row, or "attained_age" if they run down a diagonal.'
            )
        read = self._by_age(select + ultimate)
        for duration, by_age in zip(durations, read, strict=False):
            figures.select |= {(age, duration - first): figure for age, figure in by_age.items()}
        if by == "attained_age":
            figures.select = by_entry_age(figures.select)
        figures.notes.append(f"its select rows are by {by.replace('_', ' ')}")
        if ultimate:
            years = max(durations) - first + 1
            later = years if by == "entry_age" and self._follows_the_row(ultimate[0]) else 0
            figures.by_age = {age + later: figure for age, figure in read[-1].items()}

    def _follows_the_row(self, ultimate: Column) -> bool:
        """Whether the ultimate rate in a row by entry age is that life's, after its select years."""
        age = self.ages.of(ultimate)
        if age.is_named(headers.ATTAINED_AGE) or age != self.ages.of(self.ages.select[0]) or self.purpose != "rates":
            return False
        if self.reading.ultimate_by is None and ultimate.is_named(r"ult.*"):
            raise self.figures.refusal(
                'it does not say what age the ultimate column is for. Set `ultimate_by = "entry_age"` if it goes on '
                'from the select rates in its row, or "attained_age" if it is the rate at the age of the row.'
            )
        return self.reading.ultimate_by == "entry_age" if self.reading.ultimate_by else not ultimate.is_named("qx")

    def _named_orientation(self, age: Column, select: list[Column]) -> str | None:
        names = " ".join(column.own for column in select)
        for text in (names, self.figures.description if select else ""):
            if re.search(r"\[x ?[-–−] ?[t\d]", text):
                return "attained_age"
            if re.search(r"\[x\] ?\+ ?[t\d]", text):
                return "entry_age"
        if age.is_named(headers.ENTRY_AGE):
            return "entry_age"
        return "attained_age" if age.is_named(headers.ATTAINED_AGE) else None

    def _check_distinct(self, columns: list[Column], keys: Sequence[int | None]) -> None:
        if len(set(keys)) < len(keys):
            raise self.figures.refusal(f"it holds several tables side by side. {headers.how_to_choose(columns)}")

    def _by_age(self, columns: list[Column]) -> list[dict[int, float]]:
        result: list[dict[int, float]] = []
        for column, numbers in zip(columns, self._numbers(columns), strict=True):
            age = self.ages.of(column)
            result.append({})
            for row, figure in numbers.items():
                self._add(result[-1], self._whole(row, age), figure, row)
        return result

    def _numbers(self, columns: list[Column]) -> list[dict[int, float]]:
        """Each column's numbers by row, in the unit that this also sets. Notes and totals are passed over."""
        self._check_names(columns)
        places = []
        for column in columns:
            age = self.ages.of(column).place
            for row, cells in enumerate(self.rows[self.start :], self.start):
                is_total = any(isinstance(c, str) and re.fullmatch(_TOTALS, c.casefold()) for c in cells[: age + 1])
                if is_numeric(cells[age]) or (is_numeric(cells[column.place]) and not is_total):
                    places.append((row, column.place))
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
            is_years_lived = column.own == "Lx" and any(other.own == "lx" for other in self.columns)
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
        by_age = [(self._whole(row, age), number / UNITS[figures.values]) for row, number in numbers.items()]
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

    def _whole(self, row: int, column: Column) -> int:
        cell = self.rows[row][column.place]
        if (number := whole(cell)) is None:
            raise InputError(
                f'{self.figures.origin}, row {row + 1}: {column.own or "the year"} "{as_text(cell)}" is no whole '
                "number. A table needs a row for each single year."
            )
        return number

    def _add(self, figures: dict[Key, float], key: Key, figure: float, row: int) -> None:
        if key in figures:
            age = key[0] if isinstance(key, tuple) else key
            raise InputError(
                f"{self.figures.origin}, row {row + 1}: age {age} has more than one figure. "
                "Put each table in a column, sheet or file of its own."
            )
        figures[key] = figure
