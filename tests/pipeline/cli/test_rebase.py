"""`deckung rebase`, its Python function, and its page."""

import json
import re
import runpy
import shlex

import pytest

from deckung.engine.interest.methods import METHODS
from deckung.pipeline import InputError
from deckung.pipeline.api.rebase import rebase
from deckung.pipeline.cli import main
from support.builders import ROOT, settings, value_one, write_config

PAGE = (ROOT / "docs" / "rebase.md").read_text(encoding="utf-8")
USUAL = {"table": "soa:253", "age": 40, "from": 0.04, "to": 0.05}


def command(*paths, **options):
    given = {name.replace("_", "-"): value for name, value in (USUAL | options).items() if value is not None}
    return ["rebase", *map(str, paths), *(str(word) for name in given for word in (f"--{name}", given[name]))]


def as_json(capsys, *paths, **options):
    assert main([*command(*paths, **options), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_text_and_the_json_list_every_method_in_the_same_order(capsys):
    result = as_json(capsys, to=-0.005, kind="endowment", term=20)
    main(command(to=-0.005, kind="endowment", term=20))
    lines = [line for line in capsys.readouterr().out.splitlines() if line.split(" ")[0] in METHODS]
    assert len(lines) == len(METHODS)
    for line, estimate in zip(lines, result["methods"], strict=True):
        assert line.startswith(estimate["method"] + " ")
        assert (estimate["reason"] or f"{estimate['value']:.6f}") in line
        assert (estimate["reason"] is None) != (estimate["value"] is None)
    assert result["benefit"]["new_interest"] == -0.005


@pytest.mark.parametrize("table", ["sssm", "soa:2360"])
@pytest.mark.parametrize(
    ("kind", "term"), [("whole_life", None), ("term", 20), ("endowment", 20), ("pure_endowment", 20), ("annuity", None)]
)
def test_the_exact_value_on_a_select_table_is_that_of_a_valuation(table, kind, term):
    policy = {"product": kind, "term": term, "elapsed_years": 0, "premium_term": 1, "sum_insured": 1}
    valued = value_one({"mortality": table, "interest": -0.005}, **policy)
    result = rebase(table=table, entry_age=40, kind=kind, term=term, interest=0.02, new_interest=-0.005)
    assert result.exact == pytest.approx(valued["reserve"], rel=1e-12)


def test_the_last_age_of_a_table(capsys):
    assert as_json(capsys, age=97)["exact"] == 1
    assert as_json(capsys, age=97, kind="term", term=10)["exact"] == pytest.approx(1 / 1.05)
    nothing = as_json(capsys, age=97, timing="arrears")
    assert nothing["exact"] == 0 and {estimate["error"] for estimate in nothing["methods"]} == {None}
    assert main(command(age=97, timing="arrears")) == 0


def test_a_generational_table_of_a_config(tmp_path, capsys):
    improvement = {"source": "soa:2583", "base_year": 2012, "formula": "compound"}
    tables = {"tables": {"iar": {"source": "soa:2585", "improvement": improvement}}}
    path = write_config(tmp_path / "valuation.toml", settings(**tables))
    policy = {"product": "annuity", "term": None, "elapsed_years": None, "sum_insured": 1, "issue_date": "2026-12-31"}
    valued = value_one({"mortality": "iar"}, tables, **policy, premium_term=1)
    assert as_json(capsys, path, table="iar", issue_year=2026)["exact"] == pytest.approx(valued["net_premium"])
    assert main(command(path, table="iar")) == 2
    assert "Give --issue-year" in capsys.readouterr().err


def test_a_table_that_leaves_lives_serves_a_term_within_it(tmp_path, capsys):
    path = tmp_path / "short.csv"
    path.write_text("age,q\n40,0.01\n41,0.02\n")
    assert as_json(capsys, table=path, term=2)["exact"] == pytest.approx(1 + 0.99 / 1.05)
    for term in (None, 3):
        assert main(command(table=path, term=term)) == 2
        assert "no rate at age 42" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"to": 3.5}, "--new-interest 3.5: give a rate from -0.1 to 0.2"),
        ({"from": -1}, "--interest -1"),
        ({"to": "nan"}, "--new-interest nan"),
        ({"age": 5}, "starts at age 10 and ends at 97"),
        ({"age": 98}, "starts at age 10 and ends at 97"),
        ({"age": 10**30}, "from 0 to 150"),
        ({"age": None}, "Give --table and --age"),
        ({"table": "textbok"}, 'Did you mean "textbook"'),
        ({"term": 0}, "--term 0"),
        ({"kind": "endowment"}, "needs --term"),
        ({"kind": "whole_life", "term": 5}, "has no term"),
        ({"kind": "whole_life", "timing": "arrears"}, "--timing is for annuities"),
        ({"kind": "annuity_certain", "term": 5}, "depends on no life"),
        ({"issue_year": 26}, "--issue-year 26"),
    ],
)
def test_bad_input_names_the_option(capsys, options, message):
    assert main(command(**options)) == 2
    printed = capsys.readouterr()
    assert message in printed.err and not printed.out


@pytest.mark.parametrize(
    "wrong",
    [{"kind": "anuity"}, {"timing": "due"}, {"entry_age": 40.5}, {"term": True}, {"interest": "4%"}, {"table": 253}],
)
def test_python_callers_get_the_same_error(wrong):
    with pytest.raises(InputError):
        rebase(**{"table": "sult", "entry_age": 40, "interest": 0.04, "new_interest": 0.05} | wrong)


def test_a_mistyped_method_gets_a_suggestion():
    with pytest.raises(KeyError, match='Did you mean "poukka"'):
        rebase(table="sult", entry_age=40, interest=0.04, new_interest=0.05)["pouka"]


def test_the_page_shows_real_output(capsys):
    typed, *shown = re.search(r"```console\n\$ deckung (.*?)```", PAGE, re.S)[1].splitlines()
    assert main(shlex.split(typed)) == 0
    assert set(shown) - {"..."} <= set(capsys.readouterr().out.splitlines())
    code = re.search(r"```python\n(.*?)```", PAGE, re.S)[1]
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"  # (.*)", code)


def test_the_page_describes_every_method_and_has_todays_errors():
    described = PAGE[PAGE.index("## Methods") : PAGE.index("## Errors")]
    assert [name for name in METHODS if f"`{name}`" not in described] == []
    assert runpy.run_path(str(ROOT / "benchmarks" / "rebase_errors.py"))["table"]() in PAGE


def test_the_textbook_table_warns_below_age_30():
    young, old = (rebase(table="textbook", entry_age=age, interest=0.04, new_interest=0.05) for age in (29, 30))
    assert (len(young.warnings), old.warnings) == (1, ())
