"""A config together with its tables: all that the engine needs beside the policies."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from ...schemas.config import Config
from ...schemas.config.bases import BasisConfig
from ...schemas.config.products import ProductConfig
from ...schemas.kinds import Kind
from ...schemas.policies import AGE_LIMIT, SEXES
from ..numerics.arrays import Floats, Ints
from ..numerics.caching import cached_property
from ..tables.curves import Curve
from ..tables.lapses import LapseTable
from ..tables.table import Table

SEX_CODES = (*SEXES, None)
# Indexed by a life's table code: its `sex_code`, plus 3 times its place in `Assumptions.classes`.
TablesByCode = tuple[Table | None, ...]
# From a contract's own rate and the years since the balance date, to the rate of interest of that year.
InterestPath = Callable[[Floats, Ints], Floats]


@dataclass(frozen=True, eq=False)
class Basis:
    name: str
    config: BasisConfig
    tables: Mapping[str, TablesByCode]  # by the config's key, such as "mortality"; already scaled
    interest: float  # with a curve, its ten-year rate, from which durations are measured
    lapse: LapseTable | None = None
    curve: Curve | None = None
    reference_rate: float | None = None  # of the interest reserve, for the balance date
    path: InterestPath | None = None  # where the rate is not the same in every year

    def shifted(self, shift: float) -> "Basis":
        """The basis with its rate of interest, or all spot rates of its curve, moved."""
        moved = replace(self, interest=self.interest + shift)
        return moved.on_curve(self.curve.shifted(shift)) if self.curve else moved

    def on_curve(self, curve: Curve) -> "Basis":
        """Where a contract's own rate is not the basis's, as when durations are measured, all forwards move alike."""
        forwards, rate = curve.forwards(2 * AGE_LIMIT), float(curve.discount(np.array([10.0]))[0] ** -0.1 - 1)

        def path(interest: Floats, ahead: Ints) -> Floats:
            return (
                forwards[ahead] if (interest == rate).all() else (1 + forwards[ahead]) * (1 + interest) / (1 + rate) - 1
            )

        return replace(self, interest=rate, curve=curve, path=path)

    def table(self, code: int, key: str = "mortality") -> Table:
        table = self.tables[key][code]
        assert table is not None, "screening rejects a life that has no table"
        return table

    def covers(self, code: int, keys: tuple[str, ...] = ("mortality",)) -> bool:
        return all(self.tables[key][code] is not None for key in keys if key in self.tables)

    @cached_property
    def is_generational(self) -> bool:
        in_use = (by_code for key, by_code in self.tables.items() if key != "auxiliary")
        return any(table and table.is_generational for by_code in in_use for table in by_code)

    @property
    def selects_at_payment(self) -> bool:
        """Whether the rates depend on an annuity's deferral."""
        return any(table and table.deferred for key in ("mortality", "second_mortality") for table in self.tables[key])


@dataclass(frozen=True, eq=False)
class Product:
    name: str
    config: ProductConfig
    basis: Basis
    dividend_basis: Basis | None = None  # where the dividend plan has one of its own
    uncorrected: bool = False  # see `Assumptions`
    reserve_basis: Basis | None = None  # where the reserve is not held on the tariff's
    tariff: Basis | None = None  # where `basis` has been replaced by that one

    @property
    def kind(self) -> Kind:
        return self.config.declared

    @property
    def bases(self) -> list[Basis]:
        return [basis for basis in (self.basis, self.reserve_basis, self.dividend_basis) if basis]

    @property
    def booked_on(self) -> Basis:
        return self.reserve_basis or self.basis

    @property
    def pays_until_start(self) -> bool:
        """Whether it is an annuity whose premiums end when it starts."""
        return self.kind.is_life_annuity and self.config.lives != "reversionary"

    @property
    def is_generational(self) -> bool:
        return any(basis.is_generational for basis in self.bases)


@dataclass(frozen=True, eq=False)
class Assumptions:
    config: Config
    tables: Mapping[str, Table]  # by the name that the config uses
    lapses: Mapping[str, LapseTable] = field(default_factory=dict)
    curves: Mapping[str, Curve] = field(default_factory=dict)
    # Value with the three errors of format 1, so that such a run can be told from one that was changed.
    uncorrected: bool = False

    @cached_property
    def classes(self) -> tuple[str | None, ...]:
        """No class, and then the risk classes of all bases; a life's `class_code` indexes them."""
        return (None, *dict.fromkeys(name for basis in self.config.bases.values() for name in basis.classes))

    @cached_property
    def bases(self) -> dict[str, Basis]:
        return {name: self.basis_of(name, config) for name, config in self.config.bases.items()}

    @cached_property
    def products(self) -> tuple[Product, ...]:
        """The products; a policy's `product_code` indexes them."""
        return tuple(self._product(name, config) for name, config in self.config.products.items())

    def _product(self, name: str, config: ProductConfig) -> Product:
        others = config.dividend.basis if config.dividend else None, config.reserve_basis
        dividend_basis, reserve_basis = (
            None if own in (None, config.basis) else self.bases[str(own)] for own in others
        )
        return Product(name, config, self.bases[config.basis], dividend_basis, self.uncorrected, reserve_basis)

    def basis_of(self, name: str, config: BasisConfig) -> Basis:
        tables: dict[str, TablesByCode] = dict.fromkeys([*config.table_choices(), "second_mortality"], ())
        for risk_class in self.classes:
            known = risk_class is None or not config.classes or risk_class in config.classes
            of_class = config.of_class(risk_class) if known else None
            for key in tables:
                tables[key] += self._by_sex(of_class, key) if of_class else (None,) * len(SEX_CODES)
        lapse = None if config.lapse is None else self.lapses[config.lapse]
        rate = config.interest_reserve.rate_of(self.config.valuation_date.year) if config.interest_reserve else None
        basis = Basis(name, config, tables, config.interest, lapse, reference_rate=rate)
        return basis if config.curve is None else basis.on_curve(self.curves[config.curve])

    def _by_sex(self, config: BasisConfig, key: str) -> TablesByCode:
        choice = getattr(config, key) or config.mortality
        factor = getattr(config, f"{key.removeprefix('second_')}_factor", 1.0)
        names = [choice if isinstance(choice, str) else choice.get(sex or "") for sex in SEX_CODES]
        return tuple(None if name is None else self._scaled(name, factor) for name in names)

    @cached_property
    def _scaled(self) -> Callable[[str, float], Table]:
        """Each table at each factor, made once."""
        return cache(lambda name, factor: self.tables[name].scaled(factor))
