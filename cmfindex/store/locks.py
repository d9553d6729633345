"""Advisory locks on one index. Each is held until its transaction ends, however that happens."""

from enum import IntEnum

from sqlalchemy import Connection

from cmfindex.store.database import driver, statement

_SPACE = int.from_bytes(b"cmfi")
_SCHEMA = int.from_bytes(b"cmfindex")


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


def take_schema(connection: Connection) -> None:
    """Wait until nobody else migrates or restores this index. It comes before all other locks."""
    _ask(connection, f"pg_advisory_xact_lock({_SCHEMA} # ({statement('schema/lock_offset')}))")


def _call(connection: Connection, function: str, lock: Lock) -> object:
    offset = statement("schema/lock_offset")
    return _ask(connection, f"{function}({_SPACE} # ({offset}), {lock:d})")


def _ask(connection: Connection, call: str) -> object:
    # A prepared statement would keep its snapshot while the holder idles, and hold VACUUM back.
    return driver(connection).execute(f"SELECT {call}", prepare=False).fetchall()[0][0]
