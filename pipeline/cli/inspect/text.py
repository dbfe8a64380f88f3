"""What `deckung inspect` prints: its findings as comments and then `[input]`, so that all of it is TOML."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction

import polars as pl

from ....schemas.policies import COLUMNS
from ...read.extracts.codes import BLANKS, look_up, words_for
from ...read.extracts.columns import missing_columns
from ...read.extracts.conversion import known_codes
from ...read.extracts.formats import translations
from ...read.extracts.inspection import MOST_CODES, Findings
from ...read.extracts.names import key, split_unit
from ...read.extracts.numbers import POINT, read_numbers
from ...read.extracts.omissions import doubtful_frequency
from ...read.extracts.units import SHARES_BELOW, likely_scale, scale_text
from ...report.console import aligned, one_line

_FORMATS = {"csv": "delimited text", "prophet": "Prophet model points", "parquet": "Parquet", "arrow": "Arrow"}
_FORMATS |= {"fixed_width": "text in fixed widths"}
_MARKS = {".": "decimal point", ",": "decimal comma"}
_DEFAULTS = {"policy_id": "{file}:{row}"}


def draft(findings: Findings) -> str:
    comments = [_comment(line) for line in _summary(findings)]
    sections = {
        "input": _keys(findings),
        "input.columns": _columns(findings),
        "input.formulas": _pairs(findings.settings.formulas),
        **{f"input.values.{name}": _values(findings, name) for name in COLUMNS},
        "input.defaults": _defaults(findings),
        "input.scale": _scale(findings),
    }
    filled = [[f"[{name}]", *body] for name, lines in sections.items() if (body := list(lines)) or name == "input"]
    return "\n\n".join("\n".join(lines) for lines in (comments, *filled))


def _comment(text: str) -> str:
    # A file's own text may hold signs that end a comment, or that a terminal obeys.
    return one_line(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", f"# {text}")).rstrip()


def _summary(findings: Findings) -> Iterator[str]:
    detected = findings.source.detected
    facts = [_FORMATS.get(detected["format"], detected["format"]), *["gzipped"] * detected.get("gzip", False)]
    facts += [
        f"{name} {_toml(detected[name])}" for name in ("sheet", "encoding", "delimiter", "widths") if name in detected
    ]
    facts += [f"header in row {detected['header_row']}"] if detected.get("header_row") else []
    yield f"{findings.file}: {', '.join(facts)}; {findings.rows:,} rows"
    for kind, entry in findings.skipped.kinds.items():
        rows = ", ".join(map(str, entry["rows"][:10])) + ", ..." * (entry["count"] > 10)
        yield f"Skipped as {kind}: row {rows}"
    for sheet, reason in detected.get("sheets_skipped", {}).items():
        yield f"Not read: sheet {_toml(sheet)} ({reason})"
    if findings.ragged:
        yield f"To be rejected: {findings.ragged:,} of the rows, for more or fewer fields than the header has"
    table = [("Column", "Read as", "Format", "Values")]
    for place, name in enumerate(findings.source.header):
        ours = [ours for ours in findings.selection.policy if place in findings.selection.of(ours)]
        roles = [f"{column} (guess)" if column in findings.guessed else column for column in ours]
        roles += ["carried"] * (place in findings.selection.carried.values())
        pattern = next((findings.decision.formats[name] for name in ours if name in findings.decision.formats), "")
        values = " | ".join(value[:24] for value in findings.examples[place])
        if name:
            cells = (name[:40], ", ".join(roles) or "-", _MARKS.get(pattern, pattern), values)
            table.append(tuple(" ".join(cell.split()) for cell in cells))  # type: ignore[arg-type]
    yield from ["", *aligned(table, left=4).split("\n")]
    for name, text in (findings.decision.doubts | findings.decision.warnings).items():
        yield from ["", f"To settle, for {name}: {text}"]
    for text in findings.doubts:
        yield from ["", f"To settle: {text}"]
    for text in doubtful_frequency(findings.source.header, findings.selection, findings.config, "To settle"):
        yield from ["", text]
    for name in ("product", "rating_class"):
        if findings.config is None and findings.codes[name]:
            section = "products" if name == "product" else "ratings"
            yield from ["", f"The config needs [{section}.NAME] for: {', '.join(sorted(findings.codes[name]))}"]


def _keys(findings: Findings) -> Iterator[str]:
    tables = {"columns", "formulas", "values", "defaults", "scale"}
    keys = findings.settings.model_dump(exclude_defaults=True, exclude=tables)
    if findings.source.detected.get("other_sheets"):
        keys.setdefault("sheet", findings.source.detected["sheet"])
    yield from _pairs(keys)
    if names := [suspect.profile.column for suspect in findings.suspects]:
        yield _comment(f"ignore = {_toml([*findings.settings.ignore, *names])}  # keep those that change no reserve")
    for line, result in findings.decision.choices.items():
        yield _comment(f"{line}  # to settle: with this, {result}")


def _columns(findings: Findings) -> Iterator[str]:
    for ours, theirs in findings.settings.columns.items():
        yield f"{ours} = {_toml(theirs)}" + "  # guess" * (ours in findings.guessed)
        if (
            ours == "premium_frequency"
            and ours in findings.guessed
            and key(str(theirs)) in ("frequency", "paymentfreq")
        ):
            yield _comment(f"payment_frequency = {_toml(theirs)}  # in its place, if it is that of an annuity")
    for suspect in findings.suspects:
        line = (
            f"{suspect.column} = {_toml(suspect.profile.column)}  # "
            if suspect.column not in (None, *findings.selection.policy)
            else ""
        )
        yield _comment(f"{line}to answer: {suspect.question}")


def _values(findings: Findings, name: str) -> Iterator[str]:
    """The translations that are given, and a line to fill in for each code that a run would reject."""
    yield from _pairs(findings.settings.values.get(name, {}))
    known = known_codes(name, findings.config) if findings.config else list(map(str, COLUMNS[name].choices))
    counts = findings.codes[name]
    if counts and (known or (findings.config and "risk" not in name)):
        codes = pl.Series(sorted(counts)[:MOST_CODES])
        found = look_up(codes, words_for(name) | {code: code for code in known})
        found = found.fill_null(look_up(codes, translations(findings.settings, name)))
        for code in codes.filter(found.is_null() & ~codes.is_in(BLANKS)):
            yield f'# {_toml(code)} = "?"  # to fill in, with one of {", ".join(known)}; rows: {counts[code]:,}'


def _defaults(findings: Findings) -> Iterator[str]:
    yield from _pairs(findings.settings.defaults)
    products = list(findings.config.products) if findings.config else []
    guesses = _DEFAULTS | ({"product": products[0]} if len(products) == 1 else {})
    for names in missing_columns(findings.selection, findings.settings):
        if names[0] in guesses:
            yield f"{names[0]} = {_toml(guesses[names[0]])}  # guess: the file has no such column"
        else:
            yield f'# {names[0]} = "?"  # to fill in, or name a column for {" or ".join(names)} in [input.columns]'


def _scale(findings: Findings) -> Iterator[str]:
    yield from _pairs(findings.settings.scale)
    for ours, theirs in findings.guessed.items():
        examples = findings.examples[findings.selection.policy[ours]]
        if ours in findings.settings.scale or any(sign in "".join(examples) for sign in "%‰"):
            continue
        if (scale := likely_scale(theirs, ours)) is None:
            yield _comment(f'{ours} = "?"  # to fill in, if {split_unit(theirs)[1].strip()} in its name is a unit')
        elif scale != 1:
            line, mark = f"{ours} = {scale_text(scale)}", findings.decision.formats.get(ours, POINT)
            results = "" if ours in findings.decision.doubts else _scaled(examples, ours, mark, scale)
            # A spreadsheet's cell that shows 2.75% holds 0.0275.
            if findings.largest[ours, mark] < SHARES_BELOW.get(ours, 0):
                yield _comment(f"{line}  # left out, as the values look like shares already{results}")
            else:
                yield f"{line}  " + _comment(f"guess, from the column's name{results}")


def _scaled(examples: list[str], name: str, mark: str, scale: Fraction) -> str:
    text = pl.Series(examples, dtype=pl.String)
    # The number cells of a workbook have a point, whatever its text has.
    numbers = read_numbers(text, name, mark).fill_null(read_numbers(text, name, POINT))
    pairs = [f"{number:.12g} is {number * scale:.12g}" for number in numbers.drop_nulls()]
    return f"; with it, {', '.join(pairs)}" if pairs else ""


def _pairs(settings: Mapping[str, object]) -> list[str]:
    return [
        f"{name if re.fullmatch('[a-z_]+', name) else _toml(name)} = {_toml(setting)}"
        for name, setting in settings.items()
    ]


def _toml(setting: object) -> str:
    if isinstance(setting, dict):
        return f"{{ {', '.join(_pairs(setting))} }}"
    if isinstance(setting, date):
        return setting.isoformat()
    return re.sub(r"[\x7f-\x9f]", lambda sign: f"\\u{ord(sign[0]):04x}", json.dumps(setting, ensure_ascii=False))
