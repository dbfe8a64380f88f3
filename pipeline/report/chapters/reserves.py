"""The booked reserve by product, and the bridge to it from the net reserve."""

import polars as pl

from ....engine.numerics.money import rounded
from ....schemas.reports.reserves import GUARANTEES
from ...folder.draft import Draft
from .. import plots
from ..content import Chapter, Column, Plot, Table, total_of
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
        {
            "product": product.name,
            "kind": product.config.kind.replace("_", " "),
            "basis": product.basis.name,
            "reserve_basis": product.booked_on.name,
            "booked": product.booked_on.config.reserve,
            "has_surrender": product.config.surrender is not None,
            "has_interest_reserve": product.booked_on.config.interest_reserve is not None,
        }
        for product in draft.job.assumptions.products
    )
    products = pl.DataFrame(draft.manifest["products"]).join(described, on="product", maintain_order="left")
    bases = {"basis": Column("Basis")}
    if (products["reserve_basis"] != products["basis"]).any():
        bases = {"basis": Column("Tariff basis"), "reserve_basis": Column("Reserve basis")}
    by_product = Table(
        "Reserves by product",
        products,
        PRODUCT
        | {"kind": Column("Kind")}
        | bases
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
    return Chapter("Reserves", opening, [by_product, *_bridge(products), _guarantees(products), measures])


def _bridge(products: pl.DataFrame) -> list[Table | Plot]:
    booked, net = pl.col("booked"), pl.col("net_reserve")
    zillmerised = pl.when(booked == "net").then(net).otherwise("zillmer_reserve")
    unfloored = pl.when(booked == "gross").then("gross_reserve").otherwise(zillmerised)
    bridge = products.with_columns(
        zillmer=rounded(zillmerised - net),
        costs=rounded(unfloored - zillmerised),
        floors=rounded(pl.col("reserve") - pl.col("interest_reserve") - pl.col("surrender_floor") - unfloored),
    )
    titles = {"net_reserve": "Net reserve", "zillmer": "Zillmer", "costs": "Costs", "floors": "Floors"}
    note = (
        "Zillmer is the Zillmer less the net reserve: acquisition costs not yet recovered. Costs is the gross less the "
        "Zillmer reserve. Each counts only where the basis books it. Floors lift negative reserves to zero, policy by "
        "policy."
    )
    if products["has_surrender"].any():
        titles["surrender_floor"] = "Surrender floor"
        note += " The surrender floor then lifts each to its guaranteed value, before any surrender charge."
    if products["has_interest_reserve"].any():
        titles["interest_reserve"] = "Interest reserve"
        note += " The interest reserve is what the reference rate adds after that."
    titles["reserve"] = "Booked reserve"
    total = total_of(bridge, *titles)
    columns = PRODUCT | {"booked": Column("Measure booked")} | amounts(**titles)
    table = Table("From the net reserve to the booked reserve", bridge, columns, note, total)
    if not (total.get("surrender_floor") or total.get("interest_reserve")):
        return [table]
    steps = {title: total[name] for name, title in titles.items()}
    return [table, Plot("The same steps for the whole portfolio", plots.waterfall(steps, "Reserve"))]


def _guarantees(products: pl.DataFrame) -> Table:
    has_surrender, has_bonus = pl.col("has_surrender"), pl.col("bonus_reserve") != 0
    shown = products.filter(has_surrender | has_bonus)
    figures, notes = amounts(reserve="Booked reserve"), []
    if shown.select(has_bonus.any()).item():
        figures |= amounts(bonus_reserve="Of which for bonuses")
        notes.append("The reserve for bonuses is part of each measure.")
    if shown["has_surrender"].any():
        figures |= amounts(surrender_value="Surrender value", paid_up_sum="Paid-up sum")
        notes.append(
            "Surrender values are what would be paid if every policy left on the balance date, after charges and with "
            "bonuses. Paid-up sums are without bonuses. A blank means that the product guarantees none."
        )
    return Table(
        "Bonuses and guaranteed values",
        shown.with_columns(pl.when(has_surrender).then(pl.col(GUARANTEES))),
        PRODUCT | figures,
        " ".join(notes),
        total_of(shown, *figures),
    )
