"""From a database URL to pooled connections, and from their failures to one line."""

import atexit
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import psycopg
import sqlalchemy
from psycopg.conninfo import conninfo_to_dict

from cmfindex.errors import DatabaseError
from cmfindex.store.server import pooler

_DEFAULTS = {
    "fallback_application_name": "cmfindex",
    "connect_timeout": "10",
    # A server that vanishes from the network is noticed within a minute.
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
}
_SESSION = (Path(__file__).parent / "sql" / "session.sql").read_text(encoding="utf-8")
_OLDEST_SERVER = 15
_FOREIGN_SESSION = (
    psycopg.errors.DuplicatePreparedStatement,
    psycopg.errors.InvalidSqlStatementName,
)
"""The signs of a pooler that was busy enough to pass the check on connecting."""

_engines: dict[tuple[int, str], sqlalchemy.Engine] = {}
_engines_lock = threading.Lock()


class UnreachableError(DatabaseError):
    """No connection could be made."""


def parse(url: str) -> dict[str, Any]:
    """libpq's parameters in `url`. The error never quotes it, since it may hold a password."""
    try:
        parameters = conninfo_to_dict(re.sub(r"^postgres(ql)?\+\w+://", "postgresql://", url))
    except (psycopg.Error, ValueError):
        parameters = None
    if parameters is None or _is_split_wrongly(url, parameters):
        raise DatabaseError(
            "the database URL must look like postgresql://USER:PASSWORD@HOST:PORT/NAME, with "
            "any @ / ? % or space in the password percent-encoded"
        )
    return parameters


def _is_split_wrongly(url: str, parameters: dict[str, Any]) -> bool:
    """Whether a bare @ or / in the password has put a part of it where messages would show it."""
    after_user = re.sub(r"^[\w+]+://([^@/]*@)?", "", url).partition("?")[0]
    stray = "://" in url and "@" in after_user
    return stray or not re.fullmatch(r"[\d,]*", parameters.get("port", ""))


def describe(url: str) -> str:
    """The URL without its password and options."""
    parts = parse(url)
    user = f"{parts['user']}@" if "user" in parts else ""
    port = f":{parts['port']}" if "port" in parts else ""
    return f"postgresql://{user}{parts.get('host', '')}{port}/{parts.get('dbname', '')}"


def engine(url: str) -> sqlalchemy.Engine:
    """This process's pool for `url`. It never makes a thread wait for a connection."""
    key = (os.getpid(), url)
    with _engines_lock:
        if key not in _engines:
            _engines[key] = sqlalchemy.create_engine(
                "postgresql+psycopg://",
                creator=partial(_connect, url),
                pool_size=8,
                max_overflow=-1,
                pool_pre_ping=True,
                pool_use_lifo=True,
                use_native_hstore=False,
            )
        return _engines[key]


@atexit.register
def release(url: str | None = None) -> None:
    """Close this process's idle connections to `url`, or to every server."""
    for (pid, known), each in list(_engines.items()):
        if pid == os.getpid() and url in (None, known):
            # `Engine.dispose` would replace the pool, and nobody would close those now in use.
            each.pool.dispose()


def _connect(url: str) -> psycopg.Connection[Any]:
    parameters: dict[str, Any] = {**_DEFAULTS, **parse(url), "client_encoding": "UTF8"}
    connect = partial(psycopg.connect, autocommit=True, **parameters)
    connection = connect()
    try:
        _check_server(connection.info)
        pooler.require_own_session(connection, connect)
        connection.execute(_SESSION)
        connection.autocommit = False
    except BaseException:
        connection.close()
        raise
    return connection


def _check_server(server: psycopg.ConnectionInfo) -> None:
    major = server.server_version // 10000
    if major < _OLDEST_SERVER:
        raise DatabaseError(f"the server runs PostgreSQL {major}; {_OLDEST_SERVER} is the oldest")
    if (encoding := server.parameter_status("server_encoding")) != "UTF8":
        raise DatabaseError(
            f"the database {server.dbname} has the encoding {encoding}, which cannot hold every "
            "file name: use one made by CREATE DATABASE ... ENCODING 'UTF8' TEMPLATE template0"
        )


def cause(error: BaseException) -> str:
    """The first line of what the driver said: never the statement or its values."""
    original = getattr(error, "orig", None) or error
    line = str(original).strip().partition("\n")[0]
    line = re.sub(r"^(connection \w+: )?(connection to server .*? failed: )?(FATAL: +)?", "", line)
    return line or type(original).__name__


@contextmanager
def explained() -> Iterator[None]:
    """Turn the failures of the driver and of SQLAlchemy into `DatabaseError`."""
    try:
        yield
    except (psycopg.Error, sqlalchemy.exc.SQLAlchemyError) as error:
        raise DatabaseError(_explanation(getattr(error, "orig", None) or error)) from error


def _explanation(error: BaseException) -> str:
    state = getattr(error, "sqlstate", None) or "08"
    if isinstance(error, psycopg.errors.DiskFull):
        return f"the database's disk is full ({cause(error)}): make room, then run this again"
    if isinstance(error, _FOREIGN_SESSION):
        return f"{cause(error)}: it seems that {pooler.ADVICE}"
    if isinstance(error, psycopg.OperationalError) and state.startswith(("08", "57P")):
        return f"the connection to the database was lost ({cause(error)}): run this again"
    return f"the database refused the work: {cause(error)}"
