"""`deckung quote`."""

from json import dumps
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Group, Parameter

from ....schemas.kinds import KINDS

_GROUPS = ("Basis", "Life and contract", "Terms", "Second life", "Rating", "The papers' formulas")
_BASIS, _LIFE, _TERMS, _SECOND, _RATING, _PAPERS = (
    Parameter(group=Group(name, sort_key=place)) for place, name in enumerate(_GROUPS)
)
_LIST = Parameter(consume_multiple=True)
_KIND = f"Without a config: the kind of product, by default the first of {', '.join(KINDS)}."


def quote(
    config: Path | None = None,
    /,
    *,
    product: Annotated[str | None, _BASIS] = None,
    table: Annotated[str | None, _BASIS] = None,
    interest: Annotated[float | None, _BASIS] = None,
    kind: Annotated[str | None, _BASIS, Parameter(help=_KIND)] = None,
    entry_age: Annotated[int, _LIFE, Parameter(alias="--age")],
    sex: Annotated[Literal["M", "F"] | None, _LIFE] = None,
    term: Annotated[int | None, _LIFE] = None,
    sum_insured: Annotated[float, _LIFE, Parameter(alias="--sum")] = 100_000,
    premium_term: Annotated[int | None, _LIFE] = None,
    deferral: Annotated[int | None, _LIFE] = None,
    premium_frequency: Annotated[int | None, _LIFE] = None,
    payment_frequency: Annotated[int | None, _LIFE] = None,
    risk_class: Annotated[str | None, _LIFE] = None,
    timing: Annotated[Literal["advance", "arrears"] | None, _TERMS] = None,
    benefit_growth: Annotated[float | None, _TERMS] = None,
    benefit_step: Annotated[float | None, _TERMS] = None,
    cover: Annotated[Literal["level", "decreasing", "loan"] | None, _TERMS] = None,
    loan_interest: Annotated[float | None, _TERMS] = None,
    death_ratio: Annotated[float | None, _TERMS] = None,
    benefit_schedule: Annotated[list[float] | None, _TERMS, _LIST] = None,
    premium_growth: Annotated[float | None, _TERMS] = None,
    premium_schedule: Annotated[list[float] | None, _TERMS, _LIST] = None,
    refund: Annotated[Literal["none", "gross_premiums", "net_premiums"] | None, _TERMS] = None,
    refund_years: Annotated[int | None, _TERMS] = None,
    refund_share: Annotated[float | None, _TERMS] = None,
    refund_interest: Annotated[float | None, _TERMS] = None,
    refund_less_income: Annotated[bool | None, _TERMS] = None,
    guarantee_years: Annotated[int | None, _TERMS] = None,
    bonus_sum: Annotated[float | None, _TERMS] = None,
    waiting_months: Annotated[int | None, _TERMS] = None,
    benefit_end_age: Annotated[int | None, _TERMS] = None,
    lives: Annotated[Literal["single", "first_death", "last_survivor", "reversionary"] | None, _SECOND] = None,
    survivor_share: Annotated[float | None, _SECOND] = None,
    second_entry_age: Annotated[int | None, _SECOND, Parameter(alias="--second-age")] = None,
    second_sex: Annotated[Literal["M", "F"] | None, _SECOND] = None,
    second_risk_class: Annotated[str | None, _SECOND] = None,
    extra_mortality: Annotated[float | None, _RATING] = None,
    flat_extra: Annotated[float | None, _RATING] = None,
    age_rating: Annotated[int | None, _RATING] = None,
    rating_years: Annotated[int | None, _RATING] = None,
    rating_shape: Annotated[Literal["level", "linear"] | None, _RATING] = None,
    extra_mortality_final: Annotated[float | None, _RATING] = None,
    rating_class: Annotated[str | None, _RATING] = None,
    extra_premium_years: Annotated[int | None, _RATING] = None,
    lien: Annotated[float | None, _RATING] = None,
    auxiliary: Annotated[str | None, _PAPERS] = None,
    scenario: Annotated[str | None, _PAPERS] = None,
    series: Annotated[int | None, _PAPERS] = None,
    borch_age: Annotated[int | None, _PAPERS] = None,
    json: bool = False,
) -> None:
    """Price one policy: premiums, lien and guaranteed values, with each approximation beside the exact value.

    For example: deckung quote --table soa:34020 --interest 0.03 --age 40 --term 20 --extra-mortality 0.5

    Parameters
    ----------
    config
        A TOML config, for its products, costs and rating classes. Without one, give --table and --interest.
    product
        One of the config's products; needed if it has several.
    table
        Without a config: a built-in name, soa:ID or a file.
    interest
        The technical rate; 3 % is 0.03. With a config, it replaces the basis's.
    entry_age
        The age at issue.
    sex
        Needed where the config's table depends on it.
    term
        Years to the end of the contract. Leave it out for whole life and lifelong annuities.
    sum_insured
        The sum, or the yearly amount of an income.
    premium_term
        Years of premiums, by default the term; 1 is a single premium.
    deferral
        Years from issue until an annuity, or the sum on death, starts.
    premium_frequency
        Premiums a year: 1, 2, 4 or 12.
    payment_frequency
        An income's payments a year.
    risk_class
        A class of the config's basis, such as smokers.
    timing
        When an annuity is paid, by default in advance.
    benefit_growth
        The benefit's yearly growth; 3 % is 0.03.
    benefit_step
        The benefit's yearly step, as a share of the first amount.
    cover
        Whether the sum on death stays, falls evenly, or follows a loan's debt.
    loan_interest
        The rate of that loan.
    death_ratio
        A factor on the sum on death.
    benefit_schedule
        Such factors for each year, such as 0.5 0.75 1; the last goes on.
    premium_growth
        The premium's yearly growth.
    premium_schedule
        Factors on the premium for each year; the last goes on.
    refund
        The premiums that are returned on death.
    refund_years
        How long the refund lasts, by default an annuity's deferral or the term.
    refund_share
        The share of the premiums that is returned, by default 1.
    refund_interest
        The rate at which they accumulate, by default 0.
    refund_less_income
        Deduct the annuity paid so far from the refund.
    guarantee_years
        Years for which an annuity that has started is paid, alive or dead.
    bonus_sum
        A paid-up addition to the sum. It changes no premium.
    waiting_months
        The first months of a disability, for which nothing is paid.
    benefit_end_age
        The age to which a disability annuity runs, if past the term.
    lives
        On which lives the contract depends, by default the first alone.
    survivor_share
        The share of a single life's annuity that goes on to the second life.
    second_entry_age
        The second life's age at issue. A rating is the first life's.
    second_sex
        Needed where the second life's table depends on it.
    second_risk_class
        The second life's class of the basis.
    extra_mortality
        A share of the table's rate; +50 % is 0.5.
    flat_extra
        Added to the rate; 5 per mille is 0.005.
    age_rating
        Years added to the age.
    rating_years
        How long the extra mortality, the flat extra and a lien last; by default throughout.
    rating_shape
        Whether they stay level (the default) or fall to zero. For a lien without a rating the default is linear.
    extra_mortality_final
        A two-point rating: the extra mortality at the end of the term.
    rating_class
        A class of the config's ratings. The other flags win over it.
    extra_premium_years
        How long the extra premium is paid, by default the premium term.
    lien
        The share of the death benefit withheld in the first year. Given alone, the extra mortality is found from it.
    auxiliary
        The table a + b c^x on which Jecklin recasts a rating. By default the basis's, or a fit to its mortality.
    scenario
        One of the config's sensitivities: the premium on it, with Saxer's formulas where they apply.
    series
        Show Börlin's series for this life, so many years after issue.
    borch_age
        The mean entry age x0 of those series. By default the config's, or 35.
    json
        Print JSON in place of tables.
    """
    flags = {name: given for name, given in locals().items() if given is not None}
    from ....schemas.policies import COLUMNS
    from .life import PRODUCT_KEYS, quote_basis
    from .pricing import quote_life
    from .text import as_text

    keys = {key: flags[key] for key in PRODUCT_KEYS if key in flags}
    assumptions, name = quote_basis(config, product, table, interest, kind, auxiliary, keys)
    policy = {column: given for column, given in flags.items() if column in COLUMNS}
    result = quote_life(assumptions, policy | {"product": name}, scenario, series, borch_age)
    print(dumps(result, indent=2, allow_nan=False) if json else as_text(result))
