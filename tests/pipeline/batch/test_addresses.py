"""Whole runs from and to buckets, the previous run, and `deckung check`."""

import json
import shutil
import tempfile

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from deckung.pipeline import InputError, RunResult, run
from deckung.pipeline.cli import main
from deckung.pipeline.folder.manifest import changed_files
from deckung.pipeline.folder.scratch import scratch_folder
from deckung.pipeline.read.sources.buckets import in_bucket
from deckung.pipeline.read.sources.copies import policy_sources
from deckung.schemas.errors import LateExtractError, TemporaryError
from support.books import write_book
from support.builders import ENDOWMENT, config, frame, run_on
from support.processes import program, running
from support.servers import CUT


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "scratch"


@pytest.fixture
def answer(capsys):
    def of(*arguments):
        capsys.readouterr()
        code = main([*map(str, arguments), "--json"])
        return code, json.loads(capsys.readouterr().out)

    return of


def small_book(folder, **sections):
    book = write_book(folder, **{"sensitivities": [], "grouping": {"methods": []}} | sections)
    frame([ENDOWMENT] * 3).drop("elapsed_years").with_columns(issue_date=pl.date(2020, 1, 1)).write_csv(
        folder / "policies.csv"
    )
    return book


def test_a_run_from_a_bucket_to_a_bucket_is_the_local_one(tmp_path, bucket, scratch, answer):
    local = run(write_book(tmp_path), prefect=False)
    policies = pl.read_csv(tmp_path / "policies.csv", infer_schema_length=None)
    for number, part in enumerate(policies.iter_slices(400)):
        part.write_parquet(tmp_path / "part")
        in_bucket(f"{bucket}/in/2026-12-31/{number}/part.parquet").upload(tmp_path / "part")
    book = write_book(tmp_path, policies=f"{bucket}/in/{{date}}/**/*.parquet", output=f"{bucket}/runs/{{date}}")

    code, said = answer("run", book, "--no-prefect")
    out = f"{bucket}/runs/2026-12-31"
    assert (code, said["passed"], said["out"], said["totals"]) == (0, True, out, local.manifest["totals"])
    assert_frame_equal(RunResult(out).report("reserves"), local.report("reserves"), check_exact=True)
    assert set(in_bucket(out).listing()) == {"manifest.json", *local.manifest["outputs"]}
    assert (main(["verify", out]), main(["explain", out, "P7"])) == (0, 0)
    assert answer("run", book, "--no-prefect")[0] == 2
    assert not list(scratch.iterdir()) and not list(tmp_path.glob("s3*"))

    in_bucket(f"{out}/reserves.parquet").upload(tmp_path / "part")
    assert main(["verify", out]) == 1


@pytest.mark.parametrize(
    ("pattern", "found"),
    [
        ("in/a.csv", "a.csv"),
        ("in/*.csv", "a.csv b[1].csv"),
        ("in/b[1].csv", "b[1].csv"),
        ("in/**/*.csv", "a.csv b[1].csv x=1/c.csv x=1/y/d.csv"),
        ("in/", "a.csv b[1].csv x=1/c.csv x=1/y/d.csv"),
        ("in/x=*", "x=1/c.csv x=1/y/d.csv"),
        ("in/x", ""),
    ],
)
def test_a_pattern_names_the_same_in_a_bucket_as_on_a_disk(tmp_path, bucket, pattern, found):
    for name in ("a.csv", "b[1].csv", "x=1/c.csv", "x=1/y/d.csv", "_SUCCESS", "_temporary/e.csv", "../in2/f.csv"):
        path = (tmp_path / "in" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        in_bucket(f"{bucket}/{path.relative_to(tmp_path)}").upload(path)
    for root in ("", f"{bucket}/"):
        try:
            sources = policy_sources(config(folder=tmp_path, policies=root + pattern))
        except LateExtractError:
            sources = {}
        assert list(sources) == [f"{root}in/{name}" for name in found.split()]


def test_a_listing_goes_past_its_first_page(bucket, monkeypatch):
    monkeypatch.setenv("MOTO_S3_DEFAULT_MAX_KEYS", "2")
    for name in "abcde":
        in_bucket(f"{bucket}/in/{name}").put(b"", replacing=None)
    assert list(in_bucket(f"{bucket}/in").listing()) == list("abcde")


def test_an_object_that_changes_during_the_run_is_refused(tmp_path, s3, bucket):
    book, extract = small_book(tmp_path, policies=f"{bucket}/in.csv"), in_bucket(f"{bucket}/in.csv")
    extract.upload(tmp_path / "policies.csv")

    def change(method, path):
        if (method, path.endswith("in.csv")) == ("GET", True):
            s3.watch = None
            extract.upload(book)

    s3.watch = change
    with pytest.raises(LateExtractError, match="changed during the run"):
        run(book, prefect=False)


def test_a_download_that_is_cut_short_is_not_valued(tmp_path, s3, bucket):
    book = small_book(tmp_path, policies=f"{bucket}/in.csv")
    in_bucket(f"{bucket}/in.csv").upload(tmp_path / "policies.csv")
    s3.watch = lambda method, path: method == "GET" and path.endswith("in.csv") and CUT
    with pytest.raises(TemporaryError, match="the connection failed"):
        run(book, prefect=False)
    assert not (tmp_path / "run").exists()


def test_the_folders_of_a_partitioned_extract_are_columns(tmp_path, bucket):
    for product in ("endowment", "term"):
        frame([ENDOWMENT | {"policy_id": product}]).drop("product").write_parquet(tmp_path / "part")
        in_bucket(f"{bucket}/in/as_of=2026-12-31/product={product}/0.parquet").upload(tmp_path / "part")
    result = run(config(folder=tmp_path, policies=f"{bucket}/in/as_of={{date}}"), prefect=False)
    assert result.report("reserves").select("policy_id", "product").rows() == [("endowment",) * 2, ("term",) * 2]
    assert result.passed


@pytest.mark.parametrize(("status", "retry"), [(403, False), (503, True)])
def test_a_refused_upload_publishes_nothing(tmp_path, s3, bucket, answer, status, retry):
    s3.watch = lambda method, path: method == "PUT" and path.endswith("reserves.parquet") and status
    code, said = answer("run", small_book(tmp_path), "--no-prefect", "--out", f"{bucket}/run")
    assert (code, said["retry"]) == (2, retry)
    assert in_bucket(bucket).listing() == {}


def test_a_killed_overwrite_leaves_the_earlier_run(tmp_path, s3, bucket, scratch):
    book, out = small_book(tmp_path), f"{bucket}/run"
    earlier = run(book, prefect=False, out=out).manifest
    command = ("run", book, "--no-prefect", "--out", out, "--overwrite", "--date", "2027-12-31")
    with running(program("deckung"), *command) as process:
        s3.watch = lambda method, path: method == "PUT" and path.endswith("/run/totals.parquet") and process.kill()
        assert process.wait() < 0
    s3.watch = None
    assert list(scratch.iterdir())
    assert (main(["verify", out]), RunResult(out).manifest) == (0, earlier)
    assert not list(scratch.iterdir())


def test_a_scratch_folder_in_use_is_not_swept():
    with scratch_folder() as first, scratch_folder():
        assert first.is_dir()


def test_a_server_that_is_down_is_worth_another_try(tmp_path, answer):
    pytest.importorskip("boto3")
    code, said = answer("run", small_book(tmp_path), "--no-prefect", "--out", "s3://life/run")
    assert (code, said["retry"]) == (2, True)


@pytest.mark.parametrize("address", ["gs://life/x", "https://me:hush@127.0.0.1/x", "s3://me:hush@life/x", "file:///x"])
@pytest.mark.parametrize("option", ["--out", "--policies", "--previous"])
def test_other_addresses_are_refused_unquoted(tmp_path, answer, option, address):
    code, said = answer("run", small_book(tmp_path), "--no-prefect", option, address)
    assert (code, "s3://BUCKET" in said["error"], "hush" in said["error"]) == (2, True, False)
    assert {path.name for path in tmp_path.iterdir()} == {"policies.csv", "valuation.toml", "scratch"}


@pytest.mark.parametrize("where", ["disk", "bucket"])
def test_latest_is_the_last_balance_date_before_this_one(request, tmp_path, where):
    root = request.getfixturevalue("bucket") if where == "bucket" else str(tmp_path / "[runs]")
    book = small_book(tmp_path, output=f"{root}/{{year}}/q{{quarter}}", previous="latest")

    def at(day, **options):
        return run(book, prefect=False, date=day, **options).manifest

    assert "no run before 2026-12-31" in at("2026-12-31")["warnings"][0]
    assert "previous" not in at("2025-12-31")
    assert "previous" not in at("2024-12-31")
    again = at("2026-12-31", overwrite=True)
    assert (again["previous"]["address"], again["warnings"]) == (f"{root}/2025/q4", [])


def test_a_previous_run_that_failed_a_check_is_taken_with_a_warning(tmp_path, answer, capsys):
    run(small_book(tmp_path, checks={"control_rows": 9}), prefect=False, date="2025-12-31", out="at/2025-12-31")
    code, said = answer("run", small_book(tmp_path), "--no-prefect", "--out", "at/2026-12-31", "--previous", "latest")
    assert (code, said["previous"]["valuation_date"]) == (0, "2025-12-31")
    assert "failed these checks: control_rows" in said["warnings"][0]


def test_the_configs_previous_is_relative_to_it_and_the_option_wins(tmp_path):
    book = small_book(tmp_path / "book", previous="earlier")
    with pytest.raises(InputError, match=r"book.earlier is not a run"):
        run(book, prefect=False)
    run(book, prefect=False, date="2025-12-31", out="book/earlier", previous="latest")
    assert run(book, prefect=False).manifest["previous"]["valuation_date"] == "2025-12-31"


@pytest.mark.parametrize(
    ("sections", "code"), [({}, 0), ({"checks": {"control_reserve": 1}}, 1), ({"policies": "absent.csv"}, 2)]
)
def test_check_answers_as_run_does_and_writes_nothing(tmp_path, answer, sections, code):
    book = small_book(tmp_path, **sections)
    before = set(tmp_path.rglob("*"))
    checked = answer("check", book)
    assert set(tmp_path.rglob("*")) == before
    ran = answer("run", book, "--no-prefect")
    assert (checked[0], checked[1] | {"out": None}) == (code, ran[1] | {"out": None})
    assert ran[0] == code


def test_what_a_desktop_leaves_is_no_change_to_a_run(tmp_path):
    folder = run_on(tmp_path, [ENDOWMENT]).out
    for name in (".DS_Store", "tables/.DS_Store", "~$report.xlsx", "Thumbs.db", ".~lock.report.xlsx#"):
        (folder / name).touch()
    shutil.copy(folder / "report.xlsx", folder / "report (2).xlsx")
    assert changed_files(folder) == {"report (2).xlsx": "added"}
