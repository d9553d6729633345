"""Putting hashes into the index and taking them out."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from psycopg.errors import LockNotAvailable
from sqlalchemy import Connection

from cmfindex.store.bulk import copy_columns
from cmfindex.store.database import Database, driver, statement

Rows = NDArray[np.void]
"""An array with the int32 fields `hash`, `time` and `detail`."""

_PACKED = np.dtype([("hash", "<i4"), ("time", "<i4"), ("detail", "<i4")])


def stage(connection: Connection, channel_id: int, parts: Iterable[Rows]) -> None:
    """Set a channel's hashes aside for `publish`."""
    source = _new_source(connection, channel_id)
    for number, part in enumerate(parts):
        driver(connection).execute(
            "INSERT INTO staged_hashes VALUES (%s, %s, %b)",
            (source, number, part.astype(_PACKED).tobytes()),
        )


def publish(connection: Connection, channel_ids: Sequence[int], rows_at_once: int) -> None:
    """Move staged hashes into the index in its own order, so that each page is visited once."""
    wanted = {"channels": list(channel_ids)}
    parts: list[tuple[int, Rows]] = []
    waiting = 0
    for source, part in (
        driver(connection).execute(statement("search/staged_parts"), wanted).fetchall()
    ):
        taken = driver(connection).execute(
            "DELETE FROM staged_hashes WHERE source = %s AND part = %s RETURNING packed",
            (source, part),
            binary=True,
        )
        for (packed,) in taken:
            parts.append((source, np.frombuffer(packed, _PACKED)))
            waiting += len(parts[-1][1])
        if waiting >= rows_at_once:
            _load(connection, parts)
            waiting = 0
    if parts:
        _load(connection, parts)


def settle(db: Database) -> None:
    """Mark new rows as visible to all, so that lookups read the index alone.

    A long ingest wakes autovacuum, which is slow and leaves out the last rows. It gives way after
    a second's wait. Whoever holds the table for longer leaves the marking to the next autovacuum.
    """
    with db.autocommit() as connection, suppress(LockNotAvailable):
        driver(connection).execute("SET lock_timeout = '3s'")
        try:
            driver(connection).execute("VACUUM hashes, staged_hashes")
        finally:
            if not driver(connection).broken:
                driver(connection).execute("SET lock_timeout = 0")


def forget(connection: Connection, channel_ids: Sequence[int]) -> None:
    """Delete the channels' hashes. This reads the whole table once."""
    driver(connection).execute(statement("search/forget_hashes"), {"channels": list(channel_ids)})


def clear(connection: Connection) -> None:
    driver(connection).execute("TRUNCATE hashes, staged_hashes, sources")


def sources_of(connection: Connection, channel_ids: Sequence[int]) -> dict[int, int]:
    """The number under which each of the channels that still exist stands in the index."""
    query = "SELECT channel_id, id FROM sources WHERE channel_id = ANY(%b)"
    return dict(driver(connection).execute(query, [list(channel_ids)], binary=True).fetchall())


def _new_source(connection: Connection, channel_id: int) -> int:
    for attempt in range(100):
        wanted = {"channel": channel_id, "attempt": attempt}
        if row := driver(connection).execute(statement("search/new_source"), wanted).fetchone():
            return int(row[0])
    raise AssertionError(f"channel {channel_id} is unknown or already hashed")


def _load(connection: Connection, parts: list[tuple[int, Rows]]) -> None:
    """Copy the parts into the index and empty the list."""
    sources = np.repeat(
        np.array([source for source, _ in parts], np.int32), [len(rows) for _, rows in parts]
    )
    rows = np.concatenate([rows for _, rows in parts])
    parts.clear()
    order = np.argsort(rows["hash"], kind="stable")
    rows, sources = rows[order], sources[order]
    columns = {name: rows[name] for name in ("hash", "time", "detail")}
    copy_columns(driver(connection), "hashes", columns | {"source": sources})
