"""Advisory locks. Each is held until its transaction ends, however that happens."""

from enum import IntEnum

from sqlalchemy import Connection

from cmfindex.store.database import driver

_SPACE = int.from_bytes(b"cmfi")


class Lock(IntEnum):
    """In the order in which they are taken."""

    REINDEX = 1
    """Held by a reindex from start to end."""
    HASHES = 2
    """Shared by audits, whose cached work must not be made from half-built hashes."""
    CATALOG = 3
    """Shared by all who add recordings; held alone by those who delete."""
    CASES = 4
    """Held while a case is given its name."""
    LOG = 5
    """Held from an entry's making to its commit, which keeps the chain a single line."""


def share(connection: Connection, lock: Lock) -> None:
    """Wait until nobody holds `lock` alone."""
    _call(connection, "pg_advisory_xact_lock_shared", lock)


def take(connection: Connection, lock: Lock) -> None:
    """Wait until `lock` can be held alone."""
    _call(connection, "pg_advisory_xact_lock", lock)


def try_take(connection: Connection, lock: Lock) -> bool:
    """Hold `lock` alone if that needs no waiting."""
    return bool(_call(connection, "pg_try_advisory_xact_lock", lock))


def allow_idling(connection: Connection) -> None:
    """Keep the server from ending a transaction that is open only to hold a lock."""
    driver(connection).execute("SET LOCAL idle_in_transaction_session_timeout = 0")


def _call(connection: Connection, function: str, lock: Lock) -> object:
    # A prepared statement would keep its snapshot while the holder idles, and hold VACUUM back.
    query = f"SELECT {function}({_SPACE}, {lock:d})"
    return driver(connection).execute(query, prepare=False).fetchall()[0][0]
