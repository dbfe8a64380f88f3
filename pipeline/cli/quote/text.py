"""A quote as tables for the console. It shows what the JSON holds, and works nothing out but totals and errors."""

from itertools import groupby
from json import dumps
from operator import itemgetter
from typing import Any

from ....schemas.terms import TERMS
from ...report.console import aligned

_MONEY, _SHARE, _YEARS = ",.2f", ".2%", ".3f"
# Each title, in which {rates} is what a rating acts on, and the format of the figures.
_QUANTITIES = {
    "covered_extra_mortality": ("Extra {rates} that the lien covers", _SHARE),
    "extra_premium": ("Extra net premium", _MONEY),
    "equivalent_lien": ("Lien in place of the extra", _SHARE),
    "equivalent_extra_mortality": ("Constant extra {rates} of the same price", _SHARE),
    "mean_duration": ("Mean duration of the standard rates", _YEARS),
    "rated_mean_duration": ("Mean duration of the rated rates", _YEARS),
    "premium_without_interest": ("Endowment premium at 0%, auxiliary table", _MONEY),
    "benefits": ("Value of the benefits {on}", _MONEY),
    "premium": ("Net premium {on}", _MONEY),
    "premium_error_i": ("Error that formula I leaves in the premium", _MONEY),
    "premium_error_ii": ("Error that formula II leaves in the premium", _MONEY),
}
_COLUMNS = {
    "year": "Year",
    "surrender_value": "Surrender value",
    "paid_up_sum": "Paid-up sum",
    "withheld": "Withheld",
    "sum_payable": "Paid on death",
    "varying_extra": "Extra premium",
    "varying_extra_jecklin45": "by Jecklin",
    "varying_extra_short": "short form",
    "sum_payable_jecklin45": "by Jecklin",
    "sum_payable_koeppler": "by Koeppler",
}


def as_text(quote: dict[str, Any]) -> str:
    figures = _figures(quote["figures"] + quote["other_rates"], quote["policy"])
    parts = [_heading(quote["policy"]), _premiums(quote), *figures, _notes(quote)]
    if quote["lien_schedule"]:
        title = "The lien" if quote["policy"].get("lien") else "The lien offered instead, at the standard premium"
        parts.append(_schedule(title, quote["lien_schedule"]))
    if quote["yearly_schedule"]:
        title = "Or each year pays for itself, by an extra premium or by a smaller death benefit"
        parts.append(_schedule(title, quote["yearly_schedule"]))
    if quote["guaranteed_values"]:
        parts.append(_schedule("Guaranteed values at the end of each year", quote["guaranteed_values"]))
    if quote["series"]:
        parts.append(_series(quote["series"]))
    parts += [f"Warning: {warning}" for warning in quote["warnings"]]
    return "\n\n".join(part for part in parts if part)


def _years(years: int | None) -> str:
    return {None: "life", 1: "1 year"}.get(years, f"{years} years")


def _heading(policy: dict[str, Any]) -> str:
    term = f"for {_years(policy.get('term'))}"
    deferral = f", deferred {_years(policy['deferral'])}" if policy.get("deferral") else ""
    contract = f"{policy['kind'].replace('_', ' ').capitalize()} of {policy['sum_insured']:,.2f} {term}{deferral}"
    tables = policy["table"] + (f" with the incidence {policy['incidence']}" if "incidence" in policy else "")
    lines = [f"{contract}, {_life(policy)}, on {tables} at {policy['interest'] * 100:g}%"]
    if "second_table" in policy:
        lines.append(f"Second life: {_life(policy, 'second_')}, on {policy['second_table']}")
    names = [name for name in ("lives", "timing", *TERMS) if name in policy and name != "deferral"]
    if names:
        lines.append(f"Terms: {', '.join(f'{name} = {dumps(policy[name])}' for name in names)}")
    return "\n".join([*lines, f"Rating: {_rating(policy)}"])


def _life(policy: dict[str, Any], which: str = "") -> str:
    risk_class = policy.get(f"{which}risk_class")
    parts = [f"age {policy[f'{which}entry_age']}", policy.get(f"{which}sex"), risk_class and f"({risk_class})"]
    return " ".join(filter(None, parts))


def _rated_rates(policy: dict[str, Any]) -> str:
    return "incidence" if "incidence" in policy else "mortality"


def _rating(policy: dict[str, Any]) -> str:
    extras = []
    if policy.get("extra_mortality") or "extra_mortality_final" in policy:
        final = f" to {policy['extra_mortality_final'] * 100:+g}%" if "extra_mortality_final" in policy else ""
        extras.append(f"{_rated_rates(policy)} {policy.get('extra_mortality', 0) * 100:+g}%{final}")
    if policy.get("flat_extra"):
        extras.append(f"{policy['flat_extra'] * 1000:+g} per mille")
    if not extras and policy.get("lien") and not policy.get("age_rating"):
        extras.append("the extra mortality found below")
    span = _years(policy["rating_years"]) if "rating_years" in policy else "the term"
    shape = f"falling to 0 over {span}" if policy.get("rating_shape") == "linear" else f"for {span}"
    parts = [
        f"{' and '.join(extras)}, {shape}" if extras else None,
        policy.get("age_rating") and f"age {policy['age_rating']:+}",
        policy.get("lien") and f"a lien of {policy['lien'] * 100:g}%",
    ]
    named = f" (class {policy['rating_class']})" if "rating_class" in policy else ""
    return ("; ".join(filter(None, parts)) or "none") + named


def _premiums(quote: dict[str, Any]) -> str:
    policy = quote["policy"]
    columns = {"Net": (quote["standard_premium"], quote["extra_premium"])}
    if (gross := (quote["standard_gross_premium"], quote["extra_gross_premium"])) != columns["Net"]:
        columns["Gross"] = gross
    years, extra_years = policy["premium_term"], policy.get("extra_premium_years", policy["premium_term"])
    single = years == 1 and policy.get("premium_frequency", 1) == 1
    labels = ("Standard", "Extra" if extra_years == years else f"Extra, for {_years(extra_years)}", "Total")
    amounts = zip(*((standard, extra, standard + extra) for standard, extra in columns.values()), strict=True)
    rows = [[label, *(f"{amount:,.2f}" for amount in row)] for label, row in zip(labels, amounts, strict=True)]
    varies = policy.get("premium_growth") or "premium_schedule" in policy
    title = f"Premium of the first year, paid for {_years(years)}" if varies else f"Yearly premium, for {_years(years)}"
    return aligned([["Single premium" if single else title, *columns], *rows])


def _figures(figures: list[dict[str, Any]], policy: dict[str, Any]) -> list[str]:
    """One table for each quantity, all with the same widths."""
    rows = []
    words = {"rates": _rated_rates(policy), "on": "on the scenario" if "scenario" in policy else "with the rating"}
    for quantity, of_quantity in groupby(figures, itemgetter("quantity")):
        title, style = _QUANTITIES[quantity]
        exact, *others = of_quantity
        headers = ("Difference", "Error") if others else ("", "")
        rows += [[""] * 4, [title.format(**words), f"{exact['value']:{style}}", *headers]]
        rows += [
            [f"  {one['method']}", f"{one['value']:{style}}", f"{one['difference']:+z{style}}", _error(one, ".1%")]
            for one in others
        ]
    return aligned(rows).strip("\n").split("\n\n") if rows else []


def _error(figure: dict[str, Any], style: str) -> str:
    return f"{figure['difference'] / abs(figure['exact']):+z{style}}" if figure["exact"] else ""


def _series(factors: list[dict[str, Any]]) -> str:
    rows = [
        [one["quantity"], one["method"], f"{one['value']:z.6f}", f"{one['exact']:z.6f}", _error(one, ".3%")]
        for one in factors
    ]
    return aligned([["Börlin's series", "Method", "Value", "Exact", "Error"], *rows], left=2)


def _notes(quote: dict[str, Any]) -> str:
    notes = []
    if recast := quote["recast"]:
        shift, constant = recast["age_rating"], recast["flat_extra"] * 1000
        notes.append(f"jecklin53_xx recasts the rating as age {shift:+} and {constant:+z.2f} per mille.")
    if any(figure["method"] == "jecklin45_simple" and figure["difference"] < 0 for figure in quote["figures"]):
        notes.append("The simple lien withholds too little.")
    if years := quote["simple_lien_years"]:
        notes.append(f"By Jecklin's equation, the simple lien would have to run off over {years:.1f} years.")
    return "\n".join(notes)


def _schedule(title: str, years: list[dict[str, Any]]) -> str:
    rows = [[str(row) if name == "year" else f"{row:,.2f}" for name, row in year.items()] for year in years]
    return f"{title}\n{aligned([[_COLUMNS[name] for name in years[0]], *rows], left=0)}"
