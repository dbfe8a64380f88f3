"""`[execution]`: how and where the work is cut up. It changes no result."""

from typing import Literal, Self

from pydantic import Field, model_validator

from .section import Section, Whole


class Execution(Section):
    chunk_rows: Whole = Field(default=500_000, ge=1)
    runner: Literal["local", "dask"] = "local"
    workers: Whole = Field(default=2, ge=1, le=1024)
    address: str | None = None
    partitioned: bool = False

    @model_validator(mode="after")
    def _address_is_a_clusters(self) -> Self:
        if self.address is not None and self.runner != "dask":
            raise ValueError('`address` names a Dask scheduler: add `runner = "dask"`')
        return self
