"""The columns of a sheet of figures, and what their headers say they hold."""

import re
from dataclasses import dataclass

from ....schemas.errors import InputError
from .cells import Rows, as_text, is_blank, is_numeric, whole, without_age_words
from .figures import FIRST_YEAR, Purpose
from .units import named_unit, without_unit

# Headers are matched in lower case, without spaces, underscores, hyphens between words and round brackets.
_AGE_BASIS = r"(,?([xy]|(in)?years|(in)?jahren?|exact|a[nl]b|(at)?(nearest|last|next)(birthday)?))*"
ENTRY_AGE = rf"((issue|entry|select)age|ageat(entry|issue)|eintrittsalter){_AGE_BASIS}|(age)?\[x\]"
ATTAINED_AGE = rf"(att(ained)?age|ageatt(ained)?|erreichtesalter){_AGE_BASIS}|(age)?x\+\d+"
_AGE_WORD = (
    r"(exact|completed)?age|(vollendetes|exaktes|genaues)?(lebens)?alter(sjahre?)?|âge(exact)?|edad|età|leeftijd"
)
AGE = rf"({_AGE_WORD}){_AGE_BASIS}|[xy]|x/y|{ENTRY_AGE}|{ATTAINED_AGE}"
DURATION, POLICY_YEAR = r"duration|dauer", r"policyyear|versicherungsjahr"
YEAR = r"(calendar)?year|(kalender)?jahr"
BIRTH_YEAR = (
    r"(\w+[/\\])?(years?ofbirth|birth(years?|cohorts?)|yob|geburtsjahre?|(geburts)?jahrg[aä]nge?|ann[ée]es?denaissance"
    r"|geboortejaar|añodenacimiento|annodinascita)"
)
RATE = r"q[xy]?"
# Not Lx, the years lived, where a file has both.
SURVIVORS = r"l[xy]|survivors|überlebende|lebende"
_SELECT = r"(?:dur(?:ations?|\.)?|dauer|(?:policy)?year|jahr|t=?)?(\d{1,2})|q\[x(?:-\d+)?\](?:\+(\d+))?"
_ULTIMATE = r"(?:durations?|dauer)?(\d+)\+|qx\+(\d+)|ult(?:\.|imate)?|qx"
_NEGATION = r"\b(non|not|no(?= [^\W\d])|nicht|nie|never|ex|former|ohne|without|excl|excluding|except)[\W_]+$"
_NO_NAME = r"\[?(-?|years|jahre|ziffer|anzahl)\]?"
_PERIOD = r"\d{4}[/-]\d\d(\d\d)?"
_HEADER_ROWS = 100


@dataclass(frozen=True)
class Column:
    place: int
    header: tuple[str, ...]  # from top to bottom; a merged cell stands above each of its columns
    own: str  # the lowest header cell that is in the column itself

    def __str__(self) -> str:
        return " / ".join(self.header)

    def is_named(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, _plain(name)) for name in (self.own, self.symbol or self.own))

    @property
    def symbol(self) -> str:
        """`Lx` for the header `Lx`, `L(x)` or `Years lived [L(x)]`. Case matters: lx are survivors."""
        found = re.fullmatch(r"(?:(?:.* )?[\[(])?([A-Za-z])[_(]?([xy])\)?[\])]?", self.own)
        return found[1] + found[2] if found else ""

    @property
    def duration(self) -> int | None:
        """The number in the header of a wide table's select column."""
        found = re.fullmatch(_SELECT, _plain(self.own))
        return int(found[1] or found[2] or 0) if found else None

    @property
    def is_ultimate(self) -> bool:
        return self.is_named(_ULTIMATE)

    @property
    def year(self) -> int | None:
        number = whole(self.own)
        return number if number and FIRST_YEAR <= number < 3000 else None


def _plain(text: str) -> str:
    text = without_unit(text.casefold().replace("−", "-").replace("–", "-"))
    return re.sub(r"[\s_(){}:#]|(?<=[a-z])-(?=[a-z]{2})|\[\]", "", text)


def remark_with_unit(rows: Rows, start: int, columns: list[Column]) -> str | None:
    """A title, footnote or side note that names a unit. The headers of these columns speak only for themselves."""
    named = (n for n, row in enumerate(rows[:start]) if any(re.fullmatch(AGE, _plain(as_text(c))) for c in row))
    header, places = max(named, default=start - 1), {column.place for column in columns}
    for number, row in enumerate(rows):
        if number >= start:
            row = [cell for cell in row if not is_numeric(cell)] if sum(map(is_numeric, row)) > 1 else row
        elif number >= header:
            row = [cell for place, cell in enumerate(row) if place not in places]
        if (text := " ".join(as_text(cell) for cell in row if cell != "")) and named_unit(text):
            return text
    return None


def find_columns(rows: Rows, origin: str, purpose: Purpose) -> tuple[int, list[Column], str]:
    """The first row of figures, the columns that hold any, and the title above them. Pads the rows to one width."""
    width = max(map(len, rows), default=0)
    for row in rows:
        row += [""] * (width - len(row))
    start = _first_row(rows, origin, purpose, without_age_words(rows))
    above = [[as_text(cell) for cell in row] for row in rows[:start] if set(row) - {""}]
    headed = max((place for row in above for place, text in enumerate(row) if text), default=-1)
    for number, row in enumerate(rows[start:], start + 1):
        if any(map(is_numeric, row[headed + 1 :])):
            raise InputError(f"{origin}, row {number}: there are more figures than headers. Is a decimal comma bare?")

    titles: list[str] = []
    while len(above) > 1 and len(texts := [text for text in above[0] if text]) == 1:
        if re.fullmatch(AGE, _plain(texts[0])):
            break
        titles += texts
        del above[0]
    # A period such as 2022/24 may stand in a row of its own above the first age.
    if len(above) > 1 and re.fullmatch(_PERIOD, above[-1][0]) and not any(above[-1][1:]):
        titles.append(above.pop()[0])
    names = max(n for n, row in enumerate(above) if not n or any(not re.fullmatch(_NO_NAME, _plain(t)) for t in row))
    spread = [_spread(row) for row in above[:names]] + above[names:]
    columns = []
    for place in range(width):
        if any(is_numeric(row[place]) for row in rows[start:]):
            # A row of units below the names does not take their place.
            own = next((row[place] for row in reversed(above) if not re.fullmatch(_NO_NAME, _plain(row[place]))), "")
            columns.append(Column(place, tuple(row[place] for row in spread if not is_blank(row[place])), own))
    return start, columns, " ".join(titles)


def names_birth_years(rows: Rows) -> bool:
    """Whether a cell of these rows says no more than "year of birth"."""
    return any(re.fullmatch(BIRTH_YEAR, _plain(as_text(cell))) for row in rows for cell in row)


def _first_row(rows: Rows, origin: str, purpose: Purpose, worded: set[int]) -> int:
    """The first row with a whole number under a header for ages; for a list by year, in its first filled cell.

    A first column that was written like `40 years` needs no header.
    """
    ages = worded & {0}
    for number, row in enumerate(rows[:_HEADER_ROWS]):
        if number and any(whole(row[place]) is not None for place in ages):
            return number
        if re.fullmatch(f"{DURATION}|{POLICY_YEAR}|term|laufzeit", _plain(as_text(row[0]))):
            ages -= worded & {0}
        named = {place for place, cell in enumerate(row) if re.fullmatch(AGE, _plain(as_text(cell)))}
        filled = [cell for cell in row if cell != ""]
        by_year = purpose in ("selection_factors", "age_shift") and not (ages or named)
        if by_year and number and len(filled) > 1 and whole(filled[0]) is not None and is_numeric(filled[1]):
            return number
        ages |= named
    if ages:
        raise InputError(f"{origin}: there is no whole age under the header. A table needs a row for each year of age.")
    first = next((", ".join(map(as_text, row))[:80] for row in rows if set(row) - {""}), "")
    found = f'It begins with "{first}".' if first else "It is empty."
    raise InputError(f"{origin}: a table needs a header with a column named age, and one of rates, such as qx. {found}")


def _spread(row: list[str]) -> list[str]:
    """A header row in which each text also fills the empty cells to its right, as a merged cell does."""
    spread = list(row)
    for place in range(1, len(row)):
        spread[place] = spread[place] or spread[place - 1]
    return spread


def choose(columns: list[Column], choice: str | int, origin: str, usual: str | None = None) -> Column:
    """The column of this number, or the one whose header has all of these words. A slash parts the words.

    Where the words name a whole life table, `usual` is the symbol of the column to take.
    """
    if isinstance(choice, int):
        found = [column for column in columns if column.place + 1 == choice]
    else:
        pieces = [" ".join(piece.split()) for piece in choice.split("/")]
        found = [column for column in columns if all(_has_words(column, piece) for piece in pieces)]
        exact = [column for column in found if sorted(column.header) == sorted(pieces)]
        if len(found) == 1 and not {p.casefold() for p in pieces} <= {text.casefold() for text in found[0].header}:
            # "Smoker" is as likely to mean "Smokers" as "Heavy smoker".
            found = [column for column in columns if all(_has_words(column, p, "(e?s|e?n|e)?") for p in pieces)]
        # "Men" is a word of "Men and women", but a whole header only above the men.
        headed = [column for column in found if set(pieces) <= set(column.header)]
        found = exact or headed or found
        if usual and len({column.symbol for column in found} - {""}) == len(found) > 1:
            found = [column for column in found if re.fullmatch(usual, column.symbol)] or found
    if len(found) != 1:
        matches = f"{len(found)} columns match" if found else "no column of figures matches"
        raise InputError(f'{origin}: {matches} "{choice}". {how_to_choose(found or columns)}')
    return found[0]


def _has_words(column: Column, words: str, ending: str = "") -> bool:
    """Whether the header has these words, and does not deny them as "Non smoker" does."""
    header = str(column)
    found = re.finditer(rf"(?<![\w-]){re.escape(words)}{ending}(?![\w-])", header, re.IGNORECASE)
    return any(not re.search(_NEGATION, header[: match.start()], re.IGNORECASE) for match in found)


def how_to_choose(columns: list[Column]) -> str:
    listed = "".join(f"\n  {column.place + 1}: {column}" for column in columns[:40])
    return f"Choose one with `column`, by its number or by words of its header:{listed}"
