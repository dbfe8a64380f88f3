"""Files whose figures pass for rates by age, but measure something else, or have another unit or age."""

import pytest
from pytest import approx

from deckung.pipeline import InputError


def rate(age):
    return round(min(1, 0.0005 + 3e-5 * 1.1**age), 6)


def listed(header, row, ages=range(20, 66)):
    """A file with this header, and a row for each age that starts with it."""
    delimiter = ";" if ";" in header else ","
    return header + "\n" + "".join(delimiter.join(map(str, [age, *row(age)])) + "\n" for age in ages)


def rates(age):
    return [rate(age)]


@pytest.mark.parametrize(
    "header",
    [
        *(f"age,{name}" for name in ("px male", "male_px", "pxMale", "p(x) men", "1px", "1 - qx", "mx male", "μx M")),
        "Age,Survival probability",
        "Alter;Überlebenswahrscheinlichkeit",
        "Age,Central death rate",
        "age,central_rate",
        "Age,Force of mortality",
        "Central death rates\nAge,Male",
        "UK Death rates (period 1x1)\nAge,Male",
    ],
)
def test_another_measure_is_refused_by_its_name(load, header):
    with pytest.raises(InputError, match="by its name"):
        load(listed(header, rates))
    assert load(listed(header, rates), values="rates").ultimate[40] == rate(40)


def test_a_title_with_a_word_for_each_column_is_still_a_title(load):
    text = "UK, Death rates (period 1x1)\n\n Year Age Female Male Total\n 2018 40 0.1 0.2 0.3\n 2018 41 0.1 0.2 0.3\n"
    with pytest.raises(InputError, match="by its name or title"):
        load(text, column="Male")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (listed("age,px male,px female", lambda x: [1 - rate(x)] * 2), {"column": "male"}),
        (listed("age,Male", lambda x: [1 - rate(x)], range(101)), {}),
        (listed("age,Male", lambda x: [1 - rate(x)], range(95, 105)), {}),
        (listed("age,Male", lambda x: [0.99**x], range(1, 101)), {}),
        (listed("age,Male", lambda x: [100 - 100 * rate(x)]), {"values": "percent"}),
        (listed("age,2017,2018", lambda x: [1 - rate(x)] * 2), {"year": 2018}),
        (listed("Issue age,1,2,3+", lambda x: [1 - rate(x)] * 3), {}),
    ],
    ids=range(7),
)
def test_survival_probabilities_are_refused(load, text, keys):
    with pytest.raises(InputError, match=r"by its name|of survival"):
        load(text, **keys)


@pytest.mark.parametrize(
    ("header", "first"),
    [
        *((f"age,{name}", 0.99) for name in ("qx", "qx male", "Recovery rate", "Reaktivierung", "rx")),
        ("Recovery rates\nage,Male", 0.95),
        *((f"age,{name}", 0.8) for name in ("Male", "Ex smoker", "my rates", "Surviving spouses")),
    ],
)
def test_high_and_falling_rates_load(load, header, first):
    assert load(listed(header, lambda x: [first * 20 / x])).ultimate[40] == approx(first / 2)


@pytest.mark.parametrize(
    ("header", "last"),
    [
        ("Issue age,1,2,qx,Age", lambda x: [rate(x + 2), x + 2]),
        ("x,q[x],q[x]+1,qx,x", lambda x: [rate(x + 2), x + 2]),
        ("Issue age,1,2,Ultimate,Age", lambda x: [rate(x + 2), x + 2]),
        ("Issue age,1,2,Age,3+", lambda x: [x + 2, rate(x + 2)]),
        ("x,q[x],q[x]+1,qx+2,x", lambda x: [rate(x + 2), x]),
        ("Issue age,1,2,qx,Age", lambda x: [rate(x), x]),
    ],
)
def test_ultimate_rates_stand_at_their_own_ages(load, curve, header, last):
    table = load(listed(header, lambda x: [0.1, 0.2, *last(x)]))
    assert curve(table, 40, 4) == [0.1, 0.2, rate(42), rate(43)]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (listed("Issue age,1,2,qx,Age", lambda x: [0.1, 0.2, 0.3, x + 1]), {}, "either"),
        (listed("x;qx;qy;y", lambda x: [0.1, 0.2, x + 3]), {"column": "qy"}, "either"),
        (listed("age,X,qx", lambda x: [x + 1, 0.1]), {}, "either"),
        (listed("Issue age,1,2,3+", lambda x: [0.1, 0.2, 0.3]), {"column": "3+"}, "later age"),
    ],
    ids=range(4),
)
def test_rates_whose_age_is_in_doubt_are_refused(load, text, keys, message):
    with pytest.raises(InputError, match=message):
        load(text, **keys)


@pytest.mark.parametrize(
    ("header", "footnote"),
    [
        ("Invalidisierung;;Werte in ‰\nAlter;ix", ""),
        ("Werte in ‰;Tafel 1\nAlter;ix", ""),
        ("Alter;ix;(in Promille)", ""),
        ("Alter;ix", "Alle Werte in Promille\n"),
        ("Alter;ix", "\n;Rates per 1,000\n"),
        *((f"Alter;ix {unit}", "") for unit in ("in o/oo", "0/00", "%o", "v. T.", "je 1.000", "x 1000", "per 100")),
    ],
)
def test_a_unit_of_small_figures_must_be_confirmed(load, header, footnote):
    text = listed(header, lambda x: [x / 100]) + footnote
    with pytest.raises(InputError, match="`values`"):
        load(text)
    assert load(text, values="per_mille").ultimate[40] == approx(0.0004)


@pytest.mark.parametrize(
    "header", ["Age,Rate per 10000", "Age;qx per 100,000", "Age,10^5 qx", "Age,Rate (bp)", "Per million\nAge,qx"]
)
def test_a_unit_that_is_not_offered_is_refused(load, header):
    with pytest.raises(InputError, match="not offered"):
        load(listed(header, lambda x: [x / 100]))


def test_a_sign_on_the_first_figure_alone_must_be_confirmed(load):
    text = "age,qx\n40,0.1%\n41,0.2\n42,0.3\n"
    with pytest.raises(InputError, match="first figures"):
        load(text)
    assert load(text, values="percent").ultimate[40:43] == approx([0.001, 0.002, 0.003])


@pytest.mark.parametrize(("unit", "size"), [("in o/oo", 1000), ("× 1000", 1000), ("per 100", 100), ("in v. H.", 100)])
def test_a_unit_holds_for_its_own_column(load, unit, size):
    text = listed(f"Alter;Männer;Frauen {unit}", lambda x: [x / size, x]) + "Zuschlag 34 %\n"
    assert [load(text, column=column).ultimate[40] for column in (2, 3)] == approx([40 / size] * 2)


@pytest.mark.parametrize("other", ["Non smoker", "Non – smoker", "Never smoker", "Ex smoker", "Heavy smoker"])
def test_a_word_does_not_choose_another_class(load, other):
    with pytest.raises(InputError, match="3: Smokers"):
        load(f"Age,{other},Smokers\n40,0.1,0.2\n", column="Smoker")
    assert load(f"Age,{other},Smokers\n40,0.1,0.2\n", column=other).ultimate[40] == 0.1


def test_a_word_passes_over_its_denial(load):
    assert load("Age,Male non smoker,Male smoker\n40,0.1,0.2\n", column="smoker").ultimate[40] == 0.2


@pytest.mark.parametrize(
    "age",
    ["Exact age", "Vollendetes Alter", "Age nearest birthday", "Age last birthday", "Age (ANB)", "Alter x in Jahren"],
)
def test_an_age_may_name_its_basis(load, age):
    assert load(listed(f"{age};qx", rates)).ultimate[40] == rate(40)
