"""The ways in which a header, a title or a note names the unit of a table's figures."""

import re

# The name of any unit that the key `values` does not offer, such as per 10,000.
OTHER = "other"
_MARK = r"[,.'’ ]?"
_PER = r"(?:(?<![a-z])(?:per|pro|je|pour|por|auf|out of|x)|[*×·/])[ _-]?"


def _multiple(number: str, word: str) -> str:
    """As in `per 1,000`, `qx × 1000`, `1000 qx` and `per thousand`."""
    number = rf"(?:{number})(?!{_MARK}\d)"
    return rf"(?:(?<![a-z])times |{_PER}|(?<=qx)x)(?:{number}|(?:{word})(?![a-z]))|(?<![\d.,]){number} ?[*×x·_]? ?(?=q)"


# In the order in which they are tried: "%o" is per mille.
_UNITS = {
    OTHER: _multiple(
        rf"10{{1,3}}(?:{_MARK}000){{2}}|10{{1,2}}{_MARK}000|1{_MARK}000{_MARK}000|10(?:\^-?[4-9]|⁻?[⁴⁵⁶])",
        r"(?:ten|(?:one |a )?hundred)[ -]thousand|million|(?:zehn|hundert)tausend|10{1,2}k",
    )
    + r"|‱|\b[o0]/[o0]{3}\b|basis ?p(?:oints?|unkten?)|\b(?:bps?|ppm)\b",
    "per_mille": _multiple(rf"1{_MARK}000|10(?:\^-?3|⁻?³)", r"mill?e?|thousand|tausend")
    + r"|‰|(?<![\w/])[o0°º]/[o0]{2}(?![\w/])|%[o0]\b|\bv\. ?t\.|vom tausend",
    "percent": _multiple(r"100|10(?:\^-?2|⁻?²)", r"cent|hundred|hundert")
    + r"|(?<!\d)(?<!\d )%|prozent|(?<![\w/])[o0]/[o0](?![\w/])|\bv\. ?h\.|vom hundert|\bpct\b|\bpercentages?\b",
}
_PATTERNS = {unit: re.compile(rf"(?:in ?)?(?:{pattern})", re.IGNORECASE) for unit, pattern in _UNITS.items()}


def named_unit(text: str) -> str | None:
    """The value of the key `values` that the text calls for, or `OTHER`."""
    return next((unit for unit, pattern in _PATTERNS.items() if pattern.search(text)), None)


def without_unit(text: str) -> str:
    for pattern in _PATTERNS.values():
        text = pattern.sub("", text)
    return text
