"""The one declaration of each kind of product: the states that it knows, and what it pays in and between them.

It is plain data. `engine/contracts/model.py` joins it with a contract's terms and tables, and all else reads that model
or the properties here. To add a kind, add a line to `KINDS`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

# The states. On two lives, ALIVE is both of them, and FIRST and SECOND are that life alone.
ALIVE, DEAD, DISABLED, FIRST, SECOND = range(5)


@dataclass(frozen=True)
class Kind:
    """What is paid for a sum insured of 1. A policy starts ALIVE, and ends on reaching a state that is paid nothing."""

    on_death: float = 0.0
    income: Mapping[int, float] = field(default_factory=dict)  # each year, by state
    at_term: Mapping[int, float] = field(default_factory=dict)  # by state
    term: Literal["required", "optional", "lifelong"] = "required"

    @property
    def states(self) -> set[int]:
        return {ALIVE, *self.income, *self.at_term}

    @property
    def has_lump_sum(self) -> bool:
        """Whether a sum is paid at death."""
        return self.on_death != 0

    @property
    def runs_on_after_death(self) -> bool:
        return DEAD in self.states

    @property
    def has_death_benefit(self) -> bool:
        return self.has_lump_sum or self.runs_on_after_death

    @property
    def is_life_annuity(self) -> bool:
        """Whether the living draw an income. Premiums then end when it starts."""
        return ALIVE in self.income

    @property
    def insures_disability(self) -> bool:
        return DISABLED in self.states

    @property
    def is_savings(self) -> bool:
        """Whether a sum is saved up for a fixed date."""
        return ALIVE in self.at_term and not self.income

    @property
    def may_be_lifelong(self) -> bool:
        return self.term != "required"

    @property
    def tables(self) -> tuple[str, ...]:
        """The keys of the basis whose tables the first life needs, where they are given. A rating acts on the first."""
        return (
            ("incidence", "mortality", "disabled_mortality", "recovery") if DISABLED in self.states else ("mortality",)
        )


KINDS: dict[str, Kind] = {
    "endowment": Kind(on_death=1, at_term={ALIVE: 1}),
    "term": Kind(on_death=1),
    "whole_life": Kind(on_death=1, term="lifelong"),
    "pure_endowment": Kind(at_term={ALIVE: 1}),
    "terme_fixe": Kind(at_term={ALIVE: 1, DEAD: 1}),
    "family_income": Kind(income={DEAD: 1}),
    "annuity": Kind(income={ALIVE: 1}, term="optional"),
    "disability_annuity": Kind(income={DISABLED: 1}),
}
