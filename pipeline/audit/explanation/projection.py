"""One policy's run-off, from its cash flows by year to its best estimate."""

from collections import defaultdict

from ....engine.audit.comparison import HALF_CENT
from ....engine.audit.run_off import RunOff
from ....schemas.reports.cashflows import FLOWS
from ....schemas.reports.reserves import BEST_ESTIMATE, RESERVES
from ...report.console import aligned

_PRECISION = 1e-9


def run_off(of: RunOff, written: float) -> tuple[dict[str, str], bool]:
    """The blocks by their titles, and whether the calculation gives the written figure."""
    amounts, values = defaultdict[tuple[int, str], float](float), defaultdict[int, float](float)
    for flow, value in of.present_values:
        amounts[flow.month // 12, flow.column] += flow.amount
        values[flow.month // 12] += value
    columns = [name for name in FLOWS if any(column == name for _, column in amounts)]
    rows = [
        [str(year + 1), *(f"{amounts[year, name]:z,.2f}" for name in columns), f"{values[year]:z,.4f}"]
        for year in sorted(values)
    ]
    header = ["Year", *(name.replace("_", " ").capitalize() for name in columns), "Present value"]
    own = of.policy.count * of.best_estimate
    agrees = abs(own - written) <= HALF_CENT + _PRECISION * of.policy.count * sum(map(abs, amounts.values()))
    lines = [
        ["Projection basis", of.policy.basis_name, ""],
        [f"Months {'disabled' if of.policy.status == 'disabled' else 'in force'}, rounded up", str(of.start), ""],
        ["Present value of what is paid, less premiums", f"{of.best_estimate:z,.4f}", ""],
        [f"Times the count of {of.policy.count:g}", f"{own:z,.4f}", ""],
        [f"{BEST_ESTIMATE} in {RESERVES.file}", f"{written:z,.2f}", "" if agrees else "DIFFERS"],
    ]
    title = "Expected cash flows of one policy, by twelve months from the balance date"
    return {title: aligned([header, *rows]) if rows else "", "Best estimate": aligned(lines)}, agrees
