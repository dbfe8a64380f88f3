"""What an unread column may be about, going by its name, and the question that it then raises."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

from .names import key, meaning, with_alternatives
from .vocabulary import speaks_of


@dataclass(frozen=True)
class Topic:
    subject: str  # completes "it looks like ..."
    column: str | None  # the policy column that is likeliest to be meant
    question: str
    # Groups of `[words]` in vocabulary.toml. A header must have all that "+" joins, and none of `unless`.
    words: str
    unless: str = ""
    holds: str = "anything"  # or "years", "numbers", "rates": what its values must be
    neutral: tuple[float, ...] = (0,)  # the numbers that change nothing
    is_single: bool = False  # whether reading `column` leaves nothing else for it to be


# Headers that do not tell whether they speak of premiums or of an annuity.
EITHER_FREQUENCY = ("frequency", "paymentfreq", "paymentmode", "zahlweise", "zahlungsweise", "periodicite")
# The first that fits counts.
TOPICS = {
    "currency": Topic("a currency", None, "Are all amounts in one currency?", "currency", "rate amount"),
    "unit": Topic("a unit", None, "Are the amounts scaled to match?", ""),
    "list": Topic("part of a second list", None, "Do more policies stand beside the first?", ""),
    "snapshot": Topic(
        "another balance date", None, "Is this the extract for the run's date?", "snapshot", holds="dates"
    ),
    "second_life": Topic(
        "a second life",
        "second_entry_age",
        "Is a second life insured?",
        "spouse second+life second+age second+birth second+sex second+smoking",
        "name bonus",
        neutral=(0, 1),
    ),
    "risk_class": Topic("a risk class", "risk_class", "Does the mortality depend on it?", "smoking risk+class"),
    "waiting": Topic("a waiting period", "waiting_months", "Does a claim wait?", "waiting", is_single=True),
    "disablement": Topic(
        "a disablement", "disabled_since", "Are some of these lives disabled?", "disablement", "amount premium rate"
    ),
    "death_benefit": Topic(
        "a death benefit", "death_ratio", "Is it other than the sum insured?", "death+amount death+ratio", neutral=(1,)
    ),
    "refund": Topic("a refund of premiums", "refund", "Are premiums returned on death?", "refund"),
    "exit": Topic(
        "an exit", "status", "Have some of these policies ended?", "exit", "amount rate ratio count period age"
    ),
    "guarantee": Topic(
        "a guarantee period",
        "guarantee_years",
        "Is the annuity guaranteed?",
        "guarantee_period guarantee+period guarantee+end guarantee+months",
        is_single=True,
    ),
    "deferral": Topic("a deferral", "deferral", "Does the benefit start later?", "deferral", "amount", is_single=True),
    "growth": Topic("a yearly increase", "benefit_growth", "Do benefits or premiums rise?", "growth"),
    "cover": Topic("a falling cover", "cover", "Does the death benefit fall?", "falling loan+rate"),
    "bonus": Topic(
        "a bonus", "bonus_sum", "Is it added to the sum insured?", "bonus", "rate", "numbers", is_single=True
    ),
    "frequency": Topic(
        "a frequency of payment", "premium_frequency", "Are there instalments?", "frequency", neutral=(0, 1)
    ),
    "premium_term": Topic(
        "a premium term",
        "premium_term",
        "Do premiums end before the policy?",
        "premium+period premium+end",
        "paid",
        holds="years",
        neutral=(),
        is_single=True,
    ),
    "rating": Topic("a rating", "extra_mortality", "Are some lives rated?", "rating", "name", neutral=(0, 100)),
    "mortality": Topic(
        "a rating", "extra_mortality", "Are some lives rated?", "mortality", "name", "numbers", (0, 100)
    ),
    "rate": Topic("a rate", "interest", "Is it the technical rate?", "rate", "premium exit", "rates", is_single=True),
    "status": Topic("a status", "status", "Are all of these policies in force and paying?", "status state+policy"),
    "state": Topic("a status", "status", "Are all of these policies in force and paying?", "state", holds="letters"),
    "term": Topic("a term", "term", "Do these policies end?", "period end", "", "years", (0, 99, 999), is_single=True),
    "count": Topic(
        "a count",
        "count",
        "Does a row stand for several policies?",
        "count",
        "exit premium period",
        "numbers",
        (1,),
        True,
    ),
}
# For a header that is known as a whole.
_OF_COLUMN = {topic.column: topic for name, topic in reversed(TOPICS.items()) if name != "exit"} | {
    column: TOPICS[name]
    for name, columns in {
        "second_life": "second_sex second_birth_date second_risk_class survivor_share alive",
        "disablement": "disabled_months",
        "refund": "refund_years refund_share refund_interest refund_less_income",
        "growth": "benefit_step premium_growth",
        "cover": "loan_interest",
        "frequency": "payment_frequency",
        "rating": "flat_extra age_rating rating_years rating_shape extra_mortality_final rating_class lien",
        "term": "maturity_date end_age benefit_end_age",
    }.items()
    for column in columns.split()
}


def is_aside(name: str) -> bool:
    """Whether a header says that its column has no bearing on a reserve, as an agent's status has none."""
    if meaning(name):
        return False
    is_of_holder = speaks_of(name, "holder") and named_topic(name) in (None, TOPICS["second_life"])
    return (is_of_holder or speaks_of(name, "aside")) and not speaks_of(name, "currency")


@lru_cache(4096)
def named_topic(name: str) -> Topic | None:
    if found := meaning(name):
        return _OF_COLUMN.get(found[0])
    for topic in TOPICS.values():
        fits = any(all(speaks_of(name, group) for group in words.split("+")) for words in topic.words.split())
        if fits and not any(speaks_of(name, group) for group in topic.unless.split()):
            return topic
    return None


def is_about_status(name: str) -> bool:
    return (topic := named_topic(name)) is not None and topic.column in ("status", "disabled_since")


def is_settled(name: str, read: Collection[str]) -> bool:
    """Whether the column is known to say what a column that is read says, or something that changes no reserve."""
    topic, covered = named_topic(name), with_alternatives(set(read))
    if topic is TOPICS["term"]:  # with the term known, an end may still be an early one
        return "term" in covered and "status" in covered
    if found := meaning(name):
        if topic is TOPICS["frequency"] and key(name) in EITHER_FREQUENCY:
            return not covered.isdisjoint(("premium_frequency", "payment_frequency"))
        return topic is None or (found[0] in covered and found[0] != "status")
    if topic is TOPICS["frequency"]:
        return not covered.isdisjoint(("premium_frequency", "payment_frequency"))
    if topic is TOPICS["second_life"]:
        return "second_entry_age" in covered and (speaks_of(name, "age") or speaks_of(name, "birth"))
    return topic is not None and topic.is_single and topic.column in covered
