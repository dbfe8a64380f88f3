"""`[projection]`: the basis on which the book is run off, month by month."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import PlainValidator

from ..errors import suggestion
from .bases import BasisConfig
from .products import ProductConfig
from .section import Section
from .sensitivities import Scenario


def _basis_choice(given: Any) -> str | dict[str, str]:
    if isinstance(given, str) or (isinstance(given, dict) and all(isinstance(name, str) for name in given.values())):
        return given
    raise ValueError('name one basis, or one for each product: { KLV = "savings", RISK = "protection" }')


class ProjectionConfig(Section):
    basis: Annotated[str | dict[str, str], PlainValidator(_basis_choice)]

    def basis_of(self, product: str) -> str:
        return self.basis if isinstance(self.basis, str) else self.basis[product]

    def check_bases(self, products: Mapping[str, ProductConfig], bases: Mapping[str, BasisConfig]) -> None:
        """Raise `ValueError` unless every product has a basis that can project it."""
        if isinstance(self.basis, dict):
            for name in self.basis:
                if name not in products:
                    raise ValueError(f'projection.basis: there is no product "{name}". {suggestion(name, products)}')
            if missing := [name for name in products if name not in self.basis]:
                raise ValueError(f"projection.basis: name a basis for every product. It lacks {', '.join(missing)}.")
        for name, product in products.items():
            basis = self.basis_of(name)
            if basis not in bases:
                raise ValueError(f'projection.basis: there is no basis "{basis}". {suggestion(basis, bases)}')
            if product.declared.insures_disability and bases[basis].incidence is None:
                raise ValueError(
                    f'projection.basis: the disability annuity "{name}" needs the tables `incidence` and '
                    f"`disabled_mortality`. Add them to [bases.{basis}], or name a basis for each product."
                )


def check_projection(
    projection: ProjectionConfig | None,
    products: Mapping[str, ProductConfig],
    bases: Mapping[str, BasisConfig],
    scenarios: Iterable[Scenario],
) -> None:
    """Raise `ValueError` if the projection lacks a basis, or if a key that only it reads would go unheeded."""
    for name, product in products.items():
        of_dividends = product.dividend.basis if product.dividend else None
        for basis in filter(None, (product.basis, product.reserve_basis, of_dividends)):
            if bases[basis].expense_inflation:
                raise ValueError(
                    f'products.{name}: its basis "{basis}" has `expense_inflation`, which premiums and reserves do '
                    "not allow for. Put it on a basis that only [projection] names."
                )
    if projection:
        projection.check_bases(products, bases)
        return
    for scenario in scenarios:
        for key in ("lapse_factor", "expense_factor"):
            if getattr(scenario, key) != 1:
                raise ValueError(
                    f'sensitivities "{scenario.name}": `{key}` moves the best estimate. Add a [projection].'
                )
