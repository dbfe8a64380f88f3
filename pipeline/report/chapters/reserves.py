"""The booked reserve by product, and the bridge to it from the net reserve."""

import polars as pl

from ....engine.numerics.money import rounded
from ...folder.draft import Draft
from ..content import Chapter, Column, Table, total_of
from ..formats import Format

PRODUCT = {"product": Column("Product")}
HOLDINGS = {
    "policies": Column("Policies", Format.COUNT),
    "sum_insured": Column("Sum insured", Format.AMOUNT),
    "reserve": Column("Booked reserve", Format.AMOUNT),
}


def amounts(**titles: str) -> dict[str, Column]:
    return {name: Column(title, Format.AMOUNT) for name, title in titles.items()}


def chapter(draft: Draft) -> Chapter:
    if not draft.manifest["products"]:
        return Chapter("Reserves", "No policy was valued.")
    config, totals = draft.job.config, draft.manifest["totals"]
    described = pl.DataFrame(
        [
            (name, product.kind.replace("_", " "), product.basis, config.bases[product.basis].reserve)
            for name, product in config.products.items()
        ],
        schema=["product", "kind", "basis", "booked"],
        orient="row",
    )
    products = pl.DataFrame(draft.manifest["products"]).join(described, on="product", maintain_order="left")
    by_product = Table(
        "Reserves by product",
        products,
        PRODUCT
        | {"kind": Column("Kind"), "basis": Column("Basis")}
        | HOLDINGS
        | amounts(unearned_premium="Unearned premium", dividend_reserve="Dividend reserve"),
        "The unearned premium and the dividend reserve stand beside the booked reserve, not inside it. "
        "For an annuity or an income, the sum insured is the yearly amount.",
        totals,
    )
    measures = Table(
        "Each measure before any floor, and the premiums",
        products,
        PRODUCT
        | amounts(net_reserve="Net reserve", zillmer_reserve="Zillmer reserve", gross_reserve="Gross reserve")
        | amounts(net_premium="Net premium", gross_premium="Gross premium"),
        "Premiums are the yearly or single premiums of the contracts, including those that are no longer due.",
        totals,
    )
    opening = (
        f"Policies are valued one by one at the end of {config.valuation_date}. Amounts are in the currency of the "
        "extract; each total is the sum of rows rounded to the cent."
    )
    return Chapter("Reserves", opening, [by_product, _bridge(products), measures])


def _bridge(products: pl.DataFrame) -> Table:
    booked, net = pl.col("booked"), pl.col("net_reserve")
    zillmerised = pl.when(booked == "net").then(net).otherwise("zillmer_reserve")
    unfloored = pl.when(booked == "gross").then("gross_reserve").otherwise(zillmerised)
    bridge = products.with_columns(
        zillmer=rounded(zillmerised - net),
        costs=rounded(unfloored - zillmerised),
        floors=rounded(pl.col("reserve") - unfloored),
    )
    steps = amounts(
        net_reserve="Net reserve", zillmer="Zillmer", costs="Costs", floors="Floors", reserve="Booked reserve"
    )
    return Table(
        "From the net reserve to the booked reserve",
        bridge,
        PRODUCT | {"booked": Column("Measure booked")} | steps,
        "Zillmer is the Zillmer less the net reserve: acquisition costs not yet recovered. Costs is the gross less the "
        "Zillmer reserve. Each counts only where the basis books it. Floors lift negative reserves to zero, policy by "
        "policy.",
        total_of(bridge, *steps),
    )
