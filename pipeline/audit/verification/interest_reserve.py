"""The report on the interest reserve against the rows that it sums."""

from collections.abc import Iterator

from ....engine.audit.comparison import rounding_tolerance
from ....schemas.reports.interest_reserve import INTEREST_RESERVE
from ....schemas.reports.reserves import RESERVES
from ...folder.contents import scan
from .step import FinishedRun, Step


def _interest_reserve(run: FinishedRun) -> Iterator[str]:
    for product in run.assumptions.products:
        if (rate := product.booked_on.reference_rate) is None or product.name not in run.products:
            continue
        rows = scan(run.folder, INTEREST_RESERVE).filter(product=product.name, method="exact").collect()
        stated = dict(rows.filter(reference_rate=round(rate, 12)).select("quantity", "value").rows())
        for quantity in ("interest_reserve", "reserve"):
            total = run.products[product.name][quantity]
            if quantity not in stated or not abs(stated[quantity] - total) <= rounding_tolerance(total):
                yield f"{INTEREST_RESERVE.file}: {quantity} of product {product.name} is not that of {RESERVES.file}"


STEPS = (Step("Interest reserve", INTEREST_RESERVE.file, _interest_reserve),)
