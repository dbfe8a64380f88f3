"""A config together with its tables: all that the engine needs beside the policies."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ...schemas.config import Config
from ...schemas.config.bases import BasisConfig
from ...schemas.config.products import ProductConfig
from ...schemas.policies import SEXES
from ..tables.lapses import LapseTable
from ..tables.table import Table

# A life's `sex_code` indexes this, and `TablesBySex`.
SEX_CODES = (*SEXES, None)
TablesBySex = tuple[Table | None, ...]


@dataclass(frozen=True, eq=False)
class Basis:
    name: str
    config: BasisConfig
    tables: Mapping[str, TablesBySex]  # by the config's key, such as "mortality"; already scaled
    lapse: LapseTable | None = None

    def table(self, sex_code: int, key: str = "mortality") -> Table:
        table = self.tables[key][sex_code]
        assert table is not None, "screening rejects a life that has no table"
        return table

    def covers(self, sex_code: int) -> bool:
        return all(by_sex[sex_code] is not None for by_sex in self.tables.values())

    @property
    def is_generational(self) -> bool:
        return any(table and table.is_generational for by_sex in self.tables.values() for table in by_sex)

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

    @property
    def is_generational(self) -> bool:
        return any(basis and basis.is_generational for basis in (self.basis, self.dividend_basis))


@dataclass(frozen=True, eq=False)
class Assumptions:
    config: Config
    tables: Mapping[str, Table]  # by the name that the config uses
    lapses: Mapping[str, LapseTable] = field(default_factory=dict)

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
        return Product(name, config, self.bases[config.basis], dividend_basis)

    def basis_of(self, name: str, config: BasisConfig) -> Basis:
        choices = config.table_choices().items()
        tables = {key: self.by_sex(choice, getattr(config, f"{key}_factor", 1.0)) for key, choice in choices}
        return Basis(name, config, tables, None if config.lapse is None else self.lapses[config.lapse])

    def by_sex(self, choice: str | dict[str, str], factor: float = 1.0) -> TablesBySex:
        if isinstance(choice, str):
            return (self.tables[choice].scaled(factor),) * len(SEX_CODES)
        return tuple(self.tables[choice[sex]].scaled(factor) if sex in choice else None for sex in SEX_CODES)
