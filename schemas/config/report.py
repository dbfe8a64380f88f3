"""`[report]`: the columns by which the totals are broken down."""

from collections.abc import Collection
from typing import Any

from pydantic import field_validator

from ..errors import suggestion
from ..policies import COLUMNS
from ..reports.reserves import BEST_ESTIMATE, RESERVES
from ..reports.totals import TOTALS
from .section import Section


class ReportConfig(Section):
    by: tuple[str, ...] = ()

    @field_validator("by", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str) else given

    @property
    def columns(self) -> list[str]:
        """Those of `by`, each once, but for `product`, which always comes first."""
        return [name for name in dict.fromkeys(self.by) if name != "product"]

    def check_columns(self, carried: Collection[str], *, projected: bool) -> None:
        known = dict.fromkeys([*carried, *COLUMNS, *RESERVES.columns])
        for name in self.columns:
            if name.casefold() in (*TOTALS.columns, *[BEST_ESTIMATE] * projected):
                raise ValueError(
                    f'report.by: {TOTALS.file} has a column "{name}" already. '
                    f"Carry the extract's column under another name in [input], and give that name here."
                )
            if name not in known:
                advice = suggestion(name, [other for other in known if other not in TOTALS.columns])
                raise ValueError(
                    f'report.by: "{name}" is neither a policy column nor carried. '
                    f"If the extract has it, add it to `carry` in [input]. {advice}"
                )
