"""Objects in an S3 bucket. boto3 finds the credentials and the endpoint, and repeats a request that fails."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ....schemas.errors import InputError, TemporaryError
from .extras import require_extra

_WILDCARD = re.compile(r"[*?\[]")
_CONNECT_SECONDS = 15
_LARGEST_COPY = 5 * 2**30  # that S3 makes in one step
_ABSENT, _UNMET = ("NoSuchKey", "404"), ("PreconditionFailed", "412")
_PASSING = ("ConditionalRequestConflict", "RequestTimeout", "SlowDown", "429")
_DOWN = (500, 502, 503, 504)


class ChangedObjectError(TemporaryError):
    """An object is gone, or is not the one that was expected."""


class Content(NamedTuple):
    data: bytes
    etag: str


def in_bucket(address: str | Path) -> "Key | None":
    """The key that an `s3://` address names, or None for a local path. Any other scheme is refused.

    No refusal quotes the address, which may hold a password.
    """
    text = address.as_posix() if isinstance(address, Path) else address
    # `Path` makes one slash of two. A single letter is a Windows drive.
    found = re.match(r"\s*([A-Za-z][\w+:-]+):/+(.*)", text, re.DOTALL)
    if found is None:
        return None
    if (scheme := found[1]).lower() != "s3":
        raise InputError(
            f"Deckung cannot use an address that starts with {scheme}://. Name a local path or s3://BUCKET/FOLDER. "
            'A database is read with policies = { sql = "select ...", connection_env = "NAME" }.'
        )
    bucket, _, name = found[2].partition("/")
    if not re.fullmatch(r"[\w.{}-]+", bucket) or re.search(r"\?.*=", name):
        raise InputError(
            "Write a bucket's address as s3://BUCKET/FOLDER. Credentials and the endpoint go in the AWS_* variables."
        )
    return Key(bucket, name.rstrip("/"))


@dataclass(frozen=True)
class Key:
    """An object in a bucket, or the folder of all objects whose names start with it."""

    bucket: str
    name: str

    def __str__(self) -> str:
        return f"s3://{self.bucket}/{self.name}"

    def __truediv__(self, name: str) -> "Key":
        return Key(self.bucket, f"{self.name}/{name}" if self.name else name)

    @property
    def is_pattern(self) -> bool:
        return bool(_WILDCARD.search(self.name))

    def etag(self) -> str | None:
        """What tells one content of the object from another, or None if there is no such object."""
        with self._asking("read") as client:
            # Unlike a request for the object's head, a listing says why it fails.
            first = client.list_objects_v2(Bucket=self.bucket, Prefix=self.name, MaxKeys=1).get("Contents", [])
        return next((entry["ETag"] for entry in first if entry["Key"] == self.name), None)

    def listing(self) -> dict[str, str]:
        """The ETags of all objects in this folder and below, by their names within it."""
        start = (self / "").name
        with self._asking("list") as client:
            pages = client.get_paginator("list_objects_v2").paginate(Bucket=self.bucket, Prefix=start)
            entries = [entry for page in pages for entry in page.get("Contents", [])]
        # Some tools mark a folder with an empty object.
        return {entry["Key"].removeprefix(start): entry["ETag"] for entry in entries if entry["Key"][-1] != "/"}

    def glob(self) -> tuple["Key", dict[str, str]]:
        """The folder before the first wildcard, and the part of its listing that matches the rest."""
        fixed = _WILDCARD.split(self.name)[0].rpartition("/")[0]
        folder, pattern = Key(self.bucket, fixed), self.name.removeprefix(fixed).lstrip("/").split("/")
        return folder, {name: etag for name, etag in folder.listing().items() if _matches(name.split("/"), pattern)}

    def read(self) -> Content | None:
        try:
            with self._asking("read") as client:
                answer = client.get_object(Bucket=self.bucket, Key=self.name)
                return Content(answer["Body"].read(), answer["ETag"])
        except ChangedObjectError:
            return None

    def put(self, data: bytes, *, replacing: Content | None) -> bool:
        """Write the object if it still is `replacing`, or with None still absent. Returns whether it holds the data."""
        condition = {"IfMatch": replacing.etag} if replacing else {"IfNoneMatch": "*"}
        try:
            with self._asking("write") as client:
                client.put_object(Bucket=self.bucket, Key=self.name, Body=data, **condition)
        except ChangedObjectError:
            # A put whose answer was lost is sent again, and then meets itself.
            return (now := self.read()) is not None and now.data == data
        return True

    def download(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file, self._asking("read") as client:
            client.download_fileobj(self.bucket, self.name, file)

    def upload(self, path: Path) -> None:
        with path.open("rb") as file, self._asking("write") as client:
            client.upload_fileobj(file, self.bucket, self.name)

    def copy_from(self, source: "Key") -> None:
        """The server makes the copy."""
        with self._asking("write") as client:
            from boto3.s3.transfer import TransferConfig

            settings = TransferConfig(multipart_threshold=_LARGEST_COPY)
            client.copy({"Bucket": source.bucket, "Key": source.name}, self.bucket, self.name, Config=settings)

    def delete(self) -> None:
        with self._asking("delete") as client:
            client.delete_object(Bucket=self.bucket, Key=self.name)

    @contextmanager
    def _asking(self, verb: str) -> Iterator[Any]:
        """A client, whose errors become ours. They lose their text, which can quote a key or a proxy's password."""
        require_extra("s3", "boto3", "An s3:// address")
        from botocore import exceptions as boto
        from s3transfer import exceptions as transfer

        cannot = f"Cannot {verb} {self}"
        try:
            yield _client(tuple(item for item in os.environ.items() if item[0].startswith("AWS_")))
        except boto.ClientError as error:
            code = str(error.response.get("Error", {}).get("Code"))
            refusal = f"{cannot}: the server answers {code}."
            if code in (*_ABSENT, *_UNMET):
                raise ChangedObjectError(refusal) from None
            if code in _PASSING or error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0) in _DOWN:
                raise TemporaryError(f"{refusal} Try again.") from None
            raise InputError(f"{refusal} Check the bucket's name, the AWS_* variables and your permissions.") from None
        except (transfer.S3DownloadFailedError, transfer.S3CopyFailedError):
            raise ChangedObjectError(f"{cannot}: it changed meanwhile.") from None
        except (
            boto.ConnectionError,
            boto.HTTPClientError,
            boto.IncompleteReadError,
            boto.FlexibleChecksumError,
            transfer.RetriesExceededError,
        ) as error:
            raise TemporaryError(f"{cannot}: the connection failed ({type(error).__name__}). Try again.") from None
        except (boto.BotoCoreError, ValueError) as error:
            raise InputError(
                f"{cannot} ({type(error).__name__}). Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or "
                "AWS_PROFILE, and any AWS_ENDPOINT_URL. For the machine's role, set AWS_EC2_METADATA_DISABLED=false."
            ) from None


@lru_cache(maxsize=1)
def _client(variables: tuple[tuple[str, str], ...]) -> Any:
    """One client, for as long as the variables stay the same."""
    import boto3
    import botocore.session
    from botocore.config import Config

    settings = Config(connect_timeout=_CONNECT_SECONDS, retries={"mode": "standard"}, max_pool_connections=50)
    session = botocore.session.get_session()
    # Left to itself, boto3 asks the instance metadata service for credentials: a host that the user has not named.
    if dict(variables).get("AWS_EC2_METADATA_DISABLED", "true").lower() != "false":
        session.get_component("credential_provider").remove("iam-role")
    return boto3.Session(botocore_session=session).client("s3", config=settings)


def _matches(parts: list[str], pattern: list[str]) -> bool:
    """As in a shell: `*` stays within one folder's name, and `**` stands for any number of folders."""
    if not pattern or not parts:
        return not pattern and not parts
    if pattern[0] == "**":
        return len(pattern) == 1 or any(_matches(parts[skip:], pattern[1:]) for skip in range(len(parts)))
    return fnmatchcase(parts[0], pattern[0]) and _matches(parts[1:], pattern[1:])
