"""Workers that share no folder with the run, and reports that stay in parts."""

import shutil
import subprocess
import sys
from contextlib import ExitStack

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from deckung.pipeline import RunResult, run
from deckung.pipeline.cli import main
from deckung.pipeline.read.sources.buckets import in_bucket
from support.books import write_book
from support.grouping import ALL_METHODS
from support.processes import free_port, program, running


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return run(write_book(tmp_path_factory.mktemp("plain")), prefect=False)


def assert_same(result, plain, but=()):
    for file in plain.out.glob("*.parquet"):
        if file.stem not in but:
            assert_frame_equal(result.report(file.stem), plain.report(file.stem), check_exact=True)


@pytest.mark.parametrize("stage", ["value_chunk", "value_groups"])
def test_workers_with_only_the_bucket_in_common_and_one_killed_change_no_cent(tmp_path, s3, bucket, plain, stage):
    distributed = pytest.importorskip("distributed")
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    execution = {"runner": "dask", "address": address, "chunk_rows": 100}
    book = write_book(tmp_path, policies=["first.csv", "second.parquet"], output=f"{bucket}/run", execution=execution)
    policies = pl.read_csv(tmp_path / "policies.csv", infer_schema_length=None)
    policies.head(250).write_csv(tmp_path / "first.csv")
    policies.slice(250).write_parquet(tmp_path / "second.parquet")
    # Each worker has an empty file system of its own in place of the run's temporary folder.
    (scratch := tmp_path / "scratch").mkdir()
    apart = ["unshare", "--mount", "--map-root-user", "sh", "-c", 'mount -t tmpfs tmpfs "$0" && exec "$@"', scratch]
    if sys.platform != "linux" or not shutil.which("unshare") or subprocess.run([*apart, "true"]).returncode:
        apart = []
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:

        def start(*command):
            return stack.enter_context(running(*command, env={"TMPDIR": str(scratch)}, output=subprocess.DEVNULL))

        start(program("dask"), "scheduler", "--port", port, *local)
        worker = [*apart, program("dask"), "worker", address, "--nthreads", 1, "--no-nanny", *local]
        first = start(*worker)
        stack.enter_context(distributed.Client(address, timeout=120, set_as_default=False)).wait_for_workers(1)

        def kill_in_mid_task(method, path):
            if method == "PUT" and f"/parts-{stage}" in path:
                s3.watch = None
                first.kill()
                start(*worker)
                return 503
            return None

        s3.watch = kill_in_mid_task
        with running(program("deckung"), "run", book, "--no-prefect", env={"TMPDIR": str(scratch)}) as process:
            output = process.communicate()[0]
        assert (process.returncode, first.wait() < 0) == (0, True), output
    result = RunResult(f"{bucket}/run")
    assert_same(result, plain, but=("policies", "rejects"))  # these name the files
    assert set(in_bucket(result.out).listing()) == {"manifest.json", *result.manifest["outputs"]}


@pytest.mark.parametrize("where", ["disk", "bucket"])
def test_a_partitioned_run_is_read_like_any_other(request, tmp_path, plain, where):
    out = f"{request.getfixturevalue('bucket')}/run" if where == "bucket" else str(tmp_path / "as=of" / "run")
    book = write_book(tmp_path, execution={"partitioned": True, "chunk_rows": 250})
    result = run(book, prefect=False, out=out)
    assert_same(result, plain)
    assert sum(name.startswith("reserves.parquet/") for name in result.manifest["outputs"]) == 3
    assert [main(["verify", out]), main(["explain", out, "P599"]), main(["diff", out, str(plain.out)])] == [0, 0, 0]
    if where == "disk":
        later = [
            run(book, prefect=False, overwrite=True, previous=earlier).report("movement")
            for earlier in (out, plain.out)
        ]
        assert_frame_equal(*later)


def test_the_groups_do_not_depend_on_the_lots_that_value_them(tmp_path):
    grouping = {"methods": ALL_METHODS, "tolerance": 1}
    whole, *cut = (
        run(write_book(tmp_path / str(rows), grouping=grouping, execution={"chunk_rows": rows}), prefect=False)
        for rows in (600, 250, 60)
    )
    groups = whole.report("groups")
    assert groups["product"].n_unique() == 8
    # Borch's mean age is that of all products, though a lot sees only its own.
    assert groups["borch_age"].drop_nulls().n_unique() == 1
    for result in cut:
        assert_same(result, whole)
