"""A run in a bucket, which has neither renames nor locks. The run exists once its manifest does.

A writer uploads its files to a draft under `.partial/`, and copies the run that it replaces there too. It then claims
the place with a conditional put, which only one writer can win. It copies its files to their own names, and puts the
manifest. For as long as there is a claim, readers take the earlier run from the draft.

Nobody can tell a dead writer from a slow one, so a claim is never taken away. The next writer completes it, which
writes the same bytes as its owner would, and then replaces that run with its own.
"""

import hashlib
import json
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from ...schemas.errors import InputError, TemporaryError
from ..read.sources.buckets import ChangedObjectError, Content, Key
from .manifest import MANIFEST, parse_manifest

_DRAFTS, _AT_ONCE = ".partial", 4


class Claim(NamedTuple):
    draft: str
    manifest: str


class Occupancy(NamedTuple):
    """What a place in a bucket holds at one moment."""

    place: Key
    manifest: Content | None
    claim: Claim | None = None

    @classmethod
    def at(cls, place: Key) -> "Occupancy":
        holding = cls(place, (place / MANIFEST).read())
        claim = holding.claim_key.read()
        return holding._replace(claim=Claim(*json.loads(claim.data))) if claim else holding

    @property
    def claim_key(self) -> Key:
        """It is named after the manifest to be replaced, and so means nothing once that is gone."""
        replaced = hashlib.sha256(self.manifest.data).hexdigest() if self.manifest else "nothing"
        return self.place / _DRAFTS / f"after-{replaced}"

    @property
    def files(self) -> Key:
        """The folder that has the files which the manifest lists."""
        return self.place / _DRAFTS / self.claim.draft / "old" if self.claim else self.place

    def outputs(self) -> set[str]:
        return _outputs(self.manifest.data) if self.manifest else set()


def download(place: Key, folder: Path, only: str | None = None) -> None:
    """Fetch the run's manifest, and all of its files or one. An object that is no part of it comes as an empty file."""
    holding = Occupancy.at(place)
    if holding.manifest is None:
        raise InputError(f"{place} is not a run: it has no {MANIFEST}.")
    outputs = holding.outputs()

    def fetch(name: str) -> None:
        if name in outputs:
            (holding.files / name).download(folder / name)
        else:
            with suppress(OSError):  # not every object's name can be a file's
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).touch()

    names = [name for name in holding.files.listing() if not name.startswith(f"{_DRAFTS}/")]
    names = [name for name in names if only in (None, name.split("/")[0])]
    _for_each(fetch, (name for name in names if (folder / name).resolve().is_relative_to(folder)))
    (folder / MANIFEST).write_bytes(holding.manifest.data)
    if Occupancy.at(place) != holding:
        raise TemporaryError(f"{place} was being replaced while it was read. Try again.")


class Upload:
    """One writer of a run. It refuses at once what it may not replace."""

    def __init__(self, place: Key, overwrite: bool) -> None:
        if not place.name:
            raise InputError(f"{place} is a whole bucket. Name a folder in it, such as {place / 'runs/{date}'}.")
        self._found, self._name = Occupancy.at(place), uuid4().hex
        self._place, self._draft = place, place / _DRAFTS / self._name
        self._claimed = False
        self._abandoned: list[str] = []
        if self._found.manifest:
            try:
                parse_manifest(self._found.manifest.data, str(place))
            except InputError as error:
                raise InputError(f"{error} So it is never replaced. Choose another --out.") from None
            if not overwrite:
                raise InputError(f"{place} already holds a run. Pass --overwrite, or choose another --out.")

    @property
    def work(self) -> Key:
        """For objects that are not published. They go with the draft."""
        return self._draft / "work"

    def publish(self, folder: Path) -> None:
        """It may be called again after a fault."""
        claim = Claim(self._name, (folder / MANIFEST).read_bytes().decode())
        if not self._claimed:
            self._upload(folder, claim)
        # From here on another writer may need the draft, even if the answer to the put is lost.
        self._claimed = True
        won = self._found.claim_key.put(json.dumps(claim).encode(), replacing=None)
        if not won or not _complete(self._found._replace(claim=claim)):
            self._claimed = False
            raise self._overtaken()
        with suppress(InputError):
            # Whoever wrote these before the claim can no longer win.
            _for_each(lambda name: (self._place / _DRAFTS / name).delete(), self._abandoned)

    def withdraw(self) -> None:
        """Remove a draft that has no claim."""
        if not self._claimed:
            _remove(self._draft)

    def _upload(self, folder: Path, claim: Claim) -> None:
        if (self._place / MANIFEST).read() != self._found.manifest:
            raise self._overtaken()
        if self._found.claim:
            _complete(self._found)
            completed = (self._place / MANIFEST).read()
            if completed is None or completed.data.decode() != self._found.claim.manifest:
                raise self._overtaken()
            self._found = Occupancy(self._place, completed)
        _for_each(lambda name: (self._draft / "new" / name).upload(folder / name), _outputs(claim.manifest.encode()))
        present = self._place.listing()
        try:
            kept = self._found.outputs() & present.keys()
            _for_each(lambda name: (self._draft / "old" / name).copy_from(self._place / name), kept)
        except ChangedObjectError:
            raise self._overtaken() from None
        drafts = (name.removeprefix(f"{_DRAFTS}/") for name in present if name.startswith(f"{_DRAFTS}/"))
        self._abandoned = [name for name in drafts if not name.startswith(self._name)]

    def _overtaken(self) -> InputError:
        return InputError(f"Another run is writing {self._place}, or has just done so. This one is not published.")


def _complete(holding: Occupancy) -> bool:
    """Carry out a claim. Returns whether its run has the place, and not another by now."""
    place, replaced, claim = holding
    assert claim is not None
    draft, manifest = place / _DRAFTS / claim.draft, claim.manifest.encode()
    now = (place / MANIFEST).read()
    if now == replaced:
        try:
            _for_each(lambda name: (place / name).copy_from(draft / "new" / name), _outputs(manifest))
        except ChangedObjectError:
            # Usually another writer has completed the claim and removed its draft.
            if (place / MANIFEST).read() == replaced:
                raise InputError(f"{draft} has lost files. Delete {place / _DRAFTS}/ and run again.") from None
        for name in holding.outputs() - _outputs(manifest):
            if (place / MANIFEST).read() == replaced:
                (place / name).delete()
        done = (place / MANIFEST).put(manifest, replacing=replaced)
    else:
        done = now is not None and now.data == manifest
    with suppress(InputError):
        holding.claim_key.delete()
        _remove(draft)
    return done


def _remove(draft: Key) -> None:
    """What cannot be removed now harms nobody, and goes with the next run."""
    with suppress(InputError):
        _for_each(lambda name: (draft / name).delete(), draft.listing())


def _outputs(manifest: bytes) -> set[str]:
    try:
        return set(json.loads(manifest)["outputs"])
    except (ValueError, KeyError, TypeError):
        return set()


def _for_each(request: Callable[[str], None], names: Iterable[str]) -> None:
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        list(pool.map(request, sorted(names)))
