"""What other systems call our columns, in English and German."""

import re
import unicodedata
from difflib import SequenceMatcher
from functools import lru_cache

from ....schemas.policies import COLUMNS

UMLAUTS = {"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss", "é": "e"}
_SPELT_OUT = str.maketrans(UMLAUTS)

# The likeliest first. These only ever make a guess or a warning: a run reads no column by them.
_SYNONYMS = {
    "policy_id": "policy_number policy_no pol_no pol_num pol_id policy policy_ref contract_id contract_number "
    "contract_no polnr policennummer policen_nr police police_nr vertragsnummer vertragsnr vertrag vsnr vnr "
    "versicherungsnummer versicherungsscheinnummer point_id model_point id",
    "product": "product_code plan_code plan tariff tarif produkt tarifcode prod_code product_name",
    "sex": "gender geschlecht geschl",
    "entry_age": "age_at_entry issue_age age_at_issue age_entry eintrittsalter beitrittsalter",
    "birth_date": "date_of_birth dob birthday born geburtsdatum gebdat geb_datum geburtstag",
    "issue_date": "start_date inception_date commencement_date effective_date date_of_issue entry_date policy_date "
    "inception start beginn versicherungsbeginn vertragsbeginn beginndatum",
    "elapsed_years": "years_in_force duration_years duration_init duration_if abgelaufene_dauer bestandsdauer",
    "elapsed_months": "months_in_force duration_months duration_mth durationif_m duration_init_months",
    "term": "policy_term pol_term pol_term_y term_years benefit_term laufzeit versicherungsdauer vertragsdauer dauer",
    "maturity_date": "maturity expiry_date end_date expiry ablauf ablaufdatum vertragsende versicherungsende",
    "end_age": "maturity_age expiry_age cover_end_age endalter schlussalter ablaufalter",
    "premium_term": "prem_term payment_term premium_paying_term premium_years ppt prem_paybl_y prem_paybl_m "
    "beitragszahlungsdauer beitragszahldauer beitragsdauer bzdauer zahldauer praemiendauer praemienzahlungsdauer",
    "deferral": "deferment deferral_period deferred_period aufschubzeit aufschubdauer aufschub",
    "sum_insured": "sum_assured face_amount face_value insured_amount benefit_amount sa versicherungssumme vs vsumme "
    "vers_summe erlsumme summe annual_annuity jahresrente monthly_benefit monatsrente bu_rente_mth",
    "gross_premium": "annual_premium annual_prem gross_prem_ann office_premium premium jahresbeitrag bruttobeitrag "
    "jbrutto bruttojahresbeitrag jahrespraemie bruttopraemie beitrag praemie",
    "premium_frequency": "prem_freq premium_mode prem_mode payment_mode payment_freq frequency zahlweise zahlw "
    "zahlungsweise beitragszahlweise",
    "payment_frequency": "annuity_frequency annuity_freq benefit_frequency rentenzahlweise",
    "count": "policy_count pols_if_init init_pols_if number_of_policies no_of_policies policies anzahl stueckzahl",
    "status": "policy_status contract_status vertragsstatus vtg_status zustand",
    "disabled_since": "disability_date date_of_disability leistungsbeginn bu_beginn",
    "interest": "interest_rate technical_rate technical_interest valuation_rate rechnungszins technischer_zins zins",
    "booked_reserve": "deckungskapital deckkap deckungsrueckstellung",
    "extra_mortality": "mortality_loading uebersterblichkeit",
    "flat_extra": "promillezuschlag",
    "age_rating": "age_loading age_addition alterserhoehung alterszuschlag",
    "rating_class": "risk_class risikoklasse",
}
_UNIT = re.compile(
    r"\s*[(\[].*[)\]]\s*$|[\s_]*(?:\bin\s+)?[%‰€$£]\s*$"
    r"|[\s_]+(?:in[\s_]+)?(?:[tk]?(?:eur|chf|usd|gbp)|pct|k|m|tsd|mio|['€$£]?000s?|mths?|months|monaten?)$",
    re.I,
)


def _words(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", name).casefold().translate(_SPELT_OUT)
    return [word for word in re.split(r"[\s_\-.:#*\ufeff\u200b]+", plain) if word]


@lru_cache(4096)
def key(name: str) -> str:
    """A header without its case and spacing. A unit stays, since `interest %` is not `interest`."""
    return "".join(_words(name))


# For each name, our column and the name's rank among that column's.
_MEANINGS = {
    key(name): (ours, rank) for ours in COLUMNS for rank, name in enumerate([ours, *_SYNONYMS.get(ours, "").split()])
}


@lru_cache(4096)
def meaning(name: str) -> tuple[str, int] | None:
    """The column that a header is known to stand for, and a rank that is lower for a likelier name."""
    return _MEANINGS.get(key(name)) or _MEANINGS.get(key(split_unit(name)[0]))


def split_unit(name: str) -> tuple[str, str]:
    """A header without the unit at its end, and that unit."""
    bare = _UNIT.sub("", name[:200])
    return bare, name[len(bare) : 200]


def resembles(name: str, ours: str) -> bool:
    """Whether a header looks like one of our names, mistyped, cut short or with a unit."""
    return any(_is_near(spelling, ours) for spelling in {name[:200], split_unit(name)[0]})


def _is_near(bare: str, ours: str) -> bool:
    words, our_words = _words(bare), ours.split("_")
    if len(words) == len(our_words) > 1 and all(
        len(word) >= 3 and whole.startswith(word) for word, whole in zip(words, our_words, strict=True)
    ):
        return True
    # Short names have too many innocent neighbours: count and county, lien and alien.
    match = SequenceMatcher(None, key(bare), key(ours))
    return key(bare) == key(ours) or (len(ours) >= 8 and match.quick_ratio() >= 0.9 and match.ratio() >= 0.9)
