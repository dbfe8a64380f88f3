"""The unit that a header states, as in `Sum Assured (£000)`, and the scale that leads from it to ours."""

import re
from fractions import Fraction

from ....schemas.policies import COLUMNS
from .names import key, split_unit

AMOUNTS = ("sum_insured", "gross_premium", "booked_reserve", "bonus_sum")
# For each rate, a size that it stays below as a share, and that it reaches in per cent or per mille.
SHARES_BELOW = {"interest": 0.1, "extra_mortality": 10, "extra_mortality_final": 10, "flat_extra": 0.1}
SHARES_BELOW |= dict.fromkeys(
    ("benefit_growth", "benefit_step", "premium_growth", "loan_interest", "refund_interest"), 0.25
)
SHARES_BELOW |= {"lien": 1.001, "survivor_share": 1.001, "refund_share": 2.001, "death_ratio": 10}

_CURRENCY = "[€$£]|euros?|eur|chf|usd|gbp"
_MONTHS, _YEARS = "m|mths?|months?|monaten?|monate|mois|mesi|meses|maanden", "y|yrs?|years?|jahren?|jahre|ans|années"
_OF_AMOUNTS = {
    f"(?:{_CURRENCY})? ?(?:(?:1[.,]?)?000s?|k)|[tk](?:{_CURRENCY})|tsd|tausend|thousands?|milliers": "1000",
    f"mio|millions?|millionen|mn|(?:{_CURRENCY})m": "1000000",
    "cents?|pence": "1/100",
    "half.?yearly|halbjährlich": "2",
    "quarterly|vierteljährlich": "4",
    r"monthly|months?|mth|monatlich|monat|mtl|p\.?m": "12",
    rf"{_CURRENCY}|annual(?:ly)?|yearly|year|jährlich|jahr|p\.?a": "1",
}
_OF_RATES = {"%|pct|per ?cent|prozent": "1/100", "‰|per ?mille|promille": "1/1000", "bps?": "1/10000", r"p\.?a": "1"}
# In a title. After a number, as in "over 1 Mio" or "up to 100 000", such a word is no unit.
_MONEY = "[€$£]|euros?|eur|chf|fr|usd|gbp|[sn]ek|nok|dkk|kr|pln|zł|czk|kč|huf|ft"
_IN_TITLES = {
    rf"(?:{_MONEY}) ?['’]?000s?|['’]000s?|000['’]?s|[tk] ?(?:{_MONEY})|(?:in|en|i|x|×) ?1[.,'’ ]?000(?![.,'’ ]?\d)|tsd"
    r"|tausend\w*|thousands?|milliers|migliaia|en miles|miles de|milhares|duizend\w*|tusen\w*|tusind\w*|tuhat\w*"
    r"|tys|tysiącach|tis|tisících|ezer"
    r"|тыс\w*|χιλιάδεσ|tisuć\w*|tūkst\w*|tuhande\w*|t\.kr|eft|bin tl|mii lei"
    rf"|(?:{_MONEY}) ?k|x ?(?:{_MONEY}) ?1[., ]?000|1 ?000 euroa": "1000",
    rf"mio|mln|mill|millions?|millionen|milioni|millones|milhões|miljoen\w*"
    rf"|m(?:{_MONEY})|(?:{_MONEY}) ?m|млн": "1000000",
    "(?:in|en) (?:euro-?)?(?:cents?|centimes|centesimi|céntimos|pence|rappen|öre|øre)": "1/100",
}
_MONTHLY_NAMES = ("monthlybenefit", "monatsrente")


def likely_scale(name: str, ours: str) -> Fraction | None:
    """The scale that a header suggests: 1 if it needs none, None if it states something that is not understood."""
    bare, unit = split_unit(name)
    if not COLUMNS[ours].dtype.is_numeric() or COLUMNS[ours].choices:
        return Fraction(1)
    factors = {Fraction(12)} if key(bare) in _MONTHLY_NAMES else set()
    unit = re.sub("['’_]", " ", unit.casefold())
    for pattern, factor in _units_of(ours).items():
        unit, found = re.subn(rf"(?<![^\W\d])(?<!\d)(?:{pattern})(?!\w)", " ", unit)
        factors |= {Fraction(factor)} if found else set()
    if re.search(r"[\w%‰]", re.sub(r"\b(?:in|per|pro)\b", "", unit)):
        return None
    scale = Fraction(1)
    for distinct in factors:
        scale *= distinct
    return scale


def stated_scale(title: str) -> Fraction | None:
    """The scale of amounts that a title states, as "Beträge in TEUR" does."""
    for pattern, factor in _IN_TITLES.items():
        for found in re.finditer(rf"(?<!\w)(?:{pattern})(?!\w)", title[:2000].casefold()):
            if not re.search(r"(?:(?<![\d./-])(?:\d{1,3}|\d+[.,]\d\d?)|\bper|\bpro) ?$", found.string[: found.start()]):
                return Fraction(factor)
    return None


def _units_of(ours: str) -> dict[str, str]:
    if ours in AMOUNTS or ours == "count":
        return _OF_AMOUNTS
    if ours in SHARES_BELOW:
        return _OF_RATES
    return {_MONTHS: "1", _YEARS: "12", "days": "1/30"} if ours.endswith("_months") else {_MONTHS: "1/12", _YEARS: "1"}


def scale_text(scale: Fraction) -> str:
    """As TOML."""
    return f'"{scale}"' if scale.denominator % 3 == 0 else f"{float(scale):.12g}"
