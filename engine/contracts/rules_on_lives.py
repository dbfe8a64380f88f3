"""The rules on the lives insured: their ages, their tables, and the second life."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

import polars as pl

from ...schemas.policies import AGE_LIMIT
from .assumptions import SEX_CODES, Product
from .conditions import KNOWN, Frame, Rule, given


def tables(
    frame: Frame, sex: str, risk_class: str, applies: pl.Expr, keys: Callable[[Product], tuple[str, ...]]
) -> Iterator[Rule]:
    """A life needs each of these tables for its sex and its class."""
    classes, products = frame.assumptions.classes, frame.assumptions.products
    if risk_class in frame.has and len(classes) > 1:
        for name, basis in frame.assumptions.config.bases.items():
            uses = frame.product(lambda of, name=name: name in (used.name for used in of.bases))  # type: ignore[misc]
            if basis.classes:
                reason = f'no such class in the basis "{name}", which has {", ".join(basis.classes)}'
                yield Rule(risk_class, applies & uses & ~given(risk_class).is_in(list(basis.classes)), reason)
    for code, (of_class, of_sex) in enumerate(
        itertools.product(classes if risk_class in frame.has else [None], SEX_CODES)
    ):
        if lacking := {of for of in products if _lacks(of, of_class, code, keys(of))}:
            is_sex = given(sex) == of_sex if of_sex else frame.blank(sex)
            is_class = (
                given(risk_class) == of_class if of_class else ~frame.filled(risk_class, "").is_in(classes[1:] or ["?"])
            )
            reason = (
                f"the basis has no table for sex {of_sex}" if of_sex else f"{sex} is blank, but the table depends on it"
            )
            yield Rule(sex, applies & frame.product(lacking.__contains__) & is_sex & is_class, reason)


def ages(frame: Frame, age: str, born: str) -> Iterator[Rule]:
    from_birth = frame.blank(age) & given(born).is_not_null()
    yield Rule(born, from_birth & frame.blank("issue_date"), f"an age from {born} needs an issue_date")
    yield Rule(born, given(born) > given("issue_date"), f"{born} is after issue_date")
    yield Rule(born, from_birth & (pl.col(age) > AGE_LIMIT), f"gives an age above {AGE_LIMIT}")


def second_life(frame: Frame) -> Iterator[Rule]:
    two = frame.product(lambda of: of.config.lives != "single") | (frame.filled("survivor_share", 0.0) > 0)
    given_as, alive = ("second_entry_age", "second_birth_date"), given("alive")
    # After the last death, only the guarantee is left.
    needed = two & (frame.filled("status", "active") != "in_payment")
    yield Rule(
        frame.first(*given_as), needed & frame.blank(*given_as), f"the second life needs {' or '.join(given_as)}"
    )
    yield from tables(frame, "second_sex", "second_risk_class", two, lambda _: ("second_mortality",))
    yield from (replace(rule, broken=two & rule.broken) for rule in ages(frame, *given_as))
    yield Rule("alive", KNOWN & ~two & (alive == "second"), "this policy has no second life")
    joint = frame.product(lambda of: of.config.lives == "first_death")
    yield Rule("alive", needed & joint & (alive != "both"), "a first_death policy ends with the first death")
    reason = (
        "in_payment means that nobody is left, but alive names a life; for the pension of one who lives, write active"
    )
    matters = two | frame.kind(lambda kind: kind.is_life_annuity)
    # A first_death policy is in payment while one of its lives is left.
    named = alive.is_not_null() & ~(joint & (alive != "both"))
    yield Rule("alive", matters & named & (given("status") == "in_payment"), reason)


def _lacks(product: Product, risk_class: str | None, code: int, keys: tuple[str, ...]) -> bool:
    """Whether a basis that knows the class has no table for it and the sex."""
    bases = (
        of for of in (product.basis, product.booked_on) if risk_class in (None, *(of.config.classes or [risk_class]))
    )
    return not all(basis.covers(code, keys) for basis in bases)
