"""The whole config, and the references between its sections."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, PrivateAttr, Tag, field_validator, model_validator

from ..errors import suggestion
from ..policies import EARLIEST_DATE, LATEST_DATE
from .bases import BasisConfig, RiskClass
from .checks import Checks
from .curves import CurveConfig
from .execution import Execution
from .extract import InputConfig
from .grouping import Grouping
from .products import ProductConfig
from .projection import ProjectionConfig, check_projection
from .query import Query
from .ratings import RatingConfig
from .report import ReportConfig
from .schedule import Schedule
from .section import Section
from .sensitivities import Scenario
from .tables import TableConfig

# An error's message leaves out a tag in brackets.
_Policies = Annotated[
    Annotated[tuple[str, ...], Tag("[files]")] | Annotated[Query, Tag("[query]")],
    Discriminator(lambda given: "[query]" if isinstance(given, dict | Query) else "[files]"),
]


class Config(Section):
    valuation_date: date = Field(ge=EARLIEST_DATE, le=LATEST_DATE)
    policies: _Policies = ()
    output: str = "runs/{date}"
    previous: str | None = None
    tables: dict[str, TableConfig] = Field(default_factory=dict)
    bases: dict[str, BasisConfig] = Field(min_length=1)
    curves: dict[str, CurveConfig] = Field(default_factory=dict)
    products: dict[str, ProductConfig] = Field(min_length=1)
    ratings: dict[str, RatingConfig] = Field(default_factory=dict)
    input: InputConfig = InputConfig()
    grouping: Grouping = Grouping()
    checks: Checks = Checks()
    sensitivities: tuple[Scenario, ...] = ()
    projection: ProjectionConfig | None = None
    report: ReportConfig = ReportConfig()
    schedule: Schedule | None = None
    execution: Execution = Execution()

    _folder: Path = PrivateAttr(default_factory=Path)

    @property
    def folder(self) -> Path:
        """The folder that the config's paths are relative to."""
        return self._folder

    def placed_in(self, folder: Path) -> Self:
        placed = self.model_copy()
        placed._folder = folder
        return placed

    def table_names(self, ending: str = "") -> list[str]:
        """Every table of rates that a run needs, once; or those under the keys that end so, such as "mortality"."""
        classes = [of for basis in self.bases.values() for of in basis.classes.values()]
        users: list[BasisConfig | RiskClass | Scenario] = [*self.bases.values(), *classes, *self.sensitivities]
        choices = [choice for user in users for key, choice in user.table_choices().items() if key.endswith(ending)]
        names = [name for choice in choices for name in ([choice] if isinstance(choice, str) else choice.values())]
        return list(dict.fromkeys(names))

    @field_validator("valuation_date", mode="before")
    @classmethod
    def _is_no_timestamp(cls, given: Any) -> Any:
        if isinstance(given, int | float) or (isinstance(given, str) and given.isdigit()):
            raise ValueError("write the date as 2026-12-31")
        return given

    @field_validator("policies", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str) else given

    @model_validator(mode="after")
    def _bases_fit_their_use(self) -> Self:
        for name, basis in self.bases.items():
            if basis.curve is not None and basis.curve not in self.curves:
                raise ValueError(
                    f"bases.{name}.curve: there is no [curves.{basis.curve}]. {suggestion(basis.curve, self.curves)}"
                )
        for name, product in self.products.items():
            product.check_bases(name, self.bases)
        for scenario in self.sensitivities:
            scenario.check_products(self.products)
        check_projection(self.projection, self.products, self.bases, self.sensitivities)
        self.report.check_columns(self.input.carry, projected=self.projection is not None)
        return self

    @field_validator("sensitivities")
    @classmethod
    def _names_differ(cls, scenarios: tuple[Scenario, ...]) -> tuple[Scenario, ...]:
        if len({scenario.name for scenario in scenarios}) < len(scenarios):
            raise ValueError("two scenarios have the same name")
        return scenarios
