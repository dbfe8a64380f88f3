"""Go through a policy file that no config describes yet, and guess what its columns are."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from ....schemas.config import Config
from ....schemas.config.extract import InputConfig
from ....schemas.errors import InputError
from ....schemas.policies import COLUMNS
from .codes import EXACT, as_text, filled_text, look_up, words_for
from .columns import CARRIED, FAULT, ROW, Selection, select_columns
from .combining import combined
from .formats import Decision, translations
from .header import Source
from .names import key, meaning, resembles, with_alternatives
from .numbers import COMMA, POINT, read_numbers
from .opening import open_sources, policy_batches, start_survey
from .pieces import damage_refused, unread_columns
from .profiles import Profile, merged, profiles
from .skipping import Skipped
from .statements import policies_above_header, unheeded_units, unmet_trailer
from .suspects import Suspect, suspects
from .topics import EITHER_FREQUENCY
from .units import SHARES_BELOW

MOST_CODES = 30
CODED = (
    "product",
    "rating_class",
    "risk_class",
    "second_risk_class",
    *(name for name, column in COLUMNS.items() if column.choices),
)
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
    suspects: list[Suspect] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # what else would fail a check


def examine(path: Path, config: Config | None, sheet: str | None) -> Findings:
    """Reads the whole file, as a run would, but reports the doubts that would stop a run."""
    if not path.is_file():
        raise InputError(f"There is no policy file {path}.")
    given = config.input if config else InputConfig()
    given = given.model_copy(update={"sheet": sheet or given.sheet})
    with TemporaryDirectory() as work:
        opened = open_sources(path, path.as_posix(), given, Path(work))
        if not (sources := [source for source in opened if isinstance(source, Source)]):
            raise InputError(f"There are no policies in {path}.")
        for source in sources:
            source.file = path.name + source.file.removeprefix(path.as_posix())
        with damage_refused(path.name):
            findings = _examine(sources[0], config, given)
    if others := ", ".join(source.file for source in sources[1:]):
        findings.doubts.append(f"a run reads {others} with the same settings.")
    return findings


def _examine(source: Source, config: Config | None, given: InputConfig) -> Findings:
    guessed = _guess_columns(source, select_columns(source.header, given, source.file), given)
    if _is_frequency_of_income(guessed, config):
        guessed = {"payment_frequency": guessed.pop("premium_frequency")} | guessed
    settings = given.model_copy(update={"columns": given.columns | guessed})
    selection = select_columns(source.header, settings, source.file)
    findings = Findings(source.file, config, settings, source, selection, guessed)
    survey, seen = start_survey(source, selection, settings), list[Profile]()
    everything = replace(selection, carried={str(place): place for place in range(len(source.header))})
    for batch in policy_batches(source, everything, findings.skipped):
        seen += _profiles(survey.observe(batch, batch[ROW]), findings)
        _note(findings, batch, everything)
    findings.decision, findings.suspects = survey.decide(), suspects(merged(seen), config)
    findings.doubts += [
        *source.unaccounted,
        *policies_above_header(source, selection),
        *unmet_trailer(findings.skipped, findings.rows, source.file),
        *unheeded_units(source, selection, findings.skipped, settings, guessed),
        *survey.local_midnights(),
    ]
    return findings


def _is_frequency_of_income(guessed: dict[str, str], config: Config | None) -> bool:
    """Whether a frequency does not say of what, and the products, or else the other columns, are those of annuities."""
    if config:
        only_annuities = all(product.declared.is_life_annuity for product in config.products.values())
    else:
        only_annuities = "premium_term" not in guessed and not guessed.keys().isdisjoint(
            ("guarantee_years", "survivor_share")
        )
    return (
        only_annuities
        and "payment_frequency" not in guessed
        and key(guessed.get("premium_frequency", "")) in EITHER_FREQUENCY
    )


def _profiles(batch: pl.DataFrame, findings: Findings) -> list[Profile]:
    """As a run would make them, as far as that goes without a config."""
    policies = batch.select(findings.selection.policy.keys())
    if "term" in policies.columns:
        policies = policies.with_columns(as_text(policies["term"]).cast(pl.Int64, strict=False))
    if "status" in policies.columns:
        codes = words_for("status") | {"active": "active"} | translations(findings.settings, "status")
        status = look_up(as_text(policies["status"]), codes)
        is_in_force = status.is_not_null() & (status != "terminated") | policies["status"].is_null()
        batch, policies = batch.filter(is_in_force), policies.with_columns(status=status).filter(is_in_force)
    return list(profiles(findings.file, unread_columns(batch), policies, findings.settings.blanks))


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
    for name, place in everything.carried.items():
        if len(shown := findings.examples[place]) < _EXAMPLES:
            shown[:] = list(dict.fromkeys([*shown, *_texts(batch[CARRIED + name].drop_nulls().head(100))]))[:_EXAMPLES]
    for name in SHARES_BELOW.keys() & findings.guessed.keys():
        distinct = filled_text(batch[name].unique())
        for mark in (POINT, COMMA):
            sizes = read_numbers(distinct, name, mark).abs().drop_nulls()
            findings.largest[name, mark] = max([findings.largest[name, mark], *sizes.top_k(1)])
    made = combined(batch, findings.settings, {})
    for name in (name for name in CODED if name in batch.columns):
        if len(findings.codes[name]) <= MOST_CODES:
            counted = as_text(made[name]).drop_nulls().alias("code").value_counts().sort("code")
            findings.codes[name].update(dict(counted.head(MOST_CODES + 1).rows()))


def _texts(values: pl.Series) -> Sequence[str]:
    return [str(value).removeprefix(EXACT) for value in values.to_list()]
