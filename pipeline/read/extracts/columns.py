"""Which of a file's columns is which of ours."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from ....schemas.config.extract import YIELDING, InputConfig
from ....schemas.errors import InputError, suggestion
from ....schemas.policies import COLUMNS, REQUIRED
from .names import key, meaning, resembles, with_alternatives
from .topics import is_aside
from .units import SHARES_BELOW, likely_scale, scale_text

# Beside the policy columns, a frame on its way from a file holds these.
ROW, FAULT, CARRIED, UNREAD, _PART = "#row", "#fault", "#carried:", "#unread:", "#part:"


def part_name(ours: str, number: int) -> str:
    return f"{_PART}{ours}:{number}"


def column_of(name: str) -> str | None:
    """The policy column that a frame's column is, or is a part of."""
    ours = name.removeprefix(_PART).partition(":")[0]
    return ours if ours in COLUMNS else None


@dataclass(frozen=True)
class Selection:
    """Places in the header, by the names that the columns get."""

    policy: dict[str, int]  # for a column that is made of several, the first
    carried: dict[str, int]
    ignored: list[str]
    parts: dict[str, int] = field(default_factory=dict)
    unread: dict[str, int] = field(default_factory=dict)  # those that nothing accounts for yet

    @property
    def read(self) -> dict[str, int]:
        return self.policy | self.parts | {CARRIED + name: place for name, place in self.carried.items()}

    @property
    def places(self) -> dict[str, int]:
        return self.read | {UNREAD + name: place for name, place in self.unread.items()}

    def of(self, ours: str) -> list[int]:
        return [place for name, place in self.parts.items() if column_of(name) == ours] or [self.policy[ours]]

    def within(self, width: int) -> "Selection":
        """The same for only the first columns."""
        policy, carried, parts, unread = (
            {name: place for name, place in places.items() if place < width}
            for places in (self.policy, self.carried, self.parts, self.unread)
        )
        return Selection(policy, carried, self.ignored, parts, unread)


def select_columns(header: Sequence[str], settings: InputConfig, origin: str) -> Selection:
    """Raises for a column that is named and missing, or stands twice. One with no name is "column 8"."""
    labels = [name or f"column {place + 1}" for place, name in enumerate(header)]
    keys, unwanted = [key(name) for name in labels], {key(name) for name in settings.ignore}

    def find(theirs: str, named_by: str = "") -> int | None:
        places = [place for place, name in enumerate(labels) if named_by and name == theirs]
        places = places or [place for place, name in enumerate(keys) if name and name == key(theirs)]
        if len(places) > 1:
            both = " and ".join(dict.fromkeys(f'"{header[place]}"' for place in places))
            raise InputError(f"{origin}: there are two columns {both}. Remove one, or name one in [input.columns].")
        if named_by and not places:
            known = [name for name in header if name][:40]
            advice = _lack_of_header(header) or suggestion(theirs, known)
            raise InputError(f'{origin}: there is no column "{theirs}", which {named_by}. {advice}')
        return places[0] if places else None

    policy, parts = dict[str, int | None](), dict[str, int | None]()
    spoken_for = {key(name) for name in settings.named_columns()}
    for ours in COLUMNS:
        if sources := settings.sources(ours):
            section = "formulas" if ours in settings.formulas else "columns"
            places = [find(theirs, f"[input.{section}] names for {ours}") for theirs in sources]
            policy[ours] = places[0]
            if len(places) > 1 or ours in settings.formulas:
                parts |= {part_name(ours, number): place for number, place in enumerate(places)}
        elif key(ours) not in unwanted and not (ours in YIELDING and key(ours) in spoken_for):
            policy[ours] = find(ours)
    carried = {name: find(theirs, "`carry` in [input] names") for name, theirs in settings.carry.items()}
    read = {*policy.values(), *parts.values()}
    unread = {
        name if labels.count(name) == 1 else f"{name} ({place + 1})": place
        for place, name in enumerate(labels)
        if place not in read and keys[place] not in unwanted and not is_aside(name)
    }
    ignored = [name for place, name in enumerate(header) if name and place not in {*read, *carried.values()}]
    return Selection(_found(policy), _found(carried), ignored, _found(parts), unread)


def _found(places: dict[str, int | None]) -> dict[str, int]:
    return {name: place for name, place in places.items() if place is not None}


def _lack_of_header(header: Sequence[str]) -> str:
    """Advice, if what was taken for the header looks like a policy."""
    if len(header) == 1 and len(header[0].split()) > 3:
        return "If its columns stand at fixed places, give their `widths` in [input]."
    if sum(re.fullmatch(r"[\d.,/' -]+", name) is not None for name in header) < 2:
        return ""
    return 'The file seems to have no header: name its columns in [input], as header = ["policy_id", "product", ...].'


def missing_columns(selection: Selection, settings: InputConfig) -> list[tuple[str, ...]]:
    """The sets of `REQUIRED` of which there is no column and no default."""
    return [names for names in REQUIRED if {*selection.policy, *settings.defaults}.isdisjoint(names)]


def check_columns(header: Sequence[str], selection: Selection, settings: InputConfig, origin: str) -> list[str]:
    """Raise if a needed column is missing or one is misspelt. Returns warnings of ignored columns that may matter."""
    if missing := missing_columns(selection, settings):
        advice = _lack_of_header(header) or (
            "Name your columns in [input.columns], or give a value in [input.defaults]; `deckung inspect` drafts both."
        )
        raise InputError(
            f"{origin}: there is no column for {'; '.join(' or '.join(names) for names in missing)}. "
            f"It has {', '.join(name[:60] for name in header[:40] if name) or 'none'}. {advice}"
        )
    available = {*selection.policy, *settings.defaults}
    for name in sorted({*settings.scale, *settings.values} - available):
        raise InputError(f"{origin}: [input] scales or translates {name}, but no column is read as {name}.")
    warnings = []
    for name, ours, misspelt in _near_misses(selection, settings, available):
        advice = f'Add {ours} = "{name}" to [input.columns], or ignore = ["{name}"] to [input].'
        advice += _scale_advice(name, ours)
        # Who maps no column means to use our names, so that a near one is a slip.
        if misspelt and not settings.columns:
            raise InputError(f'{origin}: the column "{name}" looks like {ours}, but is not spelt so. {advice}')
        warnings.append(f'{origin}: the column "{name}" is ignored, but may be {ours}. {advice}')
    return warnings


def _scale_advice(name: str, ours: str) -> str:
    # A rate's name does not tell: under "%", a spreadsheet's cells may hold shares.
    if ours in SHARES_BELOW or (scale := likely_scale(name, ours) or 1) == 1:
        return ""
    return f" Its name suggests {ours} = {scale_text(Fraction(scale))} in [input.scale]."


def _near_misses(selection: Selection, settings: InputConfig, available: set[str]) -> Iterator[tuple[str, str, bool]]:
    covered, unwanted = with_alternatives(available), {key(name) for name in settings.ignore}
    absent = [ours for ours in COLUMNS if ours not in covered and ours not in YIELDING]
    for name in (name for name in selection.ignored if key(name) not in unwanted):
        if alike := next((ours for ours in absent if resembles(name, ours)), None):
            yield name, alike, True
        elif (known := meaning(name)) and known[0] in absent:
            yield name, known[0], False
