"""What the contract says, and the premiums that follow from it."""

from collections.abc import Iterator
from typing import Any

from ....engine.audit.disability import Claim, benefit_term
from ....engine.audit.lives import Life
from ....engine.audit.policy import Policy
from ....engine.audit.premiums import Premium, acquisition_costs
from ....engine.audit.refunds import refund_years
from ....engine.audit.trace import Trace
from ....schemas.terms import TERMS

# A label and its figure.
Lines = Iterator[tuple[str, Any]]

_DISABILITY_TABLES = ("mortality", "incidence", "disabled_mortality", "recovery")


def terms(trace: Trace) -> Lines:
    policy, payments = trace.policy, trace.tariff.payments
    lives = f", lives = {policy.product.lives}" * (policy.product.lives != "single")
    yield "Product", f"{policy.given['product']} ({policy.kind}{' in arrears' * policy.in_arrears}{lives})"
    for name, term in TERMS.items():
        if (written := policy.terms[name]) != term.neutral:
            shown = ", ".join(f"{factor:g}" for factor in written) if isinstance(written, tuple) else written
            yield f"  {name}", f"{shown} (from the {'row' if name in policy.given else 'product'})"
    yield from basis(policy, is_booked=policy.product.reserve_basis is None)
    if rating := policy.lives["first"].rating:
        yield "Rating", ", ".join(f"{name} = {field}" for name, field in rating.items())
    for letter, life in zip("xy", policy.lives.values(), strict=False):
        yield f"Entry age {letter}", life.entry_age
    yield "Term n", policy.written_term or f"for life: {policy.term} years to the end of the table"
    single = ", a single premium, counted as received" * policy.is_single_premium
    yield "Premium term k", f"{policy.premium_term}{single}"
    if policy.product.amounts == "current":
        yield "Sum at issue K", f"{payments.sum_insured:,.4f}: the file's sum over {payments.grown_by:.10f}"
    yield "In force", "t = {} years and h = {:.10f}".format(*policy.periods())
    if len(policy.lives) > 1 or not policy.living:
        living = " and ".join(f"the {name} life" for name in sorted(policy.living))
        yield "Alive", living or "nobody; the contract runs on"
    if payments.claim:
        yield from _claim(payments.claim)


def basis(policy: Policy, *, is_booked: bool = True) -> Lines:
    keys = policy.basis
    booked = f"{keys.reserve} reserve, {'floored at 0' if keys.floor else 'no floor'}"
    yield "Basis", f"{policy.basis_name}: {booked if is_booked else 'for premiums and guaranteed values'}"
    yield "Conventions", f"fractional = {keys.fractional}, death_timing = {keys.death_timing}"
    yield "Interest i", f"{policy.interest:g}" if keys.curve is None else f"the forward rates of the curve {keys.curve}"
    if is_booked and keys.interest_reserve:
        reference = keys.interest_reserve.rate_of(policy.assumptions.config.valuation_date.year)
        yield "Reference rate", f"{reference:g} for {keys.interest_reserve.years} years, if it is below i"
    if costs := keys.expenses.model_dump(exclude_defaults=True):
        yield "Costs", ", ".join(f"{name} = {cost}" for name, cost in costs.items())
    for name, life in policy.lives.items():
        whose, column = (" of the second life", "second_risk_class") if name == "second" else ("", "risk_class")
        if keys.classes and column in policy.given:
            yield f"Risk class{whose}", policy.given[column]
        for key in _DISABILITY_TABLES if policy.product.declared.insures_disability else ["mortality"]:
            if key in life.keys:
                yield key.replace("_", " ").capitalize() + whose, _table(life, key)


def _table(life: Life, key: str) -> str:
    table, factor = life.table(key), life.factor(key)
    scaled, described = f" × {factor:g}" * (factor != 1), f" ({table.description})" * bool(table.description)
    return table.name + scaled + described + f", for the issue year {life.issue_year}" * table.is_generational


def _claim(claim: Claim) -> Lines:
    (onset, into_year), (year, share) = claim.onset, claim.position
    age = claim.policy.entry_age
    yield "Disabled", f"at age {age + onset}, when {into_year:.10f} of policy year {onset} had run"
    last = f"the last is {claim.length(claim.years - 1):.10f} of a year long"
    yield "Claim years", f"{claim.years}, to age {age + benefit_term(claim.policy)}; {last}"
    yield "In claim", f"t = {year} years and h = {share:.10f}, which count below in place of the policy's"


def premiums(trace: Trace) -> Lines:
    tariff, policy = trace.tariff, trace.policy

    def parts(label: str, premium: Premium) -> Lines:
        yield label, premium.level
        if premium.extra:
            yield f"  and extra, for {policy.extra_premium_term} years", premium.extra

    if not policy.premium_term:
        yield "None", "no premium is payable"
        return
    varies = policy.terms["premium_growth"] or policy.product.premium_schedule
    yield "Benefits, valued at issue", tariff.benefits[0]
    if refund_years(policy):
        yield "Refund, valued at issue", tariff.refund_worth(tariff.refunded_premium)
    yield "Premium annuity ä(x:k)" + ", with each year's factor" * bool(varies), f"{tariff.worth(Premium(1.0)):.8f}"
    if policy.extra_premium_term < policy.premium_term:
        yield "  and that of the extra premium", f"{tariff.worth(Premium(0.0, 1.0)):.8f}"
    yield from parts("Net premium", tariff.net_premium)
    if refund_years(policy) and tariff.refunded_premium not in (tariff.net_premium, tariff.tariff_premium):
        yield "Refund of the tariff's premium, valued at issue", tariff.refund_worth(tariff.tariff_premium)
    yield "Acquisition costs", acquisition_costs(tariff.payments, tariff.tariff_premium)
    yield "Administration costs, valued at issue", tariff.costs
    yield "Collection costs, share of each premium", tariff.expenses.collection
    yield from parts("Gross premium of the tariff", tariff.tariff_premium)
    if tariff.reserved_premium != tariff.tariff_premium:
        yield from parts("Gross premium of the contract", tariff.reserved_premium)
    if trace.booked.opening.measure != "net_reserve":
        yield from parts(f"Premium that the {trace.booked.opening.measure} counts on", trace.booked.opening.premium)
