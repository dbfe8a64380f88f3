"""What is known of a sheet before it is loaded, and whether it is within the limits."""

from dataclasses import dataclass, field

from ....schemas.errors import InputError
from .limits import CELLS_PER_VALUE, COLUMN_COUNT, REPEATED_TEXT_BYTES, SHEET_CELLS, SPARSE_CELLS

Area = tuple[int, int, int, int]  # the first row and column, and the last, from 0


def column_letters(place: int) -> str:
    """A for 0, AA for 26."""
    return (column_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


@dataclass
class Extent:
    """How far a sheet's values reach. Single cells are given as (row, column), from 0."""

    rows: int = 0
    columns: int = 0
    values: int = 0  # the cells in which one is stored
    repeated_text: int = 0  # bytes that are shown beyond those stored
    uncalculated: list[tuple[int, int]] = field(default_factory=list)  # formulas with no stored result
    errors: list[tuple[int, int]] = field(default_factory=list)  # those that the loader would take for blanks
    merged: list[Area] = field(default_factory=list)
    has_new_errors: bool = False

    def check(self, origin: str, sheet: str) -> None:
        """Raise if loading the sheet would fill the memory."""
        cells = self.rows * self.columns
        reach = f'{origin}: sheet "{sheet}" reaches {column_letters(max(self.columns - 1, 0))}{self.rows}'
        remedy = "Delete stray cells, or save it as CSV."
        if self.columns > COLUMN_COUNT or cells > SHEET_CELLS:
            raise InputError(f"{reach}, past the limit of {COLUMN_COUNT:,} columns or {SHEET_CELLS:,} cells. {remedy}")
        if cells > max(SPARSE_CELLS, CELLS_PER_VALUE * self.values):
            raise InputError(
                f"{reach} with only {self.values:,} values, past the limit of {SPARSE_CELLS:,} cells for a sheet that "
                f"is nearly empty. {remedy}"
            )
        if self.repeated_text > REPEATED_TEXT_BYTES:
            raise InputError(
                f'{origin}: sheet "{sheet}" repeats long texts past the limit of {REPEATED_TEXT_BYTES // 10**6} MB. '
                "Delete them, or save the policies as CSV."
            )
