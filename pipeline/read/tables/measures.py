"""Signs that a column holds something other than the yearly probabilities that a table needs."""

import re
from itertools import pairwise

from .headers import RATE, Column

_WHOLE_NAME = r"([mpdeaμµ]|mu)[xy]|tx|.*(trend|improvement|scale|factor|faktor|anteil|expectancy|erwartung).*"
# Among other words "my" is English, and so is the "ex" of "ex smoker".
_SYMBOL = (
    r"(?<![^\W\d_])(?!my|ex[ _-]?(smok|rauch))(mu|[tn]?p|[mdeaμµ])[_(\[{]*[xy](?![^\W\d_])"
    r"|(?<![\d.,])1 ?[-−–] ?q"
)
_MEASURE = (
    r"survival (prob|rate)|(probability|probabilities|chance) of surviv|(ü|ue|er)(ber)?lebens-? ?(wahrsch|rate)"
    r"|central (\w+ )?rate|force of|hazard rate|intensit(y|ies|ät)|sterbeziffer|zentrale sterbe"
    r"|death rates \((period|cohort) \d"  # the Human Mortality Database's title for mx
)
_DEATHS = r"(?<![^\W\d_])q[_(\[{]*[xy]?(?![^\W\d_])|death prob|probabilit\w+ of (death|dying)|sterbe?wahrsch"
_RECOVERIES = r"recover|rea[ck]tiv|terminat|(?<![^\W\d_])r[_(]?[xy](?![^\W\d_])"
_OTHER_DECREMENTS = {
    "remarriage": r"remarr|wiederheirat|wiederverheirat",
    "incidence": r"incidence|inception rate|disablement|invalidisierung|^i[_(]?[xy]\)?$",
    "recovery": r"recovery|rea[ck]tiv",
    "lapse": r"\blapse|storno|withdrawal|turnover|surrender",
}
# No mortality comes near the first figure below that age. No recovery comes near the second from that age on.
_NEAR_CERTAIN, _OLD_AGE = 0.9, 90
_LIKELY, _RETIRED = 0.5, 70


def is_named_otherwise(column: Column, title: str) -> bool:
    """Whether its header names another measure, or the title does and the header does not overrule it."""
    if any(Column(0, (), text).is_named(_WHOLE_NAME) for text in column.header):
        return True
    header = _words(str(column))
    if not column.is_named(RATE) and re.search(f"{_SYMBOL}|{_MEASURE}|survival|(ü|ue)berlebens", header):
        return True
    return not re.search(_DEATHS, header) and re.search(_MEASURE, _words(title)) is not None


def other_decrement(name: str) -> str:
    """What a title or a header names, if that is a decrement and it does not speak of deaths too."""
    words = _words(name)
    if re.search(r"mortal|death|sterb|\b(tod|(after|without|nach|ohne)\b)", words):
        return ""
    return next((f"{kind} rates" for kind, pattern in _OTHER_DECREMENTS.items() if re.search(pattern, words)), "")


def looks_like_survival(column: Column, title: str, by_age: list[tuple[int, float]]) -> bool:
    """Whether the figures start too high for rates of death, and nothing says that they are such, or of recovery."""
    header = _words(str(column))
    if not by_age or re.search(_DEATHS, header) or re.search(_RECOVERIES, f"{header} {_words(title)}"):
        return False
    ages, figures = zip(*sorted(by_age), strict=True)
    if max(figures) > 1 or min(figures) == 1:
        return False
    falls = figures[-1] < figures[0] and all(later <= earlier for earlier, later in pairwise(figures))
    if ages[0] >= _RETIRED and figures[0] >= _LIKELY and falls:
        return True
    return ages[0] < _OLD_AGE and figures[0] >= _NEAR_CERTAIN


def _words(text: str) -> str:
    """In lower case, with the words of `pxMale` and `central_rate` parted."""
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})_(?=[a-zA-Z]{2})", " ", text).lower()
