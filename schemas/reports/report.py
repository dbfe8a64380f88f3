"""What describes a report, and its pandera schema."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import polars as pl

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema


@dataclass(frozen=True, eq=False)
class Report:
    """The columns that a report always has. It may have more."""

    name: str
    columns: Mapping[str, type[pl.DataType]]
    nullable: tuple[str, ...] = ()

    @property
    def file(self) -> str:
        return f"{self.name}.parquet"

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=dict(self.columns))

    @cached_property
    def schema(self) -> "DataFrameSchema":
        """Types, blanks only where allowed, and no NaN or infinite number."""
        import pandera.polars as pa  # takes seconds, so `value` and the small commands do without

        def is_finite(data: pa.PolarsData) -> bool:
            # One answer for the column: pandera takes twice as long over one for each row.
            return data.lazyframe.select(pl.col(data.key).is_finite().all()).collect(engine="in-memory").item()

        finite = pa.Check(is_finite)
        columns = {
            name: pa.Column(dtype, [finite] if dtype is pl.Float64 else [], nullable=name in self.nullable)
            for name, dtype in self.columns.items()
        }
        return pa.DataFrameSchema(columns, name=self.name)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame, validated, with this report's columns first."""
        self.schema.validate(frame.select(*self.columns))
        return frame.select(*self.columns, pl.exclude(*self.columns))
