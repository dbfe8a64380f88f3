"""The connection to a database, and its errors in words that give away no password."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from .....schemas.errors import InputError, TemporaryError
from ..extras import require_extra

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection, TextClause

# So that a server that falls silent ends the run within minutes. The URL may set others.
_POSTGRESQL = {"connect_timeout": "15", "keepalives_idle": "60", "keepalives_interval": "10"}
_SECRET_KEY = re.compile(r"pass|pwd|secret|token|key$|odbc_connect", re.IGNORECASE)
# Drivers file these under the same class as a server that is down.
_LASTING = re.compile(r"authenticat|password|denied|pg_hba|does not exist|invalid|unknown", re.IGNORECASE)
_QUOTED = r"""'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/|\$(?P<tag>\w*)\$.*?\$(?P=tag)\$"""
_PARAMETER = r"(?<![:\w$\\]):[\w$]+"


def statement(sql: str, day: date) -> "TextClause":
    """The query with `:date` bound. In a string or a comment a colon stays a colon."""
    from sqlalchemy import Date, bindparam, text

    bound = []

    def rewritten(found: re.Match[str]) -> str:
        if found[0] == ":date":
            bound.append(bindparam("date", day, Date()))
            return ":date "  # SQLAlchemy overlooks it in `:date::timestamp`
        if found[0] == ";":
            return ""
        return re.sub(rf"({_PARAMETER})(?![:\w$])", r"\\\1", found[0])

    closing_semicolon = r";(?=(?:\s|--[^\n]*+)*+$)"
    clause = text(re.sub(f"{_QUOTED}|{_PARAMETER}|{closing_semicolon}", rewritten, sql, flags=re.DOTALL))
    return clause.bindparams(*bound[:1])


@contextmanager
def connected(variable: str) -> Iterator["Connection"]:
    """A connection that never commits. No error keeps its cause, whose text a traceback would show."""
    require_extra("sql", "sqlalchemy", "A query")
    from sqlalchemy import NullPool, create_engine, exc

    url = _url(variable)
    try:
        engine = create_engine(url, poolclass=NullPool)
    except (ImportError, exc.NoSuchModuleError):
        raise InputError(f"{variable} names {url.drivername}, whose driver for SQLAlchemy is not installed.") from None
    except (exc.ArgumentError, ValueError, TypeError) as error:
        raise InputError(f"The URL in {variable} will not do: {_without_secrets(str(error), url)}") from None
    driver: Any = engine.dialect.loaded_dbapi
    try:
        with engine.connect() as connection:
            yield connection
    except (exc.SQLAlchemyError, driver.Error, driver.Warning) as error:
        cause = getattr(error, "orig", None) or error
        said = " ".join(str(cause).split("\nLINE ")[0].split())
        if url.get_backend_name() == "sqlite":
            may_pass = "locked" in said
        else:
            may_pass = isinstance(cause, driver.OperationalError | driver.InterfaceError) and not _LASTING.search(said)
        message = f"Cannot read the policies from the database in {variable}: {_without_secrets(said, url)}"
        raise (TemporaryError if may_pass else InputError)(message) from None


def _url(variable: str) -> "URL":
    from sqlalchemy import exc, make_url

    if not (given := os.environ.get(variable, "").strip()):
        raise InputError(f"The variable {variable} is not set. Set it to the database's URL.")
    try:
        url = make_url(given)
    except (exc.ArgumentError, ValueError):
        url = None
    # The rest of a password that has an @ would be taken for the host or the database, and be shown.
    if url is None or (url.password and "@" in given.partition("@")[2].partition("?")[0]):
        raise InputError(
            f"{variable} holds no URL such as postgresql://USER:PASSWORD@HOST/DATABASE or sqlite:///FILE. "
            "Write an @ in a password as %40."
        )
    if url.get_backend_name() in ("postgresql", "postgres"):
        require_extra("sql", "psycopg", "PostgreSQL")
        return url.set(drivername="postgresql+psycopg", query={**_POSTGRESQL, **url.query, "client_encoding": "utf8"})
    if url.get_backend_name() == "sqlite" and "uri" not in url.query:
        # SQLite would make the file that is not there.
        if not (file := Path(url.database or "").resolve()).is_file():
            raise InputError(f"{variable} names {file}, but there is no such file.")
        return url.set(database=file.as_uri(), query={**url.query, "mode": "ro", "uri": "true"})
    return url


def _without_secrets(message: str, url: "URL") -> str:
    secrets = [value for key, values in url.normalized_query.items() if _SECRET_KEY.search(key) for value in values]
    for secret in filter(None, [url.password, *secrets]):
        message = message.replace(secret, "***").replace(quote(secret, safe=""), "***")
    return message
