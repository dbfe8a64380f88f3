"""A config together with its tables: all that the engine needs beside the policies."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property

from ...schemas.config import Config
from ...schemas.config.bases import BasisConfig
from ...schemas.config.products import ProductConfig
from ...schemas.kinds import Kind
from ...schemas.policies import SEXES
from ..numerics.arrays import Floats, Ints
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
    lapse: LapseTable | None = None
    path: InterestPath | None = None  # where the rate is not the same in every year

    def table(self, code: int, key: str = "mortality") -> Table:
        table = self.tables[key][code]
        assert table is not None, "screening rejects a life that has no table"
        return table

    def covers(self, code: int, keys: tuple[str, ...] = ("mortality",)) -> bool:
        return all(self.tables[key][code] is not None for key in keys if key in self.tables)

    @cached_property
    def is_generational(self) -> bool:
        return any(table and table.is_generational for by_code in self.tables.values() for table in by_code)

    @property
    def selects_at_payment(self) -> bool:
        """Whether the rates depend on an annuity's deferral."""
        return any(table and table.deferred for table in self.tables["mortality"])


@dataclass(frozen=True, eq=False)
class Product:
    name: str
    config: ProductConfig
    basis: Basis
    dividend_basis: Basis | None = None  # where the dividend plan has one of its own
    uncorrected: bool = False  # see `Assumptions`

    @property
    def kind(self) -> Kind:
        return self.config.declared

    @property
    def bases(self) -> list[Basis]:
        return [basis for basis in (self.basis, self.dividend_basis) if basis]

    @property
    def is_generational(self) -> bool:
        return any(basis.is_generational for basis in self.bases)


@dataclass(frozen=True, eq=False)
class Assumptions:
    config: Config
    tables: Mapping[str, Table]  # by the name that the config uses
    lapses: Mapping[str, LapseTable] = field(default_factory=dict)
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
        own = config.dividend.basis if config.dividend else None
        dividend_basis = None if own is None or own == config.basis else self.bases[own]
        return Product(name, config, self.bases[config.basis], dividend_basis, self.uncorrected)

    def basis_of(self, name: str, config: BasisConfig) -> Basis:
        tables: dict[str, TablesByCode] = dict.fromkeys([*config.table_choices(), "second_mortality"], ())
        for risk_class in self.classes:
            known = risk_class is None or not config.classes or risk_class in config.classes
            of_class = config.of_class(risk_class) if known else None
            for key in tables:
                tables[key] += self._by_sex(of_class, key) if of_class else (None,) * len(SEX_CODES)
        return Basis(name, config, tables, None if config.lapse is None else self.lapses[config.lapse])

    def _by_sex(self, config: BasisConfig, key: str) -> TablesByCode:
        choice = getattr(config, key) or config.mortality
        factor = getattr(config, f"{key.removeprefix('second_')}_factor", 1.0)
        names = [choice if isinstance(choice, str) else choice.get(sex or "") for sex in SEX_CODES]
        return tuple(None if name is None else self._scaled(name, factor) for name in names)

    @cached_property
    def _scaled(self) -> Callable[[str, float], Table]:
        """Each table at each factor, made once."""
        return cache(lambda name, factor: self.tables[name].scaled(factor))
