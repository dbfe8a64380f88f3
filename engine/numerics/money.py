"""Amounts as whole numbers, so that a total depends neither on chunks nor on the order of threads."""

import polars as pl

from .arrays import Floats

_FIXED_POINT = 2.0**24


def cents(amount: pl.Expr) -> pl.Expr:
    """An amount in whole minor units; a half goes away from zero."""
    return (amount * 100).round(mode="half_away_from_zero").cast(pl.Int64)


def from_cents(whole: pl.Expr) -> pl.Expr:
    """The Float64 nearest to a number of cents."""
    # polars divides by a constant through its reciprocal, which is an ulp off; rounding mends that.
    return (whole.cast(pl.Float64) / 100).round(2)


def rounded(amount: pl.Expr) -> pl.Expr:
    """An amount rounded to the minor unit, never a negative zero."""
    return from_cents(cents(amount))


def fixed(number: pl.Expr) -> pl.Expr:
    """A number in fixed point, for sums that must be reproducible and finer than a cent."""
    return (number * _FIXED_POINT).round().cast(pl.Int128)


def from_fixed(whole: pl.Expr) -> pl.Expr:
    return whole.cast(pl.Float64) / _FIXED_POINT


def total_cents(amounts: Floats) -> int:
    """The sum of amounts that are each rounded to the cent."""
    return int(pl.DataFrame({"amount": amounts}).select(cents(pl.col("amount")).cast(pl.Int128).sum()).item())
