"""A reserve year by year: the amounts of the contract, and the recursion that values them."""

from ....engine.audit import factors
from ....engine.audit.payments import Payments
from ....engine.audit.reserves import Reserve
from ....engine.audit.years import Part
from ....schemas.terms import TERMS
from ...report.console import aligned

_PARTS = {
    (): "Certain, whoever lives",
    ("first",): "While the first life lives",
    ("second",): "While the second life lives",
    ("first", "second"): "While both live",
}


def amounts(reserve: Reserve) -> str:
    """The amounts that differ from year to year, for one policy. Empty for a level contract."""
    payments, policy, total = reserve.payments, reserve.payments.policy, reserve.total_sum
    if payments.claim:
        years = payments.parts[0].years
        rows = [[str(t), f"{total * year.yearly_income:,.4f}"] for t, year in enumerate(years)]
        return aligned([["t", "Yearly income"], *rows], left=0) if policy.terms["benefit_growth"] else ""
    life, term = policy.lives["first"], policy.term
    columns = {
        "Death benefit": [total * factors.death_benefit(policy, t) for t in range(term)],
        "Lien": [life.withheld(t, term) for t in range(term)],
        "Refund": [reserve.refund(t) for t in range(term)],
        "Yearly income": [total * factors.income(policy, t) for t in range(term)],
        "Yearly premium": [reserve.premium_due(t) for t in range(term)],
    }
    columns = {name: column for name, column in columns.items() if any(column)}
    is_level = all(len(set(column) - {0.0}) == 1 for column in columns.values())
    if is_level and all(policy.terms[name] == term.neutral for name, term in TERMS.items()):
        return ""
    rows = [[str(t), *(f"{column[t]:z,.4f}" for column in columns.values())] for t in range(term)]
    return aligned([["t", *columns], *rows], left=0)


def recursion(reserve: Reserve, first: int = 0) -> str:
    """A table for each part of the contract, from a year on."""
    payments, refund = reserve.payments, " + refund" * bool(reserve.refunds)
    lines = [
        f"tV = claims{refund} + income + costs - premium + (1 - q) (t+1)V / (1 + i)",
        "The amounts are expected ones, valued at the start of the year.",
        *_remarks(payments),
    ]
    for part in payments.parts:
        title = ["", _PARTS[tuple(sorted(part.lives))]] * (len(payments.at_issue) > 1 or part.lives != {"first"})
        lines += [*title, _table(reserve, part, max(first, part.start))]
    return "\n".join(lines)


def _remarks(payments: Payments) -> list[str]:
    policy, remarks = payments.policy, []
    if payments.claim:
        remarks.append("t counts the claim's own years, and q is the rate of death or recovery.")
    elif policy.product.declared.insures_disability:
        remarks.append("q is the rate of death or disablement, and the table rate that of disablement.")
    if len(payments.parts) > 1:
        remarks.append("The reserve is the sum of these parts. A negative amount takes back what another part pays.")
    if policy.guaranteed_years and policy.annuity_start and policy.living:
        remarks.append(
            f"The certain part counts from t = {policy.annuity_start}. The income of the year before is its worth "
            "to those who live until then."
        )
    return remarks


def _table(reserve: Reserve, part: Part, first: int) -> str:
    with_interest = reserve.payments.interest is not None
    payments, has_refund = reserve.payments, bool(reserve.refunds)
    (now, share), values = payments.position, part.values(reserve.outgo, reserve.total_sum)
    names = [name for name in ("claims", "refund", "income", "costs", "premium") if name != "refund" or has_refund]
    head = ["t", "Age", "Table rate", "Rate q", *["Interest i"] * with_interest, *map(str.capitalize, names), "tV", ""]
    rows, table_rates = [], _table_rates(payments, part)
    for t in range(first, len(values)):
        cells = [""] * (len(head) - 4)
        if t < len(part.years):
            year, paid = part.years[t], reserve.amounts(t, part.years[t])
            rates = [table_rates[t], year.rate, *[year.interest] * with_interest]
            cells = [*(f"{rate:.8f}" for rate in rates), *(f"{getattr(paid, name):z,.4f}" for name in names)]
        mark = "<- t" if t == now else "<- t+1" * bool(share and t == now + 1 and (t == first or not with_interest))
        rows.append([str(t), _ages(payments, part, t), *cells, f"{values[t]:z,.4f}", mark])
    return aligned([head, *rows], left=0)


def _ages(payments: Payments, part: Part, year: int) -> str:
    year += payments.claim.onset[0] if payments.claim else 0
    return "/".join(str(payments.policy.lives[name].entry_age + year) for name in sorted(part.lives)) or "-"


def _table_rates(payments: Payments, part: Part) -> list[float]:
    """The rates before any rating. For two lives, those of the first death."""
    policy = payments.policy
    if payments.claim:
        return [year.rate for year in part.years]
    key = "incidence" if policy.product.declared.insures_disability else "mortality"
    rates = [0.0] * policy.term
    for life in (policy.lives[name] for name in part.lives):
        own = life.look_up(key, life.rated_age, policy.term)
        rates = [other + rate - other * rate for other, rate in zip(rates, own, strict=True)]
    return rates
