"""`deckung quote`, and the examples of its page."""

import doctest
import json
import re

import pytest

from deckung.pipeline import value
from deckung.pipeline.cli import main
from deckung.pipeline.read.config import parse_config
from support.builders import ROOT, YEAR_END, frame, settings, write_config
from support.disability_reference import DisabilityReference, write_tables
from support.printed import by_key
from support.reference import Reference
from support.scenarios import COVER

ON_TABLE = "--table sult --interest 0.03 --age 40"
LIFE = f"{ON_TABLE} --term 20"
BASIS = {"interest": 0.03, "mortality": "sult"}
POLICY = {"product": "endowment", "entry_age": 40, "term": 20, "sum_insured": 100_000}
PAGE = ROOT / "docs" / "substandard.md"


@pytest.fixture
def quote(capsys):
    def as_json(flags, *config):
        arguments = ["quote", *map(str, config), *flags.split()]
        assert main(arguments) == 0
        text = capsys.readouterr().out
        assert main([*arguments, "--json"]) == 0
        result = json.loads(capsys.readouterr().out)
        assert f"{result['extra_premium']:,.2f}" in text and all(warning in text for warning in result["warnings"])
        return result

    return as_json


def test_a_configs_product_gives_net_and_gross_premiums(tmp_path, quote):
    basis = BASIS | {"expenses": {"acquisition": 0.03, "collection": 0.05, "per_policy": 24}}
    rating = {"extra_mortality": 1.0, "flat_extra": 0.002, "extra_premium_years": 5}
    path = write_config(tmp_path / "c.toml", settings(basis, ratings={"heart": rating | {"flat_extra": 0.1}}))
    found = quote("--product term --age 40 --term 20 --rating-class heart --flat-extra 0.002", path)
    net, gross = Reference(POLICY | rating | {"product": "term"}, basis).premiums()
    names = ("standard_premium", "extra_premium", "standard_gross_premium", "extra_gross_premium")
    assert [found[name] for name in names] == pytest.approx([*net, *gross], abs=0.0051)


def test_a_disability_quote_speaks_of_the_incidence(tmp_path, quote, capsys):
    basis = BASIS | write_tables(tmp_path)
    path = write_config(tmp_path / "c.toml", settings(basis, products=COVER))
    flags = "--age 40 --term 20 --extra-mortality 0.5"
    assert main(["quote", str(path), *flags.split()]) == 0
    text = capsys.readouterr().out
    assert "Rating: incidence +50%" in text and "mortality" not in text
    found = quote(flags, path)
    figures = by_key(found["other_rates"])
    (rated, _), _ = DisabilityReference(POLICY | {"product": "cover", "extra_mortality": 0.5}, basis).premiums()
    assert figures["premium", "exact"] == pytest.approx(rated, abs=0.0051)
    assert figures["premium", "saxer_iii_2"] == pytest.approx(1.5 * found["standard_premium"], abs=0.013)


def test_a_scenario_gives_the_premium_on_its_basis(tmp_path, quote):
    scenario = {"name": "worse", "interest_shift": -0.01, "mortality_factor": 1.2}
    path = write_config(tmp_path / "c.toml", settings(BASIS, sensitivities=[scenario]))
    figures = by_key(quote("--product endowment --age 40 --term 20 --scenario worse", path)["other_rates"])
    life = Reference(POLICY, BASIS | {"interest": 0.02, "mortality_factor": 1.2})
    expected = {("benefits", "exact"): life.benefits(0), ("premium", "exact"): life.premiums()[0][0]}
    assert figures == pytest.approx(expected, abs=0.0051)


def test_the_flag_and_the_basis_name_the_same_auxiliary_table(tmp_path, quote):
    basis, flags = {"interest": 0.03, "mortality": "soa:34020"}, "--product endowment --age 35 --term 20"
    flags += " --extra-mortality 0.5 --extra-mortality-final 1"
    plain = write_config(tmp_path / "plain.toml", settings(basis))
    named = write_config(tmp_path / "named.toml", settings(basis | {"auxiliary": {"M": "sm1939_auxiliary"}}))
    by_flag = quote(f"{flags} --sex M --auxiliary sm1939_auxiliary", plain)
    assert by_flag == quote(f"{flags} --sex M", named)
    assert by_flag["recast"] != quote(flags, plain)["recast"]


def test_the_guaranteed_values_of_a_public_tariff_calculator(tmp_path, quote, capsys):
    # bartlmac/rechner-pipeline, Tarifrechner_KLV.xlsm, sheet Kalkulation, columns RKW and VS_bfr.
    costs = {"acquisition": 0.025, "acquisition_base": "premium_sum", "collection": 0.025}
    costs |= {"administration": 0.0008, "administration_paid_up": 0.00125}
    surrender = {"spread_years": 5, "charge": 0.01, "charge_min": 50, "charge_max": 150, "paid_up_cost": 0.0025}
    products = {"KLV": {"kind": "endowment", "basis": "main", "surrender": surrender}}
    basis = {"mortality": "soa:33003", "interest": 0.0175, "expenses": costs}
    path, flags = (
        write_config(tmp_path / "c.toml", settings(basis, products=products)),
        "--age 45 --term 30 --premium-term 20",
    )
    years = {row["year"]: row for row in quote(flags, path)["guaranteed_values"]}
    assert list(years) == list(range(1, 31))
    assert [years[year]["surrender_value"] for year in (1, 22, 30)] == pytest.approx(
        [3328.58, 89371.80, 1e5], abs=0.011
    )
    assert [years[year]["paid_up_sum"] for year in (1, 10, 20)] == pytest.approx([4898.47, 49266.35, 1e5], abs=0.011)
    assert main(["quote", str(path), *flags.split()]) == 0
    assert re.search(r"Year +Surrender value +Paid-up sum\n +1 +3,328\.58 +4,898\.47\n", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("product", "columns", "years"),
    [
        ({"kind": "whole_life", "reserve_basis": "other"}, {"extra_mortality": 1.0, "premium_term": 25}, 80),
        ({"kind": "annuity", "refund": "gross_premiums"}, {"deferral": 15}, 14),
        ({"kind": "endowment", "lives": "last_survivor"}, {"term": 12, "second_entry_age": 50, "bonus_sum": 900}, 12),
    ],
)
def test_each_guaranteed_value_is_that_of_a_run_in_that_year(tmp_path, quote, product, columns, years):
    # On a generational table, the year of issue must stay as it is.
    improved = {"source": "soa:2585", "improvement": {"source": "soa:2583", "base_year": 2012, "formula": "compound"}}
    products = {"it": product | {"basis": "main", "surrender": {"spread_years": 5, "charge": 0.01}}}
    keys = settings(
        {"mortality": "iar", "expenses": {"acquisition": 0.03}}, tables={"iar": improved}, products=products
    )
    keys["bases"]["other"] = {"interest": 0.01, "mortality": "sult"}
    flags = " ".join(f"--{name.replace('_', '-')} {given}" for name, given in columns.items())
    rows = quote(f"--age 40 {flags}", write_config(tmp_path / "c.toml", keys))["guaranteed_values"]
    assert [row["year"] for row in rows] == list(range(1, years + 1))
    for row in (rows[2], rows[-1]):
        policy = {"product": "it", "entry_age": 40, "sum_insured": 100_000, "elapsed_years": row["year"]} | columns
        day = YEAR_END.replace(year=YEAR_END.year + row["year"])
        valued = value(frame([policy]), parse_config(keys | {"valuation_date": day}, "test"))
        assert valued.select("surrender_value", "paid_up_sum").row(0) == pytest.approx(
            (row["surrender_value"], row["paid_up_sum"]), abs=0.0051
        )


def test_a_standard_life_has_no_extra(quote):
    found = quote(f"{ON_TABLE} --kind whole_life --extra-mortality 0")
    assert (found["extra_premium"], found["equivalent_lien"], found["figures"]) == (0, None, [])
    assert found["guaranteed_values"] == []


@pytest.mark.parametrize(
    "contract",
    ["--term 20", "--term 20 --kind family_income --payment-frequency 12", "--kind whole_life --premium-term 1"],
)
@pytest.mark.parametrize("shape", ["linear", "level"])
def test_lien_and_inverse_undo_each_other(quote, contract, shape):
    life = f"{ON_TABLE} {contract} --rating-years 6 --rating-shape {shape}"
    offer = quote(f"{life} --extra-mortality 0.8")
    back = quote(f"{life} --lien {offer['equivalent_lien']}")
    assert back["covered_extra_mortality"] == pytest.approx(0.8, abs=1e-9)
    assert back["extra_premium"] == 0 < offer["extra_premium"]
    withheld = [1e5 * offer["equivalent_lien"] * (6 - year) / 6 for year in range(6)]
    assert [year["withheld"] for year in offer["lien_schedule"]] == pytest.approx(withheld, abs=0.0051)


def test_a_permanent_rating_is_offered_a_lien_over_the_term(quote):
    found = quote(f"{LIFE} --age-rating 5")
    (with_lien, _), _ = Reference(POLICY | {"age_rating": 5, "lien": found["equivalent_lien"]}, BASIS).premiums()
    assert with_lien == pytest.approx(found["standard_premium"], abs=0.0051)
    assert len(found["lien_schedule"]) == 20


def test_each_year_pays_for_its_own_extra_risk(quote):
    standard = Reference(POLICY, BASIS)
    (premium, _), _ = standard.premiums()
    years = quote(f"{LIFE} --extra-mortality 2 --rating-years 4 --rating-shape linear")["yearly_schedule"]
    assert len(years) == 4
    for t, year in enumerate(years):
        reserve, extra = standard.benefits(t + 1) - standard.income(t + 1, premium, 0), 2 * (4 - t) / 4
        assert year["varying_extra"] == pytest.approx(extra * standard.q[t] * (1e5 - reserve) / 1.03, abs=0.0051)
        assert year["sum_payable"] == pytest.approx(reserve + (1e5 - reserve) / (1 + extra), abs=0.0051)


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        (f"{LIFE} --extra-mortality 1 --rating-shape linear --rating-years 10", None),
        (f"{LIFE} --extra-mortality 1 --rating-shape linear --rating-years 11", "simple lien of 50.00% is unsafe"),
        ("--table textbook --interest 0.04 --age 25 --term 20", "textbook"),
        (f"{LIFE} --kind term --extra-mortality 3", "No lien can replace"),
        (f"{LIFE} --extra-mortality 0.5 --extra-mortality-final 1", None),
        (f"{LIFE} --extra-mortality 1 --flat-extra 0.002 --auxiliary soa:443", "auxiliary table is not used"),
        ("--table soa:34020 --interest 0 --age 20 --term 12 --extra-mortality-final 1", "Between its two points"),
    ],
)
def test_warnings(quote, flags, warning):
    assert [warning in found for found in quote(flags)["warnings"]] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--age 40 --term 20", "Give --table and --interest"),
        (ON_TABLE, "--term is missing"),
        ("--table sult --interest 3 --age 40 --term 20", "--interest 3: interest must be"),
        (f"{LIFE} --extra-mortality 50", "--extra-mortality 50.0: extra_mortality must be from -1 to 20"),
        (f"{LIFE} --flat-extra -0.1", "makes a rate negative"),
        (f"{LIFE} --sum nan", "--sum-insured NaN"),
        (f"{LIFE} --age-rating {10**30}", "age_rating must be from -50 to 50"),
        (f"{LIFE} --lien 1", "more than any extra mortality"),
        (f"{LIFE} --auxiliary sm1939", "There is no table"),
        (f"{LIFE} --scenario up", "Give a config that has [[sensitivities]]"),
        (f"{LIFE} --series 20", "from 0 to 19"),
        (f"{LIFE} --borch-age 30", "belongs to --series"),
        (f"{LIFE} --series 5 --borch-age 140", "--borch-age 140: the series need an age from"),
        (f"{LIFE} --kind endowmnet", 'Did you mean "endowment"'),
        (f"{LIFE} --lives first_death", "--second-entry-age is missing"),
        (f"{LIFE} --second-age 38", "give --lives"),
        (f"{LIFE} --lives reversionary", "applies only to"),
        (f"{LIFE} --guarantee-years 5", "--guarantee-years 5: guarantee_years does not fit"),
        (f"{LIFE} --risk-class smoker", "has no classes"),
        (f"{LIFE} --product KLV", "Give the config's path"),
        (f"{LIFE} --kind disability_annuity", "Define it in a config"),
        (f"{ON_TABLE} --kind annuity", "no premium to quote"),
        (f"configs/dana.toml {LIFE}", "Leave out --table"),
        ("configs/dana.toml --age 40 --term 20 --product endowment", 'Did you mean "ENDOWMENT"'),
        ("data/valuation.toml --age 40 --term 20", "Choose one with --product"),
        ("configs/minimal.toml --age 40 --term 20", "--sex is missing"),
    ],
)
def test_bad_flags_are_explained(capsys, monkeypatch, flags, message):
    monkeypatch.chdir(ROOT)
    assert main(["quote", *flags.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("path", [PAGE, PAGE.with_name("papers.md")], ids=lambda path: path.name)
def test_the_page_shows_real_output(capsys, monkeypatch, path):
    monkeypatch.chdir(ROOT)
    page = path.read_text(encoding="utf-8").replace(" \\\n", " ")
    examples = re.findall(r"^\$ deckung (.*)\n((?:(?!\$ |```).*\n)*)", page, re.MULTILINE)
    assert examples
    for command, shown in examples:
        assert main(command.split()) == 0
        printed = capsys.readouterr().out
        assert printed == shown or not shown or (shown.endswith("...\n") and printed.startswith(shown[:-4]))


def test_the_pages_python_runs():
    source = re.sub(r"^```.*", "", PAGE.read_text(encoding="utf-8"), flags=re.MULTILINE)
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(source, {}, PAGE.name, None, 0))
    assert result.attempted and not result.failed
