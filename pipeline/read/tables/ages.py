"""Which of a sheet's columns of ages belongs to a column of figures."""

from ....schemas.errors import InputError
from ....schemas.policies import AGE_LIMIT
from .cells import Rows, is_numeric, whole
from .headers import ATTAINED_AGE, ENTRY_AGE, Column


class AgeColumns:
    def __init__(self, ages: list[Column], figures: list[Column], rows: Rows, origin: str) -> None:
        self.ages, self.figures, self.rows, self.origin = ages, figures, rows, origin
        self.select = [column for column in figures if column.duration is not None]

    def of(self, column: Column) -> Column:
        """The nearest on its left. A wide table's ultimate rates may have ages of their own, on either side."""
        if not self.select:
            return _nearest(self.ages, column)
        if not column.is_ultimate:
            entry = [age for age in self.ages if age.is_named(ENTRY_AGE)]
            return _nearest(entry or [age for age in self.ages if not age.is_named(ATTAINED_AGE)] or self.ages, column)
        row_age = self.of(self.select[0])
        others = [age for age in self.ages if age != row_age]
        if attained := [age for age in others if age.is_named(ATTAINED_AGE)]:
            return _nearest(attained, column)
        if not (others := [age for age in others if self._gaps(row_age, age) != {0}]):
            return row_age
        own = _nearest(others, column)
        if own.place == column.place - 1 or self._gaps(row_age, own) == {len({c.duration for c in self.select})}:
            return own
        raise self._unclear(column, row_age, own)

    def check_sole(self, column: Column) -> None:
        """Refuse other ages that have as good a claim: next to its own, or at the end of its rows."""
        own = self.of(column)
        for other in self.ages if not self.select else ():
            left, right = sorted((own.place, other.place))
            is_adjacent = not any(left < figures.place < right for figures in self.figures)
            # R writes its row numbers under "X".
            is_row_number = other.own == "X" and other.place < own.place
            is_last = other.place > self.figures[-1].place and _nearest(self.ages, self.figures[-1]) == own
            if (is_last or (is_adjacent and not is_row_number)) and self._gaps(own, other) - {0}:
                raise self._unclear(column, own, other)
        numbers = [number for row in self.rows if (number := whole(row[own.place])) is not None]
        for other in self.figures if own.is_named("[xy]") and min(numbers, default=2) <= 1 else ():
            if other.place > own.place and len(numbers) > 2 and self._runs_beside(own, other):
                raise InputError(
                    f'{self.origin}: "{own.own}" may hold row numbers, and "{other}" the ages. '
                    'Head the ages "age", and remove the other column.'
                )

    def _runs_beside(self, first: Column, second: Column) -> bool:
        """Whether the second column is the first, moved by some number of years that an age can be."""
        gaps = self._gaps(first, second)
        is_whole = all(whole(row[second.place]) is not None for row in self.rows if is_numeric(row[second.place]))
        return is_whole and len(gaps) == 1 and 0 < abs(min(gaps)) < AGE_LIMIT

    def _gaps(self, first: Column, second: Column) -> set[int]:
        pairs = ((whole(row[first.place]), whole(row[second.place])) for row in self.rows)
        return {other - age for age, other in pairs if age is not None and other is not None}

    def _unclear(self, column: Column, first: Column, second: Column) -> InputError:
        return InputError(
            f'{self.origin}: the ages in columns {first.place + 1} and {second.place + 1} differ, and "{column}" '
            "may belong to either. Keep one column of ages, or put each directly before its own figures."
        )


def _nearest(ages: list[Column], column: Column) -> Column:
    return next((age for age in reversed(ages) if age.place < column.place), ages[0])
