"""Tables made from tables: by selection factors, an improvement scale, an age shift or a blend."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...schemas.errors import InputError
from ...schemas.policies import AGE_LIMIT
from ..numerics.arrays import Floats, Ints
from .table import YEARS, Table, multiplied


def with_selection(table: Table, factors: Floats) -> Table:
    """q[x]+t = f(x, t) q(x+t), from `factors[entry age, duration]`."""
    if table.select_years:
        raise InputError("it is select already. Add `select = false` to put the factors on its ultimate rates")
    layers = table.layers()
    # The factors are laid out as the select rates of a table are.
    by_attained_age = Table("", np.zeros(table.end_age), factors).layers()[:, :-1]
    return table.with_layers(np.concatenate([multiplied(layers, by_attained_age), layers], axis=1))


def select_from_payment(table: Table, deferred: Table | None) -> Table:
    """The table with its selection counted from the start of an annuity, and another's ultimate rates until then."""
    if not table.select_years:
        raise InputError('`select_from = "payment"` needs select rates or `selection_factors`')
    if deferred is not None and deferred.select_years:
        raise InputError(f'its deferral_table "{deferred.name}" is select. Give that one `select = false`')
    before = replace(deferred or table.without_selection(), deferred=None)
    return replace(
        table,
        deferred=before,
        valid_from=max(table.valid_from, before.valid_from),
        other_decrement=table.other_decrement or before.other_decrement,
    )


def transition(start: Floats, target: Floats, base_year: int, years: Sequence[int]) -> Floats:
    """A scale `[year, age]` that is `start` until `years[0]` + 1 years after the base year, then goes linearly to
    `target` in T₂ - T₁ steps. Its mean since the base year is the F₂ + G(t) (F₁ - F₂) of DAV 2004 R.
    """
    first, last = years
    share = np.clip((YEARS - base_year - first - 1) / (last - first), 0, 1)[:, None]
    return start + share * (target - start)


def improved(table: Table, scale: Floats, base_year: int, *, exponential: bool, decimals: int | None = None) -> Table:
    """The generational table q(x, y) = q(x, y - 1) (1 - s(x, y)), or q(x, y - 1) exp(-s(x, y)).

    `scale` is `[year of YEARS, age]`. Each rate comes from the base table in one step, and is rounded only then.
    """
    if table.is_generational:
        raise InputError("it, or its deferral_table, is generational already, and takes no second improvement")
    logarithm = np.cumsum(-scale if exponential else np.log1p(-scale), axis=0)
    factors = np.exp(logarithm - logarithm[base_year - YEARS[0]])

    def project(phase: Table) -> Table:
        base, last = phase.layers(), factors.shape[1] - 1
        # Scale G2 and its like stop at the age where they reach 0.
        if scale[:, last].any() and (phase.ultimate[last + 1 :] < 1).any():
            raise InputError(f"its improvement scale ends at age {last}, but its rates go on to {phase.end_age - 1}")
        by_age = factors[:, None, np.minimum(np.arange(phase.end_age), last)]
        rates = multiplied(base, by_age)
        if decimals is not None:
            # A half goes up, even where floating point leaves it a hair short.
            rates = np.floor(rates * 10**decimals + 0.5 + 1e-7) / 10**decimals
        return phase.with_layers(np.concatenate([np.where(np.isnan(rates[0]), np.nan, base), rates]))

    return table.in_each_phase(project)


def shifted(table: Table, shift: int | Mapping[int, int]) -> Table:
    """The rates of a life that is `shift` years older, or as much older as is listed for its year of birth."""
    if not isinstance(shift, int) and table.is_generational:
        raise InputError("an age shift by year of birth stands in place of an improvement scale; give only one")

    def move(phase: Table) -> Table:
        end_age = phase.end_age - (shift if isinstance(shift, int) else min(0, *shift.values()))
        if not 0 < end_age <= AGE_LIMIT + 1:
            raise InputError(f"the age shift moves its last age to {end_age - 1}, outside 0 to {AGE_LIMIT}")
        ages = np.arange(end_age)
        if isinstance(shift, int):
            return phase.with_layers(_at_ages(phase, ages + shift))
        by_birth = np.full(YEARS[-1] + 1, np.nan)
        by_birth[list(shift)] = list(shift.values())
        older = ages + by_birth[YEARS[:, None] - ages]
        rates = _at_ages(phase, np.nan_to_num(older, nan=-1).astype(np.int64))[0].swapaxes(0, 1)
        return phase.with_layers(np.concatenate([_at_ages(phase, ages), rates]))

    moved = table.in_each_phase(move)
    if np.isnan(moved.ultimate).all():
        raise InputError("the age shift leaves it without a rate")
    least = shift if isinstance(shift, int) else min(shift.values())
    return replace(moved, valid_from=table.valid_from and max(table.valid_from - least, 0))


def by_year_of_birth(generations: Mapping[int, Table]) -> Table:
    """The generational table in which each life has the rates of its year of birth. Other years have none.

    At each age the base table has the rate of the last generation that lists one.
    """
    ages = np.arange(max(table.end_age for table in generations.values()))
    layers = np.full((1 + len(YEARS), 1, len(ages)), np.nan)
    for born, table in sorted(generations.items()):
        rates = _at_ages(table, ages)[0, 0]
        listed = ~np.isnan(rates)
        layers[0, 0, listed] = rates[listed]
        living = ages[np.isin(born + ages, YEARS)]
        layers[1 + born + living - YEARS[0], 0, living] = rates[living]
    return Table("", layers[0, 0]).with_layers(layers)


def blended(parts: Sequence[tuple[float, Table]]) -> Table:
    """The weighted mean of the rates, at each age, duration and calendar year."""
    tables = [table for _, table in parts]
    from_payment = any(table.deferred for table in tables)
    if from_payment and any(table.select_years and not table.deferred for table in tables):
        raise InputError("some of its tables are select from issue and some from the start of payment")
    end_age = min([table.end_age for table in tables if not table.is_closed] or [max(t.end_age for t in tables)])
    durations = np.arange(max(table.select_years for table in tables) + 1)
    aligned = [_at_ages(table, np.arange(end_age))[:, np.minimum(durations, table.select_years)] for table in tables]
    # Through the shortfall from the first, so that tables which agree, as on a rate of 1, give that rate exactly.
    rates = aligned[0] + sum(weight * (own - aligned[0]) for (weight, _), own in zip(parts, aligned, strict=True))
    if np.isnan(rates[0, -1]).all():
        raise InputError("its tables have no age in common")
    deferred = blended([(weight, table.deferred or table) for weight, table in parts]) if from_payment else None
    return replace(
        Table("", rates[0, -1]).with_layers(np.clip(rates, 0, 1)),
        deferred=deferred,
        valid_from=max(table.valid_from for table in tables),
        other_decrement=max(table.other_decrement for table in tables),
    )


def _at_ages(table: Table, ages: Ints) -> Floats:
    """The table's layers at any ages: NaN below it, and above it 1 if it is closed."""
    beyond = 1.0 if table.is_closed else np.nan
    padded = np.pad(table.layers(), ((0, 0), (0, 0), (1, 1)), constant_values=((0, 0), (0, 0), (np.nan, beyond)))
    return padded[:, :, np.clip(ages, -1, table.end_age) + 1]
