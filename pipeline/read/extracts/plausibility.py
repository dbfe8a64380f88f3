"""Signs of a wrong unit or a filler, which show in a portfolio as a whole though each of its rows could be right."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from .codes import is_constant
from .odd_rows import STARTS_WITH_TOTAL

_TERM, _AGE, _BORN, _ISSUED = pl.col("term"), pl.col("entry_age"), pl.col("birth_date"), pl.col("issue_date")
_EXTRA, _FLAT, _PREMIUM = pl.col("extra_mortality"), pl.col("flat_extra"), pl.col("gross_premium")
# These come with the policy columns: an age from either of its columns, whether a row pays, and the tariff's premium.
_ANY_AGE, _PAYS, _TARIFF = pl.col("any_age"), pl.col("pays"), pl.col("tariff_premium")
_AGE_BY_BIRTH = pl.col("age_by_birth")
_FIGURES = ("among", "hits", "proof")
# Day 0 of common systems, and what clerks type. Lives were really born on the second kind.
_NEVER = [
    date(1858, 11, 17),
    date(1899, 12, 30),
    date(1899, 12, 31),
    date(1900, 1, 1),
    date(1901, 1, 1),
    date(1904, 1, 1),
    date(1911, 11, 11),
]
_LAST_DAYS = [date(2079, 6, 6), date(2099, 12, 31), date(2100, 1, 1)]
_ROUND_YEARS = {"birth_date": range(1920, 1990, 10), "issue_date": range(1960, 1990, 10)}
_SUM = pl.col("sum_insured")


@dataclass(frozen=True, eq=False)
class Sign:
    """It shows where `least` rows are hits, these are `share` of the rows `among`, and one of them has `proof`."""

    finding: str
    hit: pl.Expr
    text: str  # completes "12 rows with ..."
    among: pl.Expr = field(default_factory=lambda: pl.col("product").is_not_null())
    share: float = 0.0
    least: int = 1
    proof: pl.Expr = field(default_factory=lambda: pl.col("product").is_not_null())


def _in_months(name: str) -> Sign:
    years = pl.col(name)
    text = f"a {name} that is a multiple of 6, some to an age above 100. "
    text += f'If it is in months, set {name} = "1/12" in [input.scale].'
    return Sign(
        "term_in_months",
        (years > 0) & (years % 6 == 0),
        text,
        years > 1,
        0.95,
        3,
        (years >= 60) & (_ANY_AGE + years > 100),
    )


def _fillers(name: str) -> Iterator[Sign]:
    days, remedy = pl.col(name), "Get the true dates, or list the filler in `blanks` in [input]."
    counts = _ANY_AGE == _AGE_BY_BIRTH if name == "birth_date" else pl.lit(True)  # an entry_age comes first
    text = f"a {name} such as 1900-01-01, which systems write for none. {remedy}"
    yield Sign("filler_date", days.is_in([*_NEVER, *_LAST_DAYS]) & counts, text)
    # Model points may all be dated on the first of January, so those of other years count against it.
    for day in (date(year, 1, 1) for year in _ROUND_YEARS[name]):
        near = days.is_between(day.replace(year=day.year - 2), day.replace(year=day.year + 2))
        text = f"the {name} {day}, which systems write for none. {remedy}"
        yield Sign("filler_date", (days == day) & counts, text, near | pl.col(f"{name}_on_new_year"), 0.5, 4)


_AGE_REMEDY = "Get the true ages, or make it a blank with [input.values.entry_age], so that the birth date counts."
SIGNS = (
    *map(_in_months, ("term", "premium_term", "deferral")),
    Sign(
        "rating_in_percent",
        _EXTRA == 1,
        "an extra_mortality of exactly 1, which is +100 %. If 100 % is the table itself, set "
        'extra_mortality = "THEIRS / 100 - 1" in [input.formulas].',
        # Where standard lives have 0 or a blank, 1 is a rating.
        _EXTRA.fill_null(0) <= 1,
        0.8,
        5,
    ),
    Sign(
        "rating_in_percent",
        _EXTRA >= 10,
        "an extra_mortality of +1000 % or more. If it is in per cent, set extra_mortality = 0.01 in [input.scale].",
        _EXTRA > 0,
        0.5,
        3,
    ),
    Sign(
        "flat_extra_per_mille",
        _FLAT >= 0.1,
        "a flat_extra of 100 per mille or more. If it is in per mille, set flat_extra = 0.001 in [input.scale].",
        _FLAT > 0,
        0.5,
    ),
    Sign(
        "filler_age",
        _AGE.is_in([0, 1, 99]) & ((_AGE - _AGE_BY_BIRTH).abs() > 5),
        f"an entry_age of 0, 1 or 99 that their birth dates contradict. {_AGE_REMEDY}",
    ),
    Sign("filler_age", (_AGE == 0) & _AGE_BY_BIRTH.is_null(), f"an entry_age of 0. {_AGE_REMEDY}", _AGE <= 10, 0.8, 4),
    Sign(
        "filler_age", (_AGE == 99) & _AGE_BY_BIRTH.is_null(), f"an entry_age of 99. {_AGE_REMEDY}", _AGE >= 90, 0.8, 3
    ),
    *_fillers("birth_date"),
    *_fillers("issue_date"),
    Sign(
        "premium_without_term",
        # A price near the sum or above it was paid once.
        pl.col("has_no_term") & _PAYS & (_PREMIUM > 0) & (_PREMIUM < _SUM / 3),
        "a premium but a premium term of 0, as an annuity with no deferral has by default. Give the premium_term. "
        'If 0 stands for the whole term, set "0" = "" in [input.values.premium_term].',
        _PREMIUM > 0,
        0.02,
        3,
    ),
    Sign(
        "premium_off_tariff",
        # Costs may be many times the net premium of a cheap cover, but stay small beside its sum.
        (_PREMIUM > 0)
        & (_TARIFF > 0)
        & ((_PREMIUM < 0.3 * _TARIFF) | (pl.max_horizontal(10 * _TARIFF, 0.03 * _SUM) < _PREMIUM)),
        "a gross_premium below 0.3 times or above 10 times the net premium. It must be the yearly total for one "
        "policy: if it is an instalment, or it or the sum is in another unit, use [input.scale] or [input.formulas].",
        (_PREMIUM > 0) & (_TARIFF > 0),
        0.25,
        5,
    ),
    Sign(
        "filler_amount",
        _SUM.floor().is_in([10.0**digits - 1 for digits in range(7, 14)]),
        "a sum_insured of seven or more nines. Get the true sums, or list the filler in `blanks` in [input].",
    ),
    Sign(
        "totals_row",
        pl.col("policy_id").str.contains(STARTS_WITH_TOTAL),
        'an id such as "Total". They are valued as policies: if they add up others, delete them from the file.',
    ),
)


def count_signs(policies: pl.DataFrame, tariff: pl.Series | None) -> pl.DataFrame:
    """For each sign and product the rows `among`, the `hits`, those with `proof`, and the `first` id of a hit.

    `tariff` is the net premium of one policy.
    """
    has = {*policies.columns, "any_age", "age_by_birth", "pays", "tariff_premium", "has_no_term"}
    by_birth = _ISSUED.dt.year() - _BORN.dt.year() if {"birth_date", "issue_date"} <= has else pl.lit(None, pl.Int32)
    age = _AGE if "entry_age" in has else pl.lit(None, pl.Int64)
    frame = policies.with_columns(
        age_by_birth=by_birth,
        any_age=pl.coalesce(age, by_birth),
        pays=pl.col("status").fill_null("active") == "active" if "status" in has else True,
        tariff_premium=pl.lit(tariff, pl.Float64),
    )
    # A blank premium term may come to 0 too, as for an annuity with no deferral. Then the tariff has no premium.
    frame = frame.with_columns(
        has_no_term=(_TARIFF == 0) | (pl.col("premium_term") == 0 if "premium_term" in has else False)
    )
    frame = frame.with_columns(
        (pl.col(name).dt.ordinal_day() == 1).alias(f"{name}_on_new_year") for name in _ROUND_YEARS if name in has
    )
    signs = {number: sign for number, sign in enumerate(SIGNS) if set(sign.hit.meta.root_names()) <= has}
    flags = frame.select(
        flag.alias(f"{number} {name}")
        for number, sign in signs.items()
        for name, flag in {"among": sign.among, "hits": sign.hit, "proof": sign.proof}.items()
    )
    flags = flags.with_columns(pl.col(f"{number} proof") & pl.col(f"{number} hits") for number in signs)
    # Most flags are false throughout, and need no counting by product.
    flags = flags.select(flag for flag in flags if flag.any())
    sums = [pl.col(flags.columns).sum()]
    sums += [pl.col("policy_id").filter(name).min().alias(f"{name} first") for name in flags.columns if "hits" in name]
    flags, products = flags.with_columns(policies["product"], policies["policy_id"]), policies["product"]
    counted = (
        flags.select(pl.first("product"), *sums)
        if is_constant(products)
        else flags.group_by("product", maintain_order=True).agg(sums)
    )
    found = [
        (
            number,
            sums["product"],
            *(sums.get(f"{number} {name}", 0) for name in _FIGURES),
            sums.get(f"{number} hits first"),
        )
        for sums in counted.to_dicts()
        for number in signs
    ]
    schema = {"sign": pl.Int64, "product": pl.String} | dict.fromkeys(_FIGURES, pl.Int64) | {"first": pl.String}
    return pl.DataFrame(found, schema, orient="row")


def findings(counts: pl.DataFrame) -> Iterator[tuple[str, str]]:
    """The name and a sentence for each sign that shows in the whole portfolio, in one product or in one file.

    `counts` are those of `count_signs`, with the `file`.
    """
    for (number,), parts in counts.sort("sign", maintain_order=True).group_by("sign", maintain_order=True):
        sign = SIGNS[int(str(number))]
        among, hits, proof = (pl.col(name).sum() for name in _FIGURES)
        shows = (hits >= sign.least) & (hits >= sign.share * among) & (proof > 0)
        groups = (parts.filter(test, pl.col("hits") > 0) for test in (shows, shows.over("product"), shows.over("file")))
        if (shown := next((group for group in groups if len(group)), None)) is not None:
            count, first = int(shown["hits"].sum()), str(shown["first"].min())[:60]
            yield sign.finding, f"{count:,} row{'s' * (count != 1)}, such as policy {first}, with {sign.text}"
