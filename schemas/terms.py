"""The terms that vary a kind of product: the value of each that changes nothing, and the products that it fits."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from .kinds import Kind


class Described(Protocol):
    """A product, as far as the fit of a term depends on it."""

    @property
    def declared(self) -> Kind: ...

    @property
    def lives(self) -> str: ...

    @property
    def dividend(self) -> object: ...


class Term(NamedTuple):
    neutral: Any
    fits: Callable[[Described], bool] = lambda product: True
    needs: str = ""  # completes "it needs ..."


def _on_lump_sum(neutral: Any) -> Term:
    return Term(neutral, lambda of: of.declared.has_lump_sum, "a sum paid on death: an endowment, term or whole life")


def _on_life(neutral: Any) -> Term:
    return Term(neutral, lambda of: not of.declared.insures_disability, "a product other than a disability annuity")


def _on_disability(neutral: Any) -> Term:
    return Term(neutral, lambda of: of.declared.insures_disability, "a disability annuity")


def _on_premiums(neutral: Any) -> Term:
    return Term(neutral, lambda of: not of.dividend, "a product without a dividend plan, whose premiums must be level")


# Each is a key of a product. Those that are also policy columns are `ROW_TERMS`, and there the row wins.
TERMS: dict[str, Term] = {
    "benefit_growth": Term(0.0),
    "benefit_step": _on_life(0.0),
    "cover": _on_lump_sum("level"),
    "loan_interest": Term(None),
    "death_ratio": _on_lump_sum(1.0),
    "benefit_schedule": _on_lump_sum(()),
    "deferral": Term(
        0,
        lambda of: of.declared.has_lump_sum or of.declared.is_life_annuity,
        "an annuity, or a sum paid on death",
    ),
    "premium_growth": _on_premiums(0.0),
    "premium_schedule": _on_premiums(()),
    "refund": _on_life("none"),
    "refund_years": Term(None),
    "refund_share": Term(1.0),
    "refund_interest": Term(0.0),
    "refund_less_income": Term(
        False,
        lambda of: of.declared.is_life_annuity and of.lives != "reversionary",
        "an annuity paid to the first life",
    ),
    "guarantee_years": Term(
        0, lambda of: of.declared.is_life_annuity and of.lives != "reversionary", "an annuity that is not reversionary"
    ),
    "bonus_sum": Term(0.0),
    "survivor_share": Term(
        0.0,
        lambda of: of.declared.is_life_annuity and of.lives == "single" and not of.dividend,
        'an annuity with `lives = "single"` and no dividend plan',
    ),
    "waiting_months": _on_disability(0),
    "benefit_end_age": _on_disability(None),
}
ROW_TERMS = tuple(name for name in TERMS if not name.endswith("_schedule"))
