"""Whatever befalls a writer, at whichever request, the bucket holds one whole run or none."""

import json
from contextlib import suppress
from itertools import count

import pytest

from deckung.pipeline import InputError
from deckung.pipeline.folder import bucket as protocol
from deckung.pipeline.folder.addresses import holds_run, opened
from deckung.pipeline.folder.manifest import changed_files, start_manifest, write_manifest
from deckung.pipeline.read.sources import buckets
from deckung.pipeline.read.sources.buckets import in_bucket
from deckung.schemas.errors import TemporaryError


@pytest.fixture(autouse=True)
def one_request_at_a_time(monkeypatch):
    monkeypatch.setattr(protocol, "_AT_ONCE", 1)


@pytest.fixture
def write(tmp_path):
    """Publish a run of two files: one that every run has, and one named after the writer."""

    def as_writer(writer, place, overwrite=False, tries=1):
        folder = tmp_path / writer
        folder.mkdir(exist_ok=True)
        for name in ("reserves", writer):
            (folder / name).write_text(writer)
        write_manifest(start_manifest() | {"valuation_date": "2026-12-31", "rows": {}}, folder)
        upload = protocol.Upload(place, overwrite)
        try:
            for _ in range(tries - 1):
                with suppress(TemporaryError):
                    return upload.publish(folder)
            return upload.publish(folder)
        finally:
            upload.withdraw()

    return as_writer


def whose(place):
    """The writer of the run that is there, which must be whole."""
    if not holds_run(str(place)):
        return None
    with opened(str(place)) as folder:
        assert changed_files(folder) == {}
        return (folder / "reserves").read_text()


def at_each_change(s3, bucket, write, overwrite, befall, tries=1):
    """Yield after writer A has met `befall` at its first request that changes the bucket, then at its second, ..."""
    for moment in count():
        place, changes = in_bucket(f"{bucket}/{moment}"), []
        if overwrite:
            write("old", place)

        def watch(method, path, place=place, changes=changes, moment=moment):
            if method in ("PUT", "DELETE"):
                changes.append(path)
                return befall(place) if len(changes) == moment + 1 else None
            return None

        s3.watch, published = watch, False
        with suppress(InputError):
            write("A", place, overwrite, tries)
            published = True
        s3.watch = None
        if len(changes) <= moment:
            assert moment > 8
            return
        yield place, published


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_writer_that_dies_leaves_one_whole_run_and_is_in_nobodys_way(s3, bucket, write, overwrite):
    def die(place):
        s3.watch = lambda method, path: 503
        return 503

    for place, published in at_each_change(s3, bucket, write, overwrite, die):
        assert whose(place) == ("A" if published else "old" if overwrite else None)
        write("B", place, overwrite=overwrite or published)
        assert whose(place) == "B"
        assert set(place.listing()) == {"manifest.json", "reserves", "B"}


@pytest.mark.parametrize("overwrite", [False, True])
def test_of_two_writers_the_one_that_overtakes_stays(s3, bucket, write, overwrite):
    second = {}

    def overtake(place):
        with suppress(InputError):
            write("B", place, overwrite)
            second[place] = "B"

    for place, published in at_each_change(s3, bucket, write, overwrite, overtake):
        assert whose(place) == second.get(place, "A")
        assert overwrite or published != (place in second)
        assert (place / "reserves").read().data.decode() == whose(place)


def test_a_writer_that_tries_again_publishes(s3, bucket, write):
    for place, published in at_each_change(s3, bucket, write, True, lambda place: 503, tries=2):
        assert (published, whose(place)) == (True, "A")


def test_the_manifest_is_the_last_put(s3, bucket, write):
    requests = []
    s3.watch = lambda *request: requests.append(request)
    write("A", in_bucket(f"{bucket}/run"))
    assert [path for method, path in requests if method == "PUT"][-1].endswith("/run/manifest.json")


def test_what_is_not_a_run_is_neither_replaced_nor_deleted(bucket, write):
    place = in_bucket(f"{bucket}/run")
    (place / "manifest.json").put(json.dumps({"of": "another tool"}).encode(), replacing=None)
    with pytest.raises(InputError, match="never replaced"):
        write("A", place, overwrite=True)
    (place / "manifest.json").delete()
    for name in ("reserves", "notes.txt"):
        (place / name).put(b"left", replacing=None)
    write("A", place)
    with opened(str(place)) as folder:
        assert changed_files(folder) == {"notes.txt": "added"}
    with pytest.raises(InputError, match="already holds a run"):
        write("B", place)


def test_a_run_that_is_replaced_while_it_is_read_is_not_taken_for_whole(s3, bucket, write):
    place = in_bucket(f"{bucket}/run")
    write("A", place)

    def replace(method, path):
        if path.endswith("/reserves"):
            s3.watch = None
            write("B", place, overwrite=True)

    s3.watch = replace
    with pytest.raises(TemporaryError, match="being replaced"), opened(str(place)):
        pass


def test_no_metadata_service_is_asked_for_credentials_unless_the_user_allows_it(monkeypatch):
    from botocore.credentials import InstanceMetadataProvider

    asked = []
    monkeypatch.setattr(InstanceMetadataProvider, "load", lambda provider: asked.append(provider))
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.delenv(name)
    # The variables are given apart from the environment, in which the service stays switched off.
    buckets._client(())
    assert not asked
    buckets._client((("AWS_EC2_METADATA_DISABLED", "false"),))
    assert asked
