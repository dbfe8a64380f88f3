"""The errors that a user can mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A bad config, table or policy file. The message names the cause and what to do."""


class TemporaryError(InputError):
    """A refusal that may pass without anybody's help, such as that of a server that does not answer."""


class LateExtractError(InputError):
    """The policies are not there, or are still being written. A scheduled run may wait for them."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a mistyped one, or else lists them."""
    names = list(known)
    by_spelling = {candidate.casefold(): candidate for candidate in names}
    nearest = get_close_matches(name.casefold(), by_spelling, n=1)
    if nearest:
        return f'Did you mean "{by_spelling[nearest[0]]}"?'
    return f"Known: {', '.join(names)}." if names else "None is defined."
