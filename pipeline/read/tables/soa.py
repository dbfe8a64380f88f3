"""What a document of the Society of Actuaries means: what its figures measure, and how its parts fit together."""

import math
import re

from ....schemas.config.tables import Reading
from ....schemas.policies import AGE_LIMIT
from .figures import FIRST_YEAR, Figures, Purpose, by_entry_age
from .measures import other_decrement
from .xtbml import Document, Part

# What the files do not say, or say wrongly. The start of the title keeps another file with the same number apart.
_SELECT_BY_ATTAINED_AGE = {"2360": "AM92"}
_ULTIMATE_BY_ENTRY_AGE = dict.fromkeys(("3601", "3602", "3603", "3604"), "1975-80")
_UNUSABLE = {
    ("2829", "Craig"): "its figures are filed under the ages 1 to 89, but described as those of 10 to 98",
    ("2953", "PETROS"): "its second axis is no calendar year",
    **dict.fromkeys(
        [("1577", "TG05"), ("1578", "TG05")], "it is listed by year of birth, and does not say what its figures are"
    ),
    **{(str(n), "Australian"): "it lists a fall in mortality as a negative figure" for n in range(1440, 1444)},
    **{(str(n), "AVÖ"): "its trend needs a damping function that is not offered" for n in (2963, 2964)},
}
# By the content type, or else the title, since some are filed under the wrong type.
_NOT_YEARLY_RATES = {
    r"claim cost": "it holds claim costs, not rates",
    r"\bfactors\b": "it holds factors, not rates",
    r"\b(monthly|quarterly|weekly)\b": "its rates are not yearly",
    r"\babridged\b": "its rates are for groups of ages",
}
_DEATHS_OF_ALL_CAUSES = r"mortality|\bcso\b|life table|group life|^$"
_PURPOSES: dict[str, Purpose] = {"projection scale": "improvement", "selection factors": "selection_factors"}
_HOLDS = {"rates": "rates", "improvement": "an improvement scale", "selection_factors": "selection factors"}


def purpose_of(document: Document) -> Purpose:
    return _PURPOSES.get(document.content.casefold(), "rates")


def soa_figures(document: Document, origin: str, reading: Reading, purpose: Purpose, select: bool = True) -> Figures:
    figures = Figures(origin, description=document.title)
    for (identity, title), reason in _UNUSABLE.items():
        if _is(document, {identity: title}):
            raise figures.refusal(f"it cannot be used: {reason}.")
    if (held := purpose_of(document)) != purpose and document.content:
        use = "" if held == "rates" else f' Name it in a table\'s `{held} = {{ source = "..." }}`.'
        raise figures.refusal(f"it holds {_HOLDS[held]}, not {_HOLDS.get(purpose, 'age shifts')}.{use}")
    if reading.part is not None and _is(document, _ULTIMATE_BY_ENTRY_AGE):
        raise figures.refusal("its parts are one select table. For its ultimate rates, use `select = false`.")
    *select_parts, last = parts = _chosen_parts(document, reading, figures)
    for pattern, reason in _NOT_YEARLY_RATES.items() if purpose == "rates" else ():
        if re.search(pattern, f"{document.content} {document.title}", re.IGNORECASE):
            raise figures.refusal(f"{reason}.")
    if reading.values is None and any(not re.fullmatch(r"[0.]*", part.scaling) for part in parts):
        raise figures.refusal("it has a scaling factor. Say with `values` in what unit its figures are written.")
    if not re.search(_DEATHS_OF_ALL_CAUSES, document.content, re.IGNORECASE):
        figures.other_decrement = f'rates of the kind "{document.content}"'
    else:
        figures.other_decrement = other_decrement(document.title)
    counts_lives = document.content == "Life Table" and max(_filled(last).values()) > 1
    figures.values = reading.values or ("survivors" if counts_lives else "rates")

    if _shape(last) == "select":
        select_parts = parts
    elif _shape(last) == "years":
        figures.by_year = {(place[0], place[1]): figure for place, figure in _filled(last).items()}
    else:
        figures.by_age = {place[0]: figure for place, figure in _filled(last).items()}
    for part in select_parts:
        figures.select |= _select_cells(part, figures)
    if figures.select:
        _orient(document, select_parts[0], reading, figures)
    if not select:
        figures.select = {}
    elif purpose == "rates" and (ages := {age for age, _ in figures.select}) and max(ages) - min(ages) >= len(ages):
        raise figures.refusal("its select rates are for groups of ages. `select = false` takes the ultimate rates.")
    return figures


def _is(document: Document, titles: dict[str, str]) -> bool:
    return document.identity in titles and document.title.startswith(titles[document.identity])


def _filled(part: Part) -> dict[tuple[int, ...], float]:
    return {place: figure for place, figure in part.cells.items() if not math.isnan(figure)}


def _shape(part: Part) -> str | None:
    """ "ages", "select" or "years"; None for any other axes."""
    axes, depths = [name.casefold() for name in part.axes], {len(place) for place in part.cells}
    # "Duation" is in the collection. An ultimate part may name its one duration as a second axis.
    if axes in (["age"], ["age", "duration"], ["age", "duation"]):
        if depths == {2} and len(axes) == 2:
            durations = {place[1] for place in part.cells}
            return "ages" if len(durations) == 1 and min(durations) > 1 else "select"
        return "ages" if depths == {1} else None
    if axes == ["age", "year"] and depths == {2} and all(FIRST_YEAR <= year < 3000 for _, year in part.cells):
        return "years"
    return None


def _chosen_parts(document: Document, reading: Reading, figures: Figures) -> list[Part]:
    """One part, or select parts followed by the ultimate one."""
    parts = document.parts
    if not parts or not all(_filled(part) for part in parts):
        raise figures.refusal("there are no figures in it, or in one of its parts.")
    if reading.part is not None:
        if reading.part > len(parts):
            raise figures.refusal(f"there is no part {reading.part}; it has {len(parts)}.")
        parts = [parts[reading.part - 1]]
        figures.notes.append(f"part {reading.part}: {parts[0].description}")
    shapes = [_shape(part) for part in parts]
    if not any(shapes):
        axes = " and ".join(parts[0].axes).lower() or "no named axis"
        hint = " A table of lapses by policy year goes in a basis's `lapse`." if axes == "duration" else ""
        raise figures.refusal(f"its figures are by {axes}, not by age or by entry age and policy year.{hint}")
    one_select_year = shapes == ["ages", "ages"] and (
        len(parts[0].axes) == 2 or ("Select Age" in parts[0].description and "Ultimate Age" in parts[1].description)
    )
    if len(parts) == 1 or one_select_year or (set(shapes[:-1]) == {"select"} and shapes[-1] == "ages"):
        return parts
    listed = "".join(f"\n  {number}: {part.description}" for number, part in enumerate(parts, 1))
    raise figures.refusal(f"it holds {len(parts)} tables. Choose one with `part`:{listed}")


def _select_cells(part: Part, figures: Figures) -> dict[tuple[int, int], float]:
    if _shape(part) == "ages":
        cells = {(place[0], 0): figure for place, figure in _filled(part).items()}
    else:
        first = min(place[1] for place in part.cells)
        if first not in (0, 1):
            raise figures.refusal(f"its durations start at {first}, not at 0 or 1.")
        cells = {(place[0], place[1] - first): figure for place, figure in _filled(part).items()}
    if cells.keys() & figures.select.keys():
        raise figures.refusal("it has several select parts for the same ages.")
    return cells


def _orient(document: Document, part: Part, reading: Reading, figures: Figures) -> None:
    """Put the select figures by entry age, and the ultimate ones by attained age."""
    attained = "[x-t]" in part.description or _is(document, _SELECT_BY_ATTAINED_AGE)
    if (reading.select_by or ("attained_age" if attained else "entry_age")) == "attained_age":
        figures.select = by_entry_age(figures.select)
        figures.notes.append("its select rows are by attained age")
    if (reading.ultimate_by or ("entry_age" if _is(document, _ULTIMATE_BY_ENTRY_AGE) else "")) == "entry_age":
        years = 1 + max(duration for _, duration in figures.select)
        figures.by_age = {age + years: figure for age, figure in figures.by_age.items()}
        figures.notes.append(f"its ultimate rates are listed by entry age, {years} years below the attained age")
    if purpose_of(document) == "selection_factors" and "and over" in part.description:
        oldest = max(age for age, _ in figures.select)
        last_row = {duration: factor for (age, duration), factor in figures.select.items() if age == oldest}
        figures.select |= {(age, t): factor for age in range(oldest, AGE_LIMIT) for t, factor in last_row.items()}
