"""The search for repeated ids across all pieces, in memory that does not grow with the portfolio."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl

from ...engine.contracts.duplicates import Hashes, id_hashes, repeated_hashes, repeated_ids
from ...engine.numerics.arrays import Ints
from ..folder.draft import Job
from ..read.extracts.reading import read_ids

PARTITION_ROWS = 2_000_000


def repeated_in_pieces(job: Job) -> pl.Series:
    """Each piece leaves its hashes on the disk, sorted. Each range of hashes is then searched on its own."""
    partitions = sum(piece.rows for piece in job.pieces) // PARTITION_ROWS + 1
    lowest = np.arange(partitions, dtype=np.uint64) * np.uint64((2**64 - 1) // partitions)
    files = [job.work / f"id_hashes-{number}" for number in range(len(job.pieces))]

    def keep(number: int) -> Ints:
        hashes = np.sort(id_hashes(read_ids(job.pieces[number], job.config)))
        files[number].write_bytes(hashes.data)
        return np.append(np.searchsorted(hashes, lowest), len(hashes))

    def search(partition: int) -> Hashes:
        ranges = zip(files, edges[:, partition], edges[:, partition + 1], strict=True)
        parts = [np.fromfile(file, np.uint64, stop - start, offset=8 * start) for file, start, stop in ranges]
        return repeated_hashes(np.concatenate(parts))

    with ThreadPoolExecutor(job.threads) as pool:
        edges = np.array(list(pool.map(keep, range(len(files)))))
        hashes = np.concatenate(list(pool.map(search, range(partitions))))
    for file in files:
        file.unlink()
    return repeated_ids((read_ids(piece, job.config) for piece in job.pieces), hashes)
