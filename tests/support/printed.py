"""Figures printed in a paper. One that does not reproduce is written `{ printed = 13.888, ours = 13.882 }`."""

import json
import tomllib
from contextlib import redirect_stdout
from decimal import Decimal
from io import StringIO

import numpy as np
import pytest

from deckung.pipeline.cli import main


class Figure(float):
    """A number that knows the unit of its last digit."""

    def __init__(self, text):
        self.unit = 10.0 ** Decimal(text).as_tuple().exponent


def load_printed(path):
    return tomllib.loads(path.read_text(encoding="utf-8"), parse_float=Figure)


def as_printed(cells):
    """The figures as numbers, marked or not."""
    return np.vectorize(lambda cell: cell["printed"] if isinstance(cell, dict) else cell, otypes=[float])(cells)


def assert_printed(found, cells, tolerance):
    """Each figure agrees with the print; a marked one misses it, and agrees with `ours` to the digit."""
    for value, cell in zip(np.ravel(found), np.ravel(np.array(cells, dtype=object)), strict=True):
        _assert_figure(value, cell, tolerance)


def _assert_figure(value, cell, tolerance):
    if isinstance(cell, dict):
        assert value == pytest.approx(cell["ours"], abs=cell["ours"].unit / 2)
        assert value != pytest.approx(cell["printed"], abs=tolerance), "it reproduces, and needs no mark"
    else:
        assert value == pytest.approx(cell, abs=tolerance)


def quoted(flags, *config):
    """What `deckung quote --json` prints."""
    with redirect_stdout(StringIO()) as output:
        assert main(["quote", *map(str, config), *flags.split(), "--json"]) == 0
    return json.loads(output.getvalue())


def by_key(rows, column="value"):
    return {(row["quantity"], row["method"]): row[column] for row in rows}
