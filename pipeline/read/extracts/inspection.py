"""Go through a policy file that no config describes yet, and guess what its columns are."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from ....schemas.config import Config
from ....schemas.config.extract import InputConfig
from ....schemas.errors import InputError
from ....schemas.policies import COLUMNS
from .codes import EXACT, as_text
from .columns import FAULT, ROW, Selection, select_columns, with_alternatives
from .formats import Decision, filled_text
from .header import Source
from .names import key, meaning, resembles
from .numbers import COMMA, POINT, read_numbers
from .opening import open_source, policy_batches, start_survey
from .pieces import damage_refused
from .skipping import Skipped
from .units import SHARES_BELOW

MOST_CODES = 30
CODED = ("product", "rating_class", *(name for name, column in COLUMNS.items() if column.choices))
_EXAMPLES = 3


@dataclass(eq=False)
class Findings:
    file: str
    config: Config | None
    settings: InputConfig  # those given, with the guessed columns added
    source: Source
    selection: Selection
    guessed: dict[str, str]
    decision: Decision = field(default_factory=lambda: Decision({}, {}, {}))
    skipped: Skipped = field(default_factory=Skipped)
    rows: int = 0
    ragged: int = 0
    examples: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))  # by place in the header
    codes: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    largest: dict[tuple[str, str], float] = field(default_factory=lambda: defaultdict(float))  # by rate and mark


def examine(path: Path, config: Config | None, sheet: str | None) -> Findings:
    """Reads the whole file, as a run would, but reports the doubts that would stop a run."""
    if not path.is_file():
        raise InputError(f"There is no policy file {path}.")
    given = config.input if config else InputConfig()
    given = given.model_copy(update={"sheet": sheet or given.sheet})
    with damage_refused(path.name):
        source = open_source(path, path.name, given)
        guessed = _guess_columns(source, select_columns(source.header, given, path.name), given)
        settings = given.model_copy(update={"columns": given.columns | guessed})
        selection = select_columns(source.header, settings, path.name)
        findings = Findings(path.name, config, settings, source, selection, guessed)
        survey = start_survey(source, selection, settings)
        everything = Selection(selection.policy, {str(place): place for place in range(len(source.header))}, [])
        for batch in policy_batches(source, everything, findings.skipped, path.name):
            survey.observe(batch, batch[ROW])
            _note(findings, batch, everything)
    findings.decision = survey.decide()
    return findings


def _guess_columns(source: Source, selection: Selection, settings: InputConfig) -> dict[str, str]:
    """For each of our columns that the file lacks by name, the likeliest of those left over."""
    unwanted = {key(name) for name in settings.ignore}
    left = [name for name in selection.ignored if key(name) not in unwanted and source.header.count(name) == 1]
    meanings = {name: meaning(name) or _resembled(name) for name in left}
    guessed: dict[str, str] = {}
    for ours in COLUMNS:
        ranked = sorted((found[1], name) for name in left if (found := meanings[name]) and found[0] == ours)
        have = {*selection.policy, *settings.defaults}
        # An issue date is worth having beside the time in force: a birth date and a maturity date need it.
        if ranked and ours not in (have if ours == "issue_date" else with_alternatives({*have, *guessed})):
            guessed[ours] = ranked[0][1]
    return guessed


def _resembled(name: str) -> tuple[str, int] | None:
    return next(((ours, 0) for ours in COLUMNS if resembles(name, ours)), None)


def _note(findings: Findings, batch: pl.DataFrame, everything: Selection) -> None:
    findings.rows += len(batch)
    findings.ragged += batch[FAULT].count() if FAULT in batch.columns else 0
    for name, place in everything.places.items():
        if name not in COLUMNS and len(shown := findings.examples[place]) < _EXAMPLES:
            shown[:] = list(dict.fromkeys([*shown, *_texts(batch[name].drop_nulls().head(100))]))[:_EXAMPLES]
    for name in SHARES_BELOW.keys() & findings.guessed.keys():
        distinct = filled_text(batch[name].unique())
        for mark in (POINT, COMMA):
            sizes = read_numbers(distinct, name, mark).abs().drop_nulls()
            findings.largest[name, mark] = max([findings.largest[name, mark], *sizes.top_k(1)])
    for name in (name for name in CODED if name in batch.columns):
        if len(findings.codes[name]) <= MOST_CODES:
            counted = as_text(batch[name]).drop_nulls().alias("code").value_counts().sort("code")
            findings.codes[name].update(dict(counted.head(MOST_CODES + 1).rows()))


def _texts(values: pl.Series) -> Sequence[str]:
    return [str(value).removeprefix(EXACT) for value in values.to_list()]
