"""Rows dealt out into shares on the disk, so that two large frames can be matched a share at a time."""

from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa

_OPTIONS = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)


@dataclass(frozen=True, eq=False)
class Shares:
    """Each frame that is dealt becomes one file, with a batch for each share. All must have the same columns."""

    stem: Path  # of the files' names
    count: int
    _files: list[Path] = field(default_factory=list)

    def deal(self, rows: pl.DataFrame, share: pl.Expr) -> None:
        shares = rows.select(share).to_series().to_numpy().astype(np.min_scalar_type(self.count))
        order = np.argsort(shares, kind="stable")
        edges = np.searchsorted(shares[order], np.arange(self.count + 1)).tolist()
        # A slice of the newer layout for text would take all the frame's long texts along.
        table = rows.rechunk()[order].to_arrow(compat_level=pl.CompatLevel.oldest())
        batch = pa.record_batch([column.combine_chunks() for column in table.columns], schema=table.schema)
        self._files.append(Path(f"{self.stem}-{len(self._files)}.arrow"))
        with pa.ipc.new_file(str(self._files[-1]), batch.schema, options=_OPTIONS) as file:
            for start, stop in pairwise(edges):
                file.write_batch(batch.slice(start, stop - start))

    def __getitem__(self, share: int) -> pl.DataFrame:
        """A share's rows, in the order in which they were dealt. At least one frame must have been."""
        batches = []
        for path in self._files:
            with pa.OSFile(str(path)) as file:
                batches.append(pa.ipc.open_file(file).get_batch(share))
        return pl.DataFrame(pa.Table.from_batches(batches).combine_chunks())
