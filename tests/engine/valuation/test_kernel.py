"""The work that the kernel shares, among contracts and among rates, changes no bit."""

from dataclasses import astuple, replace

import numpy as np
import polars as pl
import pytest

from deckung.engine.contracts.cells import Cells
from deckung.engine.contracts.streams import Streams
from deckung.engine.valuation.kernel import value_at_rates, value_cells
from deckung.engine.valuation.screening import screen
from deckung.pipeline.read.assumptions import load_assumptions
from deckung.schemas.policies import COLUMNS
from support.builders import config, frame
from support.contracts import varied_book

WAYS_TO_PAY = [{}, {"premium_frequency": 12}, {"premium_term": 2}, {"status": "paid_up"}, {"premium_growth": 0.03}]


def books(seed, folder, ways):
    rows, sections = varied_book(seed, 60, folder)
    policies = frame([row | way for row in rows for way in ways]).with_columns(policy_id=pl.row_index())
    typed = policies.cast({name: COLUMNS[name].dtype for name in policies.columns})
    return screen(typed, load_assumptions(config(**sections))).valuation.books


@pytest.mark.parametrize("seed", range(3))
def test_two_lives_are_valued_together_as_each_is_alone(tmp_path, seed):
    on_two = [book.cells for book in books(seed, tmp_path, WAYS_TO_PAY) if book.cells.contracts.has_second_life.any()]
    assert on_two
    for cells in on_two:
        together = value_cells(cells)
        for cell, contract in enumerate(cells.contract):
            alone = value_cells(Cells.each(cells.contracts[contract : contract + 1], cells.elapsed[cell]))
            for time in ("now", "next"):
                expected, found = (np.array(getattr(values, time)) for values in (alone, together))
                np.testing.assert_array_equal(found[:2, cell], expected[:2, 0])


@pytest.mark.parametrize("seed", range(3))
def test_several_rates_at_once_give_what_each_gives_alone(tmp_path, seed):
    rates = [lambda interest: interest + 0.01, lambda interest: interest / 2]
    for cells in (book.cells for book in books(seed, tmp_path, [{}])):
        for rate, found in zip(rates, value_at_rates(cells, rates, Streams._fields), strict=True):
            moved = cells.on(replace(cells.contracts, interest=rate(cells.contracts.interest)))
            np.testing.assert_equal(astuple(found), astuple(value_cells(moved)))
