"""Figures from rows of cells: a plain list, one of several columns, a life table, or a wide table."""

import re
from collections.abc import Sequence

from ....schemas.config.tables import Reading
from ....schemas.errors import InputError
from . import headers, measures
from .ages import AgeColumns
from .body import Body
from .cells import Rows, is_blank
from .figures import FIRST_YEAR, Figures, Purpose, by_entry_age
from .headers import Column
from .rows import keep_where


class Sheet:
    def __init__(self, rows: Rows, origin: str, reading: Reading, purpose: Purpose) -> None:
        self.rows, self.reading, self.purpose = rows, reading, purpose
        self.start, columns, title = headers.find_columns(rows, origin, purpose)
        self.figures = Figures(origin, description=title)
        if reading.where:
            labels = keep_where(rows, self.start, reading.where, origin)
            columns = [column for column in columns if column.place not in labels]
            self.figures.notes.append("the rows with " + ", ".join(f"{k} {of}" for k, of in reading.where.items()))
        ages = [column for column in columns if column.is_named(headers.AGE)] or columns[:1]
        others = [column for column in columns if column not in ages]
        self.durations = [c for c in others if c.is_named(f"{headers.DURATION}|{headers.POLICY_YEAR}")]
        by_year = f"{headers.YEAR}|{headers.BIRTH_YEAR}" if purpose == "rates" else headers.YEAR
        self.years = [column for column in others if column.is_named(by_year)]
        self.figures.by_birth = any(column.is_named(headers.BIRTH_YEAR) for column in self.years)
        self.columns = [column for column in others if column not in self.durations + self.years]
        self.ages = AgeColumns(ages, self.columns, rows[self.start :], origin)
        self.body = Body(rows, self.start, self.columns, self.ages, self.figures, reading, purpose)

    def read(self) -> Figures:
        if not self.columns:
            raise self.figures.refusal("there is no column of numbers beside the ages, such as qx.")
        select = [column for column in self.columns if column.duration is not None]
        ultimate = [column for column in self.columns if column.is_ultimate]
        years = [column for column in self.columns if column.year]
        if self.reading.column is not None:
            usual = "l[xy]" if self.reading.values == "survivors" else "q[xy]"
            self._one_column(headers.choose(self.columns, self.reading.column, self.figures.origin, usual))
        elif select and len(self.columns) > 1 and not (self.durations or self.years):
            self._wide(select, ultimate)
        elif len(years) > 1:
            self.figures.by_birth = headers.names_birth_years(self.rows[: self.start])
            self._check_distinct(years, [column.year for column in years])
            for column, figures in zip(years, self.body.by_age(years), strict=True):
                self.figures.by_year |= {(age, column.year or 0): figure for age, figure in figures.items()}
        else:
            self._one_column(self._only_column())
        return self.figures

    def _only_column(self) -> Column:
        patterns = [headers.SURVIVORS] if self.reading.values == "survivors" else [headers.RATE, headers.SURVIVORS]
        for pattern in patterns if self.purpose == "rates" else ():
            named = [column for column in self.columns if column.is_named(pattern)]
            if pattern == headers.SURVIVORS and len(named) > 1:
                named = [column for column in named if column.symbol != "Lx"]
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
        figures.other_decrement = measures.other_decrement(str(column))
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
            (figures.by_age,) = self.body.by_age([column])
            return
        (second,) = self.durations + self.years
        first_duration = int(second.is_named(headers.POLICY_YEAR))
        for row, figure in self.body.numbers([column])[0].items():
            own_age = self.body.whole(row, age)
            if self.durations and is_blank(self.rows[row][second.place]):
                self.body.add(figures.by_age, own_age, figure, row)
            elif self.durations:
                self.body.add(figures.select, (own_age, self.body.whole(row, second) - first_duration), figure, row)
            elif not FIRST_YEAR <= (year := self.body.whole(row, second)) < 3000:
                raise InputError(f"{figures.origin}, row {row + 1}: {year} is no calendar year. Is it a duration?")
            else:
                self.body.add(figures.by_year, (own_age, year), figure, row)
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
        read = self.body.by_age(select + ultimate)
        for duration, by_age in zip(durations, read, strict=False):
            figures.select |= {(age, duration - first): figure for age, figure in by_age.items()}
        if by == "attained_age":
            figures.select = by_entry_age(figures.select)
        figures.notes.append(f"its select rows are by {by.replace('_', ' ')}")
        if ultimate:
            years = max(durations) - first + 1
            later = years if by == "entry_age" and self._follows_the_row(ultimate[0]) else 0
            figures.by_age = {age + later: figure for age, figure in read[-1].items()}
        elif self.purpose == "rates" and len(select) > 1:
            self._end_in_ultimate(by, max(durations) - first)

    def _end_in_ultimate(self, by: str, last: int) -> None:
        """Take the last duration for all later ones. Rows by entry age may have left their ultimate rates elsewhere."""
        figures = self.figures
        if by == "entry_age" and self.reading.ultimate_by != "entry_age":
            raise figures.refusal(
                'there are no ultimate rates. If its last column stands for them, set `ultimate_by = "entry_age"`.'
            )
        figures.by_age = {age + last: rate for (age, duration), rate in figures.select.items() if duration == last}
        figures.select = {place: rate for place, rate in figures.select.items() if place[1] < last}
        figures.notes.append("its last duration stands for all later ones")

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
