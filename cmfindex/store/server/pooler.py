"""Noticing a connection pooler that lends a server session for less than a whole connection."""

import selectors
from collections.abc import Callable
from contextlib import closing
from typing import Any

import psycopg

from cmfindex.errors import DatabaseError

ADVICE = (
    "a connection pooler, such as PgBouncer, is in transaction or statement mode, and cmfindex "
    "needs a session of its own: connect to PostgreSQL directly, or to a pool in session mode"
)
_WAIT_SECONDS = 1
_SESSION = "SELECT pg_backend_pid()"

Connection = psycopg.Connection[Any]


def require_own_session(connection: Connection, connect: Callable[[], Connection]) -> None:
    """Refuse such a pooler, before a setting is left in a session that others will be given.

    It gives an idle client's session to the next client, or else the first client another one.
    """
    first = _session(connection)
    if first == connection.info.backend_pid:  # A pooler greets its clients with made-up numbers.
        return
    if _session_of_another(connect) == first or _session(connection) != first:
        raise DatabaseError(ADVICE)


def _session(connection: Connection) -> int:
    [(pid,)] = connection.execute(_SESSION, prepare=False)
    return int(pid)


def _session_of_another(connect: Callable[[], Connection]) -> int | None:
    """None if a second client is refused or has to queue, as in a full pool in session mode."""
    try:
        with closing(connect()) as other, selectors.DefaultSelector() as answer:
            other.pgconn.send_query(_SESSION.encode())
            answer.register(other, selectors.EVENT_READ)
            result = other.pgconn.get_result() if answer.select(_WAIT_SECONDS) else None
            return int(result.get_value(0, 0) or 0) if result and result.ntuples else None
    except psycopg.OperationalError:
        return None
