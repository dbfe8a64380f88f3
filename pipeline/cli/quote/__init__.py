"""`deckung quote`."""

from json import dumps
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Group, Parameter

from ....schemas.kinds import KindName

_GROUPS = ("Basis", "Life and contract", "Rating", "The papers' formulas")
_BASIS, _LIFE, _RATING, _PAPERS = (Parameter(group=Group(name, sort_key=place)) for place, name in enumerate(_GROUPS))


def quote(
    config: Path | None = None,
    /,
    *,
    product: Annotated[str | None, _BASIS] = None,
    table: Annotated[str | None, _BASIS] = None,
    interest: Annotated[float | None, _BASIS] = None,
    kind: Annotated[KindName | None, _BASIS] = None,
    entry_age: Annotated[int, _LIFE, Parameter(alias="--age")],
    sex: Annotated[Literal["M", "F"] | None, _LIFE] = None,
    term: Annotated[int | None, _LIFE] = None,
    sum_insured: Annotated[float, _LIFE, Parameter(alias="--sum")] = 100_000,
    premium_term: Annotated[int | None, _LIFE] = None,
    deferral: Annotated[int | None, _LIFE] = None,
    premium_frequency: Annotated[int | None, _LIFE] = None,
    payment_frequency: Annotated[int | None, _LIFE] = None,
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
    """Price one life: standard premium, extra premium, lien, and each approximation beside the exact value.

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
    kind
        Without a config: the kind of product, by default an endowment.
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
        An annuity's years from issue to its start.
    premium_frequency
        Premiums a year: 1, 2, 4 or 12.
    payment_frequency
        An income's payments a year.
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
    flags = dict(locals())
    from ....schemas.policies import COLUMNS
    from .life import quote_basis
    from .pricing import quote_life
    from .text import as_text

    assumptions, name = quote_basis(config, product, table, interest, kind, auxiliary)
    policy = {column: given for column, given in flags.items() if column in COLUMNS and given is not None}
    result = quote_life(assumptions, policy | {"product": name}, scenario, series, borch_age)
    print(dumps(result, indent=2, allow_nan=False) if json else as_text(result))
