"""The proof of the register: each fault is planted in a run, and exactly the checks that the manual names fail."""

from dataclasses import replace

import polars as pl
import pytest

from deckung.engine.contracts import model
from deckung.engine.tables.table import Table
from deckung.engine.valuation import book, portfolio, screening
from deckung.pipeline.batch import stages
from deckung.pipeline.folder.contents import scan
from deckung.pipeline.folder.draft import Draft, Lot
from support.audits import failed_checks, valued
from support.builders import ENDOWMENT

BOOK = [
    ENDOWMENT | {"product": product, "entry_age": age, "elapsed_years": years + 0.5}
    for product in ("endowment", "term")
    for age in range(30, 50, 2)
    for years in (3, 9, 15)
]
SETTINGS = {
    "basis": {"expenses": {"acquisition": 0.025, "collection": 0.03}},
    "grouping": {"methods": ["lidstone", "moments"]},
    "execution": {"chunk_rows": 40},
}
RECURSION, PREMIUMS, METHOD, BOUND = "one_year_recursion", "net_premiums", "METHOD:MEASURE", "moments:MEASURE:bound"
# The sample is the rows with the lowest of these.
DRAW = pl.col("policy_id").hash(0)


def after(owner, name, spoil):
    """A fault that spoils the result of a function. `spoil` is given that result and the arguments."""

    def plant(monkeypatch):
        honest = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, **named: spoil(honest(*given, **named), *given))

    return plant


def net_premium(pricing, *_):
    plan = pricing.plans["net_reserve"]
    return replace(pricing, plans=pricing.plans | {"net_reserve": replace(plan, premium=1.1 * plan.premium)})


def gross_premium(pricing, *_):
    plan = pricing.plans["gross_reserve"]
    plans = pricing.plans | {"gross_reserve": replace(plan, premium=1.1 * plan.premium)}
    return replace(pricing, plans=plans, gross=pricing.gross._replace(level=1.1 * pricing.gross.level))


def one_more(column):
    return after(screening, "resolve", lambda terms, *_: terms.with_columns(pl.col(column) + 1))


def in_reserves(factor, rows):
    def spoil(reserves, valuation, _):
        return reserves * valuation.terms.select(pl.when(rows).then(factor).otherwise(1.0)).to_series().to_numpy()

    return after(portfolio.Valuation, "measure", spoil)


def in_file(spoil):
    def rewrite(_, draft, report):
        if report.name == "reserves":
            draft.write(report, spoil(scan(draft.job.folder, report)).collect())

    return after(Draft, "write_parts", rewrite)


def first_chunk_twice(part):
    def twice(parts, draft, name):
        return pl.concat([parts, pl.scan_ipc(draft.job.part(name, 0))]) if name == part else parts

    return after(Draft, "parts", twice)


def first_cells_twice(parts, *_):
    first, *others = parts
    return [first, *others, first]


def sums_in_cents(parsed, *_):
    return replace(parsed, policies=parsed.policies.with_columns(pl.col("sum_insured") * 100))


def rates_too_high(rates, *_):
    return (1.05 * rates).clip(max=1)


FAULTS = {
    "The net premium is 10 % too high": (after(book, "price", net_premium), {PREMIUMS, RECURSION}),
    "The gross premium is 10 % too high": (after(book, "price", gross_premium), {RECURSION}),
    "The kernel's death rates are 5 % too high": (
        after(model, "rated_rates", rates_too_high),
        {PREMIUMS, BOUND, RECURSION},
    ),
    "The entry age is a year too high": (one_more("entry_age"), {RECURSION}),
    "The time in force is a year too long": (one_more("elapsed_years"), {RECURSION}),
    "The reserve is that of the last anniversary": (
        after(portfolio.Valuation, "interpolate", lambda _, of, pairs: of.amounts([now for now, _ in pairs])),
        {METHOD, BOUND, RECURSION},
    ),
    "A small product's reserves have the wrong sign": (
        in_reserves(-1.0, pl.col("product") == "term"),
        {METHOD, BOUND, RECURSION},
    ),
    "A reserve outside the sample is 1 % too high": (in_reserves(1.01, DRAW.max() == DRAW), {BOUND}),
    "A row is missing from the file": (
        in_file(lambda rows: rows.head(len(BOOK) - 1)),
        {"rows_add_up", "sums_insured_add_up", "reserves_add_up"},
    ),
    "The file has the reserves in the wrong rows": (
        in_file(lambda rows: rows.with_columns(pl.col("reserve").reverse())),
        {RECURSION},
    ),
    "A chunk counts twice in the totals": (first_chunk_twice("totals"), {"reserves_add_up"}),
    "A chunk counts twice in the groups": (after(Lot, "handed", first_cells_twice), {"groups_add_up"}),
    "The table is read 5 % too high": (after(Table, "rates", rates_too_high), set()),
    "The sums insured are read 100 times too large": (after(stages, "read_piece", sums_in_cents), set()),
}


def failed(folder, rows=BOOK, **checks):
    def general(name):
        return BOUND if name.endswith(":bound") else METHOD if ":" in name else name

    return set(map(general, failed_checks(valued(folder, rows, checks={"sample_size": 32} | checks, **SETTINGS))))


@pytest.mark.parametrize("fault", FAULTS)
def test_which_checks_catch_it(tmp_path, monkeypatch, fault):
    plant, checks = FAULTS[fault]
    plant(monkeypatch)
    assert failed(tmp_path) == checks


@pytest.mark.parametrize("fault", [fault for fault, (_, checks) in FAULTS.items() if not checks])
def test_what_is_misread_takes_a_figure_from_elsewhere(tmp_path, monkeypatch, fault):
    reserves = valued(tmp_path, BOOK, **SETTINGS).report("reserves")["reserve"]
    rows = [row | {"booked_reserve": reserve} for row, reserve in zip(BOOK, reserves, strict=True)]
    assert failed(tmp_path, rows, control_reserve=reserves.sum()) == set()
    FAULTS[fault][0](monkeypatch)
    assert failed(tmp_path, rows, control_reserve=reserves.sum()) == {"control_reserve", "booked_reserve"}
