"""What a projection cannot do, it says."""

import pytest

from deckung.pipeline import InputError, value
from support.builders import ENDOWMENT, config, frame
from support.projections import projected


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"projection": {"basis": "mian"}}, 'no basis "mian"'),
        ({"projection": {"basis": {"endowment": "main"}}}, "name a basis for every product. It lacks term"),
        ({"projection": {"basis": {"endowmnet": "main"}}}, 'no product "endowmnet"'),
        ({"projection": {"basis": 3}}, "name one basis, or one for each product"),
        ({"basis": {"expense_inflation": 0.02}}, r"only \[projection\] names"),
        ({"sensitivities": [{"name": "more", "lapse_factor": 1.5}]}, r"`lapse_factor` .* Add a \[projection\]"),
    ],
)
def test_a_config_that_cannot_be_projected(sections, message):
    with pytest.raises(InputError, match=message):
        config(**sections)


@pytest.mark.parametrize(
    ("basis", "policy", "reason"),
    [
        ({"mortality": {"M": "sult"}}, {"sex": "F"}, 'no table for the `sex` "F"'),
        ({"mortality": {"M": "sult"}}, {}, "no table for a blank `sex`"),
        ({"classes": {"smoker": {"mortality_factor": 2}}}, {"risk_class": "diver"}, 'no class "diver"'),
        ({"mortality": "short.csv"}, {"entry_age": 50}, "ends at 64"),
        ({"mortality": "short.csv"}, {"product": "whole_life", "term": None}, "lifelong"),
        ({"mortality": "textbook"}, {"product": "whole_life", "term": None, "elapsed_years": 70}, "is now 110"),
        ({"lapse": "lapses.csv"}, {"entry_age": 41}, "lacks entry age 41"),
    ],
)
def test_a_policy_that_the_basis_cannot_project(basis, policy, reason, tmp_path):
    (tmp_path / "short.csv").write_text("age,qx\n" + "".join(f"{age},{age / 9000}\n" for age in range(20, 65)))
    (tmp_path / "lapses.csv").write_text("age,duration,qx\n40,0,0.1\n40,1,0.05\n")
    rows = frame([ENDOWMENT | {"sex": "M"}, ENDOWMENT | policy])
    with pytest.raises(InputError, match=f"cannot project policy P1 .*{reason}"):
        value(rows, config(folder=tmp_path, **projected(basis)))


def test_the_basis_needs_no_rates_for_the_years_that_are_past(tmp_path):
    for name, first in (("late", 45), ("whole", 20)):
        (tmp_path / f"{name}.csv").write_text("age,qx\n" + "".join(f"{age},{age / 9000}\n" for age in range(first, 65)))
    late, whole = (
        value(frame([ENDOWMENT]), config(folder=tmp_path, **projected({"mortality": f"{name}.csv"})))["best_estimate"]
        for name in ("late", "whole")
    )
    assert late.item() == whole.item()
