"""What a reader finds in a file, before it is taken as rates, a scale, factors or shifts."""

from dataclasses import dataclass, field
from typing import Literal

from ....schemas.config.tables import Values
from ....schemas.errors import InputError

Purpose = Literal["rates", "improvement", "selection_factors", "age_shift"]
# A whole number from here on is a calendar year, not an age or a duration.
FIRST_YEAR = 1500


@dataclass
class Figures:
    """Numbers as the file has them. Durations count from 0."""

    origin: str
    by_age: dict[int, float] = field(default_factory=dict)  # by attained age; or whatever heads the rows
    select: dict[tuple[int, int], float] = field(default_factory=dict)  # by entry age and duration
    by_year: dict[tuple[int, int], float] = field(default_factory=dict)  # by age and year
    by_birth: bool = False  # whether those are years of birth, not calendar years
    other_decrement: str = ""  # what the file says that they are, if that is not mortality
    values: Values = "rates"
    description: str = ""
    notes: list[str] = field(default_factory=list)

    def refusal(self, reason: str) -> InputError:
        return InputError(f"{self.origin}: {reason}")

    def keep_year(self, year: int | None) -> None:
        """Reduce figures by year to those of the chosen year, or of the only calendar year."""
        years = sorted({year for _, year in self.by_year})
        if not years:
            if year is not None:
                raise self.refusal("it has no calendar years to choose from. Remove `year`.")
            return
        year = years[0] if year is None and len(years) == 1 else year
        if year not in years:
            span = f"{years[0]} to {years[-1]}. Choose one with `year`."
            if self.by_birth:
                raise self.refusal(f"it holds the years of birth {span}")
            raise self.refusal(
                f'it holds the calendar years {span} If they are years of birth, set `columns_by = "birth_year"`.'
            )
        self.by_age = {age: figure for (age, own), figure in self.by_year.items() if own == year}
        self.by_year = {}
        self.notes.append(f"the year of birth {year}" if self.by_birth else f"the year {year}")


def by_entry_age(select: dict[tuple[int, int], float]) -> dict[tuple[int, int], float]:
    """Select rates that are listed by attained age, listed by entry age."""
    return {(age - duration, duration): rate for (age, duration), rate in select.items() if age >= duration}
