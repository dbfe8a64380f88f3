"""A seeded sample of the written reserves, valued again by the one-year recursion."""

from math import nan

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ....engine.audit.comparison import disagreements
from ....engine.audit.policy import Policy
from ....engine.audit.trace import Trace
from ....engine.numerics.arrays import Bools, Ints
from ....schemas.config import Config
from ....schemas.policies import COLUMNS
from ....schemas.reports.checks import SAMPLE
from ....schemas.reports.reserves import AMOUNTS, RESERVES
from ....schemas.terms import TERMS
from ...folder.draft import Chunk, Draft

_WRITTEN = "written:"
_NO_TRAIT = ("policy_id", "product", "sum_insured", "booked_reserve")
_NEUTRAL = {name for name, term in TERMS.items() if term.neutral is not None}


def _traits(policies: pl.DataFrame, config: Config) -> pl.DataFrame:
    """For each term, state and class that some row has, which rows have it."""
    classes = [name for basis in config.bases.values() for name in basis.classes]
    named = {"risk_class": classes, "second_risk_class": classes, "rating_class": list(config.ratings)}
    traits = [pl.col("premium_term") <= 1] * ("premium_term" in policies.columns)
    for name, column in COLUMNS.items():
        if name not in policies.columns or name in _NO_TRAIT:
            continue
        if choices := named.get(name, column.choices):
            traits += [pl.col(name).eq(choice) for choice in dict.fromkeys(choices)]
        else:
            traits.append(pl.col(name) != TERMS[name].neutral if name in _NEUTRAL else pl.col(name).is_not_null())
    return policies.select(trait.fill_null(False).alias(str(number)) for number, trait in enumerate(traits))


def _draws(policies: pl.DataFrame, config: Config) -> NDArray[np.uint64]:
    return policies["policy_id"].hash(config.checks.sample_seed).to_numpy()


def _candidates(policies: pl.DataFrame, config: Config) -> tuple[Ints, Ints]:
    """Places in a frame: each product's lowest draw with each trait, and enough of its lowest draws of all."""
    draws = _draws(policies, config)
    product = policies["product"].cast(pl.Enum(list(config.products))).to_physical().to_numpy()
    # Only the low draws are sorted, and all those of a product that has too few low ones.
    share = min(50 * config.checks.sample_size / max(len(draws), 1), 1.0)
    low = draws <= np.uint64(int(share * (2**32 - 1)) << 32)

    def lowest(rows: Bools, wanted: int) -> Ints:
        short = np.bincount(product[rows & low], minlength=len(config.products)) < wanted
        places = np.flatnonzero(rows & (low | short[product]))
        places = places[np.lexsort((draws[places], product[places]))]
        return places[np.arange(len(places)) - np.searchsorted(product[places], product[places]) < wanted]

    of_traits = [lowest(trait.to_numpy(), 1) for trait in _traits(policies, config) if trait.any()]
    return np.concatenate([np.empty(0, np.intp), *of_traits]), lowest(np.ones(len(draws), bool), _per_product(config))


def _per_product(config: Config) -> int:
    return max(config.checks.sample_size // len(config.products), 1)


def collect(chunk: Chunk) -> None:
    """Keep the chunk's candidates. The run's own are among them, wherever it was cut."""
    policies = chunk.screened.policies
    places = np.union1d(*_candidates(policies, chunk.job.config))
    written = chunk.reserves.select(pl.col(AMOUNTS).name.prefix(_WRITTEN))[places]
    chunk.keep(SAMPLE.name, policies[places].hstack(written).with_columns(place=places, chunk=chunk.number))


def _sample(candidates: pl.DataFrame, config: Config) -> pl.DataFrame:
    """Each product's share goes first to its traits. The higher a trait's lowest draw, the rarer it is."""
    of_traits, others = _candidates(candidates, config)
    rarest_first = of_traits[np.argsort(_draws(candidates, config)[of_traits])[::-1]]
    rows = candidates[np.concatenate([rarest_first, others])].unique("policy_id", keep="first", maintain_order=True)
    return rows.filter(pl.int_range(pl.len()).over("product") < _per_product(config)).sort("policy_id")


def _read_back(drawn: pl.DataFrame, draft: Draft) -> pl.DataFrame:
    """The sample with its booked reserves as the file has them. Reading all its columns would slow every run."""
    valued = draft.parts("rows").collect()["valued"].cast(pl.Int64)
    index = (valued.cum_sum() - valued).gather(drawn["chunk"]) + drawn["place"]
    in_file = draft.scan(RESERVES).select("reserve").with_row_index().cast({"index": pl.Int64})
    found = dict(in_file.filter(pl.col("index").is_in(index.implode())).collect(engine="streaming").rows())
    return drawn.with_columns(pl.Series(_WRITTEN + "reserve", [found.get(row, nan) for row in index], pl.Float64))


def conclude(draft: Draft) -> None:
    drawn = _sample(draft.parts(SAMPLE.name).collect(), draft.job.config)
    results = []
    for row in _read_back(drawn, draft).iter_rows(named=True):
        written = {name: row.pop(_WRITTEN + name) for name in AMOUNTS}
        trace = Trace(Policy.of(row, draft.job.assumptions))
        columns, own = " ".join(disagreements(trace, written)) or None, trace.policy.count * trace.reserve
        results.append((row["policy_id"], row["product"], written["reserve"], own, written["reserve"] - own, columns))
    sample = pl.DataFrame(results, schema=dict(SAMPLE.columns), orient="row").fill_nan(None)
    draft.write(SAMPLE, sample)

    failed = sample.drop_nulls("disagrees_in")
    detail = f"rows whose premiums or reserves differ from the recursion's, of the {len(sample):,} in {SAMPLE.file}"
    if len(failed):
        detail += f"; `deckung explain` shows why for policy {failed['policy_id'][0]}"
    draft.check("one_year_recursion", 0, len(failed), 0, detail)
