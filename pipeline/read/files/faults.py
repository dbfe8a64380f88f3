"""Faults of the machine, as opposed to faults of the input."""

import errno
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from ....schemas.errors import InputError, TemporaryError

# Trying again cannot help with these.
_LASTING = {
    *(errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES, errno.EPERM),
    *(errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.ENAMETOOLONG, errno.ELOOP),
}
# Another program, such as a virus scanner, has the file open or locked. Python files both under EACCES.
_IN_USE_ON_WINDOWS = {32, 33}


@contextmanager
def io_errors_as_such() -> Iterator[None]:
    """polars tells of an I/O fault in the text of various exceptions; raise it as an `OSError` with its number."""
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, InputError, OSError) as error:
        number = re.search(r"\(os error (\d+)\)|Os \{ code: (\d+)", str(error))
        if number is None:
            raise
        code = int(number[1] or number[2])
        if sys.platform == "win32":
            # The number is Windows' own and no errno: 32 is a file in use, not a broken pipe.
            raise OSError(errno.EIO, str(error).splitlines()[0], None, code) from error
        else:
            raise OSError(code, os.strerror(code)) from error


def may_pass(error: object) -> bool:
    """Whether a fault may be gone in a moment, such as a network drive's or a database server's."""
    if isinstance(error, OSError):
        return error.errno not in _LASTING or getattr(error, "winerror", None) in _IN_USE_ON_WINDOWS
    return isinstance(error, TemporaryError)
