"""Look up headers and values in `vocabulary.toml`."""

import re
import tomllib
import unicodedata
from collections.abc import Collection
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

VOCABULARY: dict[str, Any] = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text(encoding="utf-8"))
# Letters that Unicode does not take apart into a plain one and an accent.
_LETTERS = str.maketrans({"ø": "o", "æ": "a", "œ": "o", "ł": "l", "đ": "d", "ı": "i"})


def without_accents(text: str) -> str:
    return "".join(sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign))


def fold(text: str) -> str:
    """In small letters without accents, and so that Prämie, Praemie and Pramie are the same."""
    return re.sub("(?<=[aou])e", "", without_accents(text.casefold()).translate(_LETTERS))


@lru_cache(4096)
def spaced(text: str) -> str:
    """The folded words and numbers of a text with a space between them: "lapse date 2" for "LapseDate_2"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text[:200])
    return " ".join(re.findall(r"[^\W\d_]+|\d+", fold(parted)))


@cache
def _pattern(entries: str) -> re.Pattern[str]:
    forms = (re.escape(fold(entry)).replace(r"\*", r"\w*").replace("_", " ?") for entry in entries.split())
    return re.compile(rf"\b(?:{'|'.join(forms)})\b")


def speaks_of(header: str, subject: str) -> bool:
    """Whether a header has a word of this group of `[words]`."""
    return _pattern(VOCABULARY["words"][subject]).search(spaced(header)) is not None


def shows(value: str, sign: str) -> bool:
    """Whether a value of a few words has one of this group of `[signs]`."""
    return spaced(value).count(" ") < 3 and _pattern(VOCABULARY["signs"][sign]).search(spaced(value)) is not None


def code_of(value: str, codes: str) -> str | None:
    """Our code for a value, by this table of `[codes]`."""
    table = VOCABULARY["codes"][codes]
    return next((code for code, words in table.items() if _pattern(f"{code} {words}").fullmatch(spaced(value))), None)


def any_of(subject: str) -> str:
    """A pattern for polars that matches each entry of this group of `[words]`, with its accents or without."""
    entries = VOCABULARY["words"][subject].split()
    return "|".join(dict.fromkeys([*entries, *map(without_accents, entries)])).replace("_", "[ -]?")


def month_numbers(words: Collection[str]) -> dict[str, int]:
    """The month, from 1, of each word that names one."""
    languages = [{word: month for word in words if (month := _month(word, names))} for names in _languages()]
    found: dict[str, int] = {}
    for language in sorted(languages, key=len, reverse=True):
        found = language | found
    return found


@cache
def _languages() -> list[dict[str, int]]:
    return [
        {fold(form): month for month, forms in enumerate(names.split(), 1) for form in forms.split("/")}
        for names in VOCABULARY["months"].values()
    ]


def _month(word: str, names: dict[str, int]) -> int | None:
    word = fold(word)
    months = {month for name, month in names.items() if name.startswith(word)}
    return names.get(word) or (months.pop() if len(months) == 1 else None)
