"""Which unread columns could change a reserve, by their names and by their values."""

from itertools import cycle, islice

import polars as pl
import pytest

from deckung.pipeline.read.extracts.profiles import merged, profiles
from deckung.pipeline.read.extracts.suspects import suspects
from deckung.pipeline.read.extracts.topics import is_aside
from support.builders import config

CONFIG = config()
PAST, SOME_PAST = "2019-03-01|2021-07-15|2024-11-30", "||2025-03-31||2024-02-14|"


def subject(name, values, **read):
    """What a column is taken for beside 24 policies. "|" stands between its values, which repeat."""

    def column(cells):
        return list(islice(cycle(cells), 24))

    policies = pl.DataFrame(
        {name: column(cells) for name, cells in ({"term": [20, 25, 30], "sex": "MF"} | read).items()}
    )
    unread = pl.DataFrame({name: column(values.split("|"))})
    found = [] if is_aside(name) else suspects(merged(profiles("p", unread, policies, ())), CONFIG)
    return found[0].topic.subject if found else None


SUSPECT = {
    "a status": [
        *((name, "1|2|1|7") for name in ("POL_STAT", "Vertragszustand", "stato_polizza", "Tila", "статус", "state")),
        *(("K7", codes) for codes in ("en cours|racheté", "Aktiv|Storniert", "attiva|ridotta", "lapsed", "A|zgon")),
        ("X1", "IF|LA"),
        ("Bearbeitungsstatus", "aktiv|storniert"),
        ("Statut", "résilié"),
        ("CURRENT_STATUS", "ACTIVE|DISABLED"),
    ],
    "an exit": [
        *((name, SOME_PAST) for name in ("DateOfDeath", "Stornodatum", "fecha_baja", "data_wykupu", "DT_X")),
        ("end_date", SOME_PAST),
        ("STORNO_KZ", "|||S"),
        ("lapsed", "N|N|Y"),
        ("D3", "0|0|20250331"),
        ("D4", "31.12.9999|31.12.9999|3 mars 2025"),
    ],
    "a disablement": [("DATE_OF_DISABLEMENT", SOME_PAST), ("data_invalidita", SOME_PAST)],
    "a rate": [
        ("Garantiezins", "4"),
        ("rekenrente", "3|4"),
        ("X1", "0.04|0.0325"),
        ("X2", "2,75|1,75|4"),
        ("X", "3%|2%"),
    ],
    "a rating": [
        ("table_rating", "STD|B"),
        ("Risikozuschlag", "0|50"),
        ("mortality_pct", "100|150"),
        ("X1", "STD|B|STD|D"),
        ("X2", "100|100|100|150"),
        ("X3", "|||50%"),
    ],
    "a premium term": [
        *((name, "10|12") for name in ("premium_period", "durata_pagamento_premi", "okres_opłacania", "maksuaika")),
        ("Beitragszahlungsende", "2030-01-01|2031-05-01"),
        ("X1", "20|25|12"),
        ("X2", "10|15|1"),
    ],
    "a count": [("aantal", "1|4"), ("NO_OF_POLS", "2")],
    "a currency": [("Währung", "EUR|CHF"), ("X1", "EUR|EUR|JPY")],
    "another balance date": [("valuation_date", "2025-12-31"), ("as_of", "2025-12-31|2026-12-31")],
    "part of a second list": [("column 12", PAST)],
    "a unit": [("currency", "TEUR"), ("X1", "EUR|k€")],
    "a second life": [("dob_life2", PAST), ("Geburtsdatum Ehegatte", SOME_PAST), ("joint", "N|Y"), ("X1", "F|M||")],
    "a risk class": [("Raucher", "J|N"), ("X1", "smoker|non-smoker"), ("X2", "NR|R")],
    "a yearly increase": [("Dynamik", "0|3"), ("indexation", "Y|N"), ("esc_rate", "0.03")],
    "a guarantee period": [("guaranteed_months", "0|120"), ("Rentengarantiezeit", "10")],
    "a refund of premiums": [("Beitragsrückgewähr", "ja|nein")],
    "a bonus": [("vested_bonus", "0|1520.50")],
    "a falling cover": [("X1", "level|decreasing")],
    "a death benefit": [("Todesfallsumme", "1000|600")],
    "a frequency of payment": [("Zahlweise", "12|1"), ("X1", "mensuel|annuel")],
}
HARMLESS = [
    *((name, "Kent|Devon") for name in ("name", "county", "state", "region", "second_name", "spouse_name")),
    *((name, "100|150|12|24") for name in ("agent", "branch", "cost_centre", "Filiale", "fund", "house_number")),
    *((name, PAST) for name in ("last_premium_paid", "extract_date", "next_due", "paid_to_date", "X")),
    *((name, SOME_PAST) for name in ("last_contact", "address_changed", "letter_sent")),
    *((name, "2026-12-31") for name in ("as_of", "status_date", "period_end", "claim_date")),
    *((name, "0|0.0") for name in ("bonus", "loading", "escalation", "lapsed")),
    ("end_date", "2031-01-01|2040-05-01"),
    ("underwriting_year", "2010|2011"),
    ("marital_status", "married|single"),
    ("agent_status", "active|terminated"),
    ("estado_civil", "C|S"),
    ("commission_rate", "0.04|0.025"),
    ("exchange_rate_date", PAST),
    ("surrender_value", "1200.50|0"),
    ("Rückkaufswert", "1200,50|0"),
    ("currency", "EUR|€|eur|"),
    ("statut", "en cours"),
    ("policy_status", "IF"),
    ("Vertragsstatus", "aktiv|beitragspflichtig"),
    ("lapse_date", "|9999-12-31"),
    ("technical_rate", "5%"),
    ("policy_count", "1"),
    ("smoker", "N"),
    ("underwriting", "accepted"),
    ("mortality_table", "DAV2008T"),
    ("payment_method", "direct debit|transfer"),
    ("remaining_term", "3|17"),
    ("premium_years", "20|25|30"),
    ("policyholder_sex", "F|M|M"),
    ("region", "1|2|3|4"),
    ("score", "1.5|2.5|4"),
    ("postcode", "10115|80331"),
    ("indexation", "N|no"),
]


@pytest.mark.parametrize(
    ("name", "values", "expected"), [(*column, expected) for expected, columns in SUSPECT.items() for column in columns]
)
def test_a_suspect_column(name, values, expected):
    assert subject(name, values) == expected


@pytest.mark.parametrize(("name", "values"), HARMLESS)
def test_a_harmless_column(name, values):
    assert subject(name, values) is None


def test_a_column_is_harmless_where_one_that_is_read_says_the_same():
    status = ["active", "paid_up"]
    assert subject("status_text", "Premium paying|Made paid up", status=status) is None
    assert subject("paid_up_date", "|2020-01-01", status=status) is None
    assert subject("cancelled", "N|N|Y", status=status) == "an exit"
    assert subject("tariff_rate", "0.04|0.03", interest=[0.02]) is None
