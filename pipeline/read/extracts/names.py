"""Headers without their spelling, and the policy columns that they are known to stand for."""

import re
import unicodedata
from difflib import SequenceMatcher
from functools import lru_cache

from ....schemas.policies import COLUMNS, REQUIRED
from .vocabulary import VOCABULARY, fold

UMLAUTS = {"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss", "é": "e"}
_SPELT_OUT = str.maketrans(UMLAUTS)
# Columns that say the same in different ways.
_ALTERNATIVES = (
    *REQUIRED,
    ("term", "maturity_date", "end_age"),
    ("disabled_since", "disabled_months"),
    ("second_entry_age", "second_birth_date"),
)
_UNIT = re.compile(
    r"\s*[(\[].*[)\]]\s*$|[\s_]*(?:\bin\s+)?[%‰€$£]\s*$"
    r"|[\s_]+(?:in[\s_]+)?(?:[tk]?(?:eur|chf|usd|gbp)|pct|k|m|tsd|mio|['€$£]?000s?|mths?|months|monaten?|mois|days)$",
    re.I,
)


def _words(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", name).casefold().translate(_SPELT_OUT)
    return [word for word in re.split(r"[\s_\-.:#*\ufeff\u200b]+", plain) if word]


@lru_cache(4096)
def key(name: str) -> str:
    """A header without its case and spacing. A unit stays, since `interest %` is not `interest`."""
    return "".join(_words(name))


def _loose(name: str) -> str:
    return re.sub("['’]", "", fold(key(name)))


# For each name, our column and the name's rank among that column's.
_MEANINGS = {
    _loose(name): (ours, rank)
    for ours in COLUMNS
    for rank, name in enumerate([ours, *VOCABULARY["headers"].get(ours, "").split()])
}


@lru_cache(4096)
def meaning(name: str) -> tuple[str, int] | None:
    """The column that a header is known to stand for, and a rank that is lower for a likelier name."""
    return _MEANINGS.get(_loose(name[:200])) or _MEANINGS.get(_loose(split_unit(name)[0]))


def with_alternatives(names: set[str]) -> set[str]:
    """These columns, and those that say the same in another way."""
    return names.union(*(group for group in _ALTERNATIVES if not names.isdisjoint(group)))


def split_unit(name: str) -> tuple[str, str]:
    """A header without the unit at its end, and that unit."""
    bare = _UNIT.sub("", name[:200])
    return bare, name[len(bare) : 200]


def resembles(name: str, ours: str) -> bool:
    """Whether a header looks like one of our names, mistyped, cut short or with a unit."""
    return any(_is_near(spelling, ours) for spelling in {name[:200], split_unit(name)[0]})


def _is_near(bare: str, ours: str) -> bool:
    words, our_words = _words(bare), ours.split("_")
    if len(words) == len(our_words) > 1 and all(
        len(word) >= 3 and whole.startswith(word) for word, whole in zip(words, our_words, strict=True)
    ):
        return True
    # Short names have too many innocent neighbours: count and county, lien and alien.
    match = SequenceMatcher(None, key(bare), key(ours))
    return key(bare) == key(ours) or (len(ours) >= 8 and match.quick_ratio() >= 0.9 and match.ratio() >= 0.9)
