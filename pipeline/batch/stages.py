"""The stages of a run, as plain functions. They pass paths to each other, never frames."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import polars as pl

from ...engine.contracts.duplicates import duplicate_problems
from ...engine.valuation.screening import screen
from ...schemas.errors import InputError, LateExtractError
from ..folder.draft import Chunk, Draft, Job, Lot
from ..folder.manifest import start_manifest, write_manifest
from ..read.extracts.omissions import warn_of_unlike_files
from ..read.extracts.reading import ingest, read_piece
from ..read.files.faults import io_errors_as_such
from ..read.sources.copies import policy_sources, private_copies
from .exchange import chunk_inputs, job_at_hand, lot_inputs
from .id_search import repeated_in_pieces
from .sections import SECTIONS, Section, groups, presentation

_REPEATED_IDS = "repeated_ids.arrow"


@io_errors_as_such()
def read_extracts(folder: Path) -> int:
    """Cut the policy files into pieces, and return their number."""
    job = replace(Job.load(folder), pieces=[], inputs=[], sources=[])
    with closing(private_copies(job.config, job.for_input)) as copies:
        for copy in copies:
            extract = ingest(copy.path, copy.file, job.config, copy.work)
            if all(piece.path != copy.path for piece in extract.pieces):
                copy.path.unlink()
            job.pieces.extend(extract.pieces)
            job.sources.extend(filter(None, [copy.source]))
            entry = {"file": copy.file, "sha256": copy.sha256, "rows": sum(piece.rows for piece in extract.pieces)}
            job.inputs.append(entry | {"detected": extract.detected | copy.detected})
    if not job.pieces:
        raise InputError(f"There are no policies in {', '.join(entry['file'] for entry in job.inputs)}.")
    warn_of_unlike_files(job.inputs, job.config)
    job.save()
    return len(job.pieces)


@io_errors_as_such()
def find_repeated_ids(folder: Path) -> None:
    """Look across all pieces for ids that occur twice."""
    job = Job.load(folder)
    repeated_in_pieces(job).to_frame().write_ipc(job.work / _REPEATED_IDS)


@io_errors_as_such()
def value_chunk(folder: Path | str, number: int) -> None:
    """Read, validate and value one piece, and let each section keep its parts."""
    with job_at_hand(folder, value_chunk.__name__, number, chunk_inputs) as job:
        parsed = read_piece(job.pieces[number], job.config)
        repeated = pl.read_ipc((job.work / _REPEATED_IDS).read_bytes()).to_series()
        problems = pl.concat([parsed.problems, duplicate_problems(parsed.policies["policy_id"], repeated)])
        chunk = Chunk(job, number, parsed, screen(parsed.policies, job.assumptions, problems))
        for section in _sections(job):
            section.collect(chunk)


@io_errors_as_such()
def value_groups(folder: Path | str, number: int) -> None:
    """Value the groups of one lot of products, from the sums that the chunks have handed on."""
    with job_at_hand(folder, value_groups.__name__, number, lot_inputs) as job:
        groups.value(Lot(job, number))


@io_errors_as_such()
def write_reports(folder: Path) -> None:
    """Reconcile, check, and complete the folder."""
    job = Job.load(folder)
    # No longer needed. Their room on the disk, and in the system's cache, then serves the reports.
    for spent in [job.for_input, *map(job.for_lot, range(job.lots))]:
        shutil.rmtree(spent, ignore_errors=True)
    manifest = start_manifest() | {"valuation_date": job.config.valuation_date.isoformat(), "inputs": job.inputs}
    with ThreadPoolExecutor() as meanwhile:
        draft = Draft(job, deepcopy(manifest | job.manifest), meanwhile)
        for section in _sections(job):
            section.conclude(draft)
        draft.fingerprint()
    if job.previous:
        draft.manifest["previous"] |= job.manifest["previous"]
    write_manifest(draft.manifest, folder)
    for source in job.sources:
        source.require_unchanged()
    known = {source.place for source in job.sources}
    if late := [file for file, source in policy_sources(job.config).items() if source.place not in known]:
        raise LateExtractError(f"{late[0]} arrived during the run. Run again when the export is complete.")
    shutil.rmtree(job.work)


def _sections(job: Job) -> list[Section]:
    return [section for section in SECTIONS if not (job.for_check and section is presentation)]
