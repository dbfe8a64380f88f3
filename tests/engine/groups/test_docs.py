"""The examples of docs/group-methods.md and docs/dividends.md are true."""

import doctest
import re
import tomllib

import numpy as np

from deckung.pipeline import load_config, run
from deckung.pipeline.read.tables.catalogue import load_table
from support.builders import ROOT, config

METHODS, DIVIDENDS = ((ROOT / "docs" / name).read_text("utf-8") for name in ("group-methods.md", "dividends.md"))


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page)


def test_the_dividend_example_with_the_grouping_example(tmp_path):
    (tmp_path / "valuation.toml").write_text(blocks(DIVIDENDS, "toml")[0] + blocks(METHODS, "toml")[0], "utf-8")
    (tmp_path / "policies.csv").write_text(blocks(DIVIDENDS, "csv")[0])
    result = run(load_config(tmp_path / "valuation.toml"), prefect=False)
    assert (
        result.passed and f"`dividend_reserve` is {result.report('reserves')['dividend_reserve'][0]:,.2f}." in DIVIDENDS
    )


def test_the_select_law_is_the_built_in_one():
    own = load_table("women", config(**tomllib.loads(blocks(METHODS, "toml")[1])).tables)
    assert np.array_equal(own.select, load_table("nakt1918_female").select, equal_nan=True)


def test_borchs_commutation_functions():
    example = doctest.DocTestParser().get_doctest(blocks(METHODS, "python")[0], {}, "group-methods.md", None, 0)
    assert doctest.DocTestRunner().run(example) == (0, 5)
