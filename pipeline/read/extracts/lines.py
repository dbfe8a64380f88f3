"""A text file of any size, encoding and line ends, gzipped or not, as blocks of whole lines in UTF-8."""

import codecs
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from ....schemas.errors import InputError
from ..files.archives import blocks_of, is_gzip
from ..files.limits import LINE_BYTES
from ..files.text import WINDOWS, has_utf8_letters, marked_encoding

BLOCK_BYTES = 1 << 22
# DOS marks the end of a file, and a mainframe fills up its last block.
_FILLERS = b"\x1a\0"
_REMEDY = 'Name its encoding in [input], such as encoding = "cp1252" or "cp850", or save it as UTF-8.'


def count_lines(block: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def _with_line_feeds(block: bytes) -> bytes:
    signs = np.frombuffer(block, np.uint8)
    if block.endswith(b"\n") and (signs[np.flatnonzero(signs == ord("\r")) + 1] == ord("\n")).all():
        return block.replace(b"\r", b"")
    return block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


class Lines:
    """Each block ends in a line feed. `encoding` is final once the last block has been given."""

    def __init__(self, path: Path, origin: str, encoding: str | None) -> None:
        self.path, self.origin, self.encoding = path, origin, encoding
        self.gzipped = is_gzip(path)
        self._line = 1  # the first of the next block
        self._guessing = False

    def __iter__(self) -> Iterator[bytes]:
        rest = b""
        for data in chain(self._transcoded(), [None]):
            block = rest + (data or b"")
            if data is None:
                block = block.rstrip(_FILLERS)
                block, rest = block + b"\n" * bool(block), b""
            else:
                # A last carriage return may have its line feed in the next block.
                end = block.rfind(b"\n") + 1 or block.rstrip(b"\r").rfind(b"\r") + 1
                block, rest = block[:end], block[end:]
            if b"\r" in block:
                block = _with_line_feeds(block)
            self._check(block, rest)
            if block:
                yield self._as_utf8(block).removeprefix(codecs.BOM_UTF8)
                self._line += count_lines(block)

    def _transcoded(self) -> Iterator[bytes]:
        raw = blocks_of(self.path, self.origin, BLOCK_BYTES)
        head = next(raw, b"")
        self.encoding = marked_encoding(head) or self.encoding
        self._guessing = self.encoding is None
        if self.encoding is None or codecs.lookup(self.encoding).name == "utf-8":
            yield from chain([head], raw)
            return
        decoder = codecs.getincrementaldecoder(self.encoding)()
        for data in chain([head], raw, [b""]):
            try:
                yield decoder.decode(data, final=not data).encode()
            except UnicodeError as error:
                before = data[: getattr(error, "start", 0)].decode("latin-1").count("\n")
                raise self._refusal(self._line + before, f"this is not {self.encoding} text. {_REMEDY}") from error

    def _check(self, block: bytes, rest: bytes) -> None:
        if (zero := block.find(b"\0")) >= 0 or b"\0" in rest.rstrip(_FILLERS):
            line = self._line + count_lines(block[:zero] if zero >= 0 else block)
            raise self._refusal(line, "this is not text. Save the file as CSV, xlsx, Parquet or Arrow.")
        start = 0
        while len(block) - start > LINE_BYTES and (end := block.rfind(b"\n", start, start + LINE_BYTES + 1)) >= 0:
            start = end + 1
        if len(block) - start > LINE_BYTES or len(rest) > LINE_BYTES:
            line = self._line + count_lines(block[:start] if len(block) - start > LINE_BYTES else block)
            raise self._refusal(line, f"the line is longer than the limit of {LINE_BYTES:,} bytes.")

    def _as_utf8(self, block: bytes) -> bytes:
        """The first block that is not ASCII decides between UTF-8 and the Windows code page."""
        if block.isascii():
            return block
        try:
            if not (self._guessing and self.encoding == WINDOWS):
                block.decode()
                self.encoding = self.encoding or "utf-8"
                return block
            place = 0
        except UnicodeDecodeError as error:
            place = error.start
        if self._guessing and self.encoding != "utf-8" and not has_utf8_letters(block):
            try:
                self.encoding = WINDOWS
                return block.decode(WINDOWS).encode()
            except UnicodeDecodeError as error:
                place = error.start
        fault = "the text is not all in UTF-8, nor all in the Windows code page."
        raise self._refusal(self._line + count_lines(block[:place]), f"{fault} {_REMEDY}")

    def _refusal(self, line: int, message: str) -> InputError:
        return InputError(f"{self.origin}, line {line}: {message}")
