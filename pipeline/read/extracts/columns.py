"""Which of a file's columns is which of ours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ....schemas.config.extract import InputConfig
from ....schemas.errors import InputError, suggestion
from ....schemas.policies import COLUMNS, REQUIRED
from .names import key, meaning, resembles
from .units import SHARES_BELOW, likely_scale, scale_text

# Beside the policy columns, a frame on its way from a file holds these.
ROW, FAULT, CARRIED = "#row", "#fault", "#carried:"
ENDS = ("term", "maturity_date", "end_age")


@dataclass(frozen=True)
class Selection:
    """Places in the header, by the names that the columns get."""

    policy: dict[str, int]
    carried: dict[str, int]
    ignored: list[str]

    @property
    def places(self) -> dict[str, int]:
        return self.policy | {CARRIED + name: place for name, place in self.carried.items()}


def select_columns(header: Sequence[str], settings: InputConfig, origin: str) -> Selection:
    """Raises for a column that is named and missing, or stands twice."""
    keys, unwanted = [key(name) for name in header], {key(name) for name in settings.ignore}

    def find(theirs: str, named_by: str = "") -> int | None:
        places = [place for place, name in enumerate(header) if named_by and name == theirs]
        places = places or [place for place, name in enumerate(keys) if name and name == key(theirs)]
        if len(places) > 1:
            both = " and ".join(dict.fromkeys(f'"{header[place]}"' for place in places))
            raise InputError(f"{origin}: there are two columns {both}. Remove one, or name one in [input.columns].")
        if named_by and not places:
            known = [name for name in header if name][:40]
            raise InputError(f'{origin}: there is no column "{theirs}", which {named_by}. {suggestion(theirs, known)}')
        return places[0] if places else None

    policy = {}
    for ours in COLUMNS:
        if ours in settings.columns:
            policy[ours] = find(settings.columns[ours], f"[input.columns] names for {ours}")
        elif key(ours) not in unwanted:
            policy[ours] = find(ours)
    carried = {name: find(theirs, "`carry` in [input] names") for name, theirs in settings.carry.items()}
    used = {*policy.values(), *carried.values()}
    return Selection(
        {name: place for name, place in policy.items() if place is not None},
        {name: place for name, place in carried.items() if place is not None},
        [name for place, name in enumerate(header) if name and place not in used],
    )


def missing_columns(selection: Selection, settings: InputConfig) -> list[tuple[str, ...]]:
    """The sets of `REQUIRED` of which there is no column and no default."""
    return [names for names in REQUIRED if {*selection.policy, *settings.defaults}.isdisjoint(names)]


def check_columns(header: Sequence[str], selection: Selection, settings: InputConfig, origin: str) -> list[str]:
    """Raise if a needed column is missing or one is misspelt. Returns warnings of ignored columns that may matter."""
    if missing := missing_columns(selection, settings):
        raise InputError(
            f"{origin}: there is no column for {'; '.join(' or '.join(names) for names in missing)}. "
            f"It has {', '.join(name[:60] for name in header[:40] if name) or 'none'}. Name your columns in "
            "[input.columns], or give a value in [input.defaults]; `deckung inspect` drafts both."
        )
    available = {*selection.policy, *settings.defaults}
    for name in sorted({*settings.scale, *settings.values} - available):
        raise InputError(f"{origin}: [input] scales or translates {name}, but no column is read as {name}.")
    warnings = [
        f'{origin}: the column "{name}" is read as {ours} with no scale.{advice}'
        for ours, name in settings.columns.items()
        if ours not in settings.scale and (advice := _scale_advice(name, ours))
    ]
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


def with_alternatives(names: set[str]) -> set[str]:
    """These columns, and those that say the same in another way."""
    return names.union(*(group for group in (*REQUIRED, ENDS) if not names.isdisjoint(group)))


def _near_misses(selection: Selection, settings: InputConfig, available: set[str]) -> Iterator[tuple[str, str, bool]]:
    covered, unwanted = with_alternatives(available), {key(name) for name in settings.ignore}
    absent = [ours for ours in COLUMNS if ours not in covered]
    for name in (name for name in selection.ignored if key(name) not in unwanted):
        if alike := next((ours for ours in absent if resembles(name, ours)), None):
            yield name, alike, True
        elif (known := meaning(name)) and known[0] in absent:
            yield name, known[0], False
