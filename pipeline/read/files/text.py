"""Text in the encodings that Windows and spreadsheets write."""

import codecs
import re
from pathlib import Path

from ....schemas.errors import InputError
from .archives import blocks_of
from .limits import LINE_BYTES, TEXT_BYTES

# Text that is not UTF-8 and has no mark cannot name its code page. This is the one of Western Europe and America.
WINDOWS = "cp1252"
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show: by a byte-order mark, or by the zero bytes of UTF-16."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[:400:2], head[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def has_utf8_letters(data: bytes) -> bool:
    """Whether the bytes hold an accented letter or a typographic sign in UTF-8, which no code page gives by chance."""
    return re.search(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]", data) is not None


def decode(data: bytes, origin: str, encoding: str | None = None, remedy: str = "Save it as UTF-8.") -> tuple[str, str]:
    """The text, with plain line feeds and no mark, and its encoding: the marked or given one, UTF-8, or `WINDOWS`."""
    encoding = marked_encoding(data) or encoding
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None and not has_utf8_letters(data):
            return decode(data, origin, WINDOWS, remedy)
        line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
        raise InputError(f"{origin}, line {line}: this is not {encoding or 'utf-8'} text. {remedy}") from error
    if "\0" in text:
        raise InputError(f"{origin}: this is not a text file.")
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a")), encoding or "utf-8"


def read_text(path: Path, origin: str, encoding: str | None = None) -> tuple[str, str]:
    """A small text file, gzipped or not, as `decode` gives it. Raises `OSError` if it cannot be opened."""
    data = next(blocks_of(path, origin, TEXT_BYTES + 1), b"")
    if len(data) > TEXT_BYTES:
        raise InputError(f"{origin}: the file is larger than the limit of {TEXT_BYTES // 10**6} MB.")
    text, encoding = decode(data, origin, encoding)
    for number, line in enumerate(text.split("\n") if len(text) > LINE_BYTES else (), 1):
        if len(line) > LINE_BYTES:
            raise InputError(f"{origin}, line {number}: the line is longer than the limit of {LINE_BYTES:,} bytes.")
    return text, encoding
