"""Every rule, by a row that breaks it among rows that do not."""

from datetime import date

import pytest

from deckung.engine.valuation.screening import screen
from deckung.pipeline import InputError, value
from deckung.pipeline.read.assumptions import load_assumptions
from deckung.pipeline.read.extracts.parsing import parse_frame
from support.builders import ENDOWMENT, config, frame

ISSUED = {"issue_date": date(2020, 3, 1)}
LIFELONG = {"product": "whole_life", "term": None}


def problems_of(changes, basis=None, **sections):
    settings = config(basis, **sections)
    good = ENDOWMENT | {"sex": "M"}
    typed, found = parse_frame(frame([good, good | changes, good]), settings)
    screened = screen(typed, load_assumptions(settings), found)
    assert screened.valuation.reserves["policy_id"].to_list() == ["P0", "P2"]
    assert set(screened.problems["index"]) == {1}
    return screened.problems


@pytest.mark.parametrize(
    ("changes", "column", "reason"),
    [
        ({"policy_id": None}, "policy_id", "blank"),
        ({"product": "KLV"}, "product", "no such product"),
        ({"sex": "X"}, "sex", "one of M, F"),
        ({"entry_age": None}, "entry_age", "give one of"),
        ({"entry_age": 40.5}, "entry_age", "whole number"),
        ({"entry_age": 140}, "entry_age", "no rate for entry age 140"),
        ({"entry_age": 10, "age_rating": -20}, "entry_age", "age_rating of -20"),
        ({"entry_age": None, "birth_date": date(1980, 1, 1)}, "birth_date", "needs an issue_date"),
        ({"birth_date": date(2021, 1, 1), **ISSUED}, "birth_date", "after issue_date"),
        ({"elapsed_years": None}, "elapsed_years", "give one of"),
        ({"elapsed_years": float("nan")}, "elapsed_years", "must be from"),
        ({"term": None}, "term", "needs a term"),
        ({"term": 0}, "term", "from 1 to"),
        ({"term": None, "end_age": 30}, "end_age", "term of -10"),
        ({"term": None, "maturity_date": date(2040, 3, 15), **ISSUED}, "maturity_date", "anniversary"),
        ({"product": "whole_life"}, "term", "has no term"),
        ({"entry_age": 110, "elapsed_years": 20, **LIFELONG}, "entry_age", "now 130"),
        ({"product": "whole_life", "entry_age": 128, "term": 2, "elapsed_years": 2.5}, "entry_age", "now 130"),
        ({"premium_term": 21}, "premium_term", "exceeds the term"),
        ({"product": "pure_endowment", "deferral": 3}, "deferral", "needs an annuity, or a sum paid on death"),
        ({"product": "annuity", "deferral": 20}, "deferral", "shorter than the term"),
        ({"product": "annuity", "deferral": 5, "premium_term": 6}, "premium_term", "end with its deferral"),
        ({"sum_insured": -1}, "sum_insured", "must be from 0"),
        ({"sum_insured": float("inf")}, "sum_insured", "must be from 0"),
        ({"sum_insured": 1e12, "count": 1e3}, "count", "exceeds"),
        ({"premium_frequency": 3}, "premium_frequency", "1, 2, 4, 12"),
        ({"status": "lapsed"}, "status", "one of"),
        ({"status": "in_payment"}, "status", "cannot be in_payment"),
        ({"interest": 1.75}, "interest", "0.0175"),
        ({"extra_mortality": 50}, "extra_mortality", "is 0.5"),
        ({"flat_extra": -0.01}, "flat_extra", "negative"),
        ({"rating_class": "Z"}, "rating_class", "no such class"),
        ({"rating_shape": "linear", **LIFELONG}, "rating_shape", "needs rating_years"),
        ({"extra_mortality_final": 0.5, **LIFELONG}, "extra_mortality_final", "needs a term"),
        ({"product": "pure_endowment", "lien": 0.3}, "lien", "no death benefit"),
        ({"premium_term": 5, "extra_premium_years": 6}, "extra_premium_years", "exceeds"),
    ],
)
def test_a_bad_row_is_rejected_with_its_reason(changes, column, reason):
    problems = problems_of(changes)
    assert problems.select("outcome", "column").rows() == [("rejected", column)]
    assert reason in problems["reason"][0]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"status": "terminated", "term": None}, "terminated"),
        ({"count": 0}, "count is 0"),
        ({"elapsed_years": -1}, "not yet issued"),
        ({"issue_date": date(2027, 1, 1)}, "not yet issued"),
        ({"elapsed_years": 21}, "expired"),
        ({"issue_date": date(2006, 12, 31)}, "expired"),
    ],
)
def test_out_of_scope(changes, reason):
    assert problems_of(changes).select("outcome", "reason").rows() == [("out_of_scope", reason)]


def test_a_row_gets_every_reason():
    problems = problems_of({"entry_age": 5, "sum_insured": -1}, {"mortality": "soa:2360"})
    assert problems["column"].to_list() == ["sum_insured", "entry_age"]
    assert 'table "soa:2360" has no rate for entry age 5: it starts at 17' in problems["reason"][1]


def test_sex_is_needed_only_where_the_table_depends_on_it():
    assert "sex is blank" in problems_of({"sex": None}, {"mortality": {"M": "sult", "F": "sssm"}})["reason"][0]
    assert "no table for sex F" in problems_of({"sex": "F"}, {"mortality": {"M": "sult"}})["reason"][0]


def test_costs_that_no_premium_can_cover():
    expenses = {"acquisition": 0.25, "acquisition_base": "premium_sum"}
    assert "no gross premium" in problems_of({"term": 89}, {"expenses": expenses})["reason"][0]
    assert "premium_sum_years" in problems_of(LIFELONG, {"expenses": expenses})["reason"][0]


@pytest.mark.parametrize(("changes", "reason"), [({"term": 45}, "runs to age 85"), (LIFELONG, "lifelong")])
def test_a_policy_may_not_outlive_a_table_that_is_not_closed(tmp_path, changes, reason):
    (tmp_path / "short.csv").write_text("age,qx\n" + "".join(f"{age},0.01\n" for age in range(81)))
    found = problems_of(changes, {"mortality": "short.csv"}, folder=tmp_path)["reason"][0]
    assert reason in found
    assert "ends at 80" in found
    closed = config({"mortality": "house"}, tmp_path, tables={"house": {"source": "short.csv", "close": True}})
    assert len(value(frame([ENDOWMENT | changes]), closed)) == 1


def test_value_leaves_out_what_is_out_of_scope_and_raises_on_rejects():
    assert value(frame([ENDOWMENT | {"count": 0}]), config()).is_empty()
    assert value(frame([ENDOWMENT]).clear(), config()).is_empty()
    with pytest.raises(InputError, match=r"2 of 3 policies[\s\S]*policy A.*more than once"):
        value(frame([ENDOWMENT | {"policy_id": name} for name in "ABA"]), config())


@pytest.mark.parametrize(
    ("table", "changes", "reason"),
    [
        ("soa:33003", {"entry_age": 20, "term": 10, "extra_mortality_final": 1.0}, "two points fix no line"),
        ("soa:34068", {"entry_age": 12, "age_rating": 10, "extra_premium_years": 5}, "no rate for entry age 12"),
    ],
)
def test_a_rating_that_its_table_cannot_carry(table, changes, reason):
    assert reason in problems_of(changes, {"mortality": table})["reason"][0]


@pytest.mark.parametrize("elapsed", [-90, 90])
def test_a_rejected_row_that_is_not_in_force_stays_out_of_the_kernel(elapsed):
    products = {"endowment": {"kind": "endowment", "basis": "main", "dividend": {"waiting": 2, "initial": 0.1}}}
    problems = problems_of({"elapsed_years": elapsed, "sum_insured": -1}, products=products)
    assert problems["column"].to_list() == ["sum_insured"]


def test_value_names_the_right_rows_across_chunks():
    rows = [ENDOWMENT] * 3 + [ENDOWMENT | {"term": 0}, ENDOWMENT | {"entry_age": 40.5}]
    with pytest.raises(InputError, match=r"row 4 \(policy P3\), term.*\nrow 5 \(policy P4\), entry_age = 40.5"):
        value(frame(rows), config(execution={"chunk_rows": 2}))
