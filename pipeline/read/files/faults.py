"""Faults of the machine, as opposed to faults of the input."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from ....schemas.errors import InputError

# Trying again cannot help with these.
_LASTING = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES, errno.ENOENT, errno.ENOTDIR}


@contextmanager
def io_errors_as_such() -> Iterator[None]:
    """polars tells of an I/O fault in the text of various exceptions; raise it as an `OSError` with its number."""
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, InputError, OSError) as error:
        if number := re.search(r"\(os error (\d+)\)|Os \{ code: (\d+)", str(error)):
            code = int(number[1] or number[2])
            raise OSError(code, os.strerror(code)) from error
        raise


def may_pass(error: object) -> bool:
    """Whether a fault is one of I/O that may be gone in a moment, such as a network drive's."""
    return isinstance(error, OSError) and error.errno not in _LASTING
