"""Putting hashes into the index, keeping its segments few, and taking hashes out."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from psycopg.errors import LockNotAvailable
from sqlalchemy import Connection

from cmfindex.store import locks
from cmfindex.store.database import Database, driver, statement
from cmfindex.store.search import postings

Rows = NDArray[np.void]
"""Hashes, as `fingerprint/hashing.py` makes them."""

SEGMENT_SIZE = 2_800_000
"""Postings that are sorted in memory at once."""

MERGED_AT_LEAST = 8

_STAGED = np.dtype([("hash", "<i4"), ("time", "<i4"), ("shape", "<u8")])


def stage(connection: Connection, channel_id: int, parts: Iterable[Rows]) -> None:
    """Set a channel's hashes aside for `publish`."""
    for number, part in enumerate(parts):
        packed = part[list(_STAGED.names or ())].astype(_STAGED).tobytes()
        driver(connection).execute(
            "INSERT INTO staged_hashes VALUES (%s, %s, %b)", (channel_id, number, packed)
        )


def publish(connection: Connection, channel_ids: Sequence[int]) -> None:
    """Move staged hashes into the index, as few segments as memory allows."""
    execute, parts = driver(connection).execute, []
    staged = execute(statement("search/staged_parts"), {"channels": list(channel_ids)}).fetchall()
    for number, key in enumerate(staged, 1):
        query = "DELETE FROM staged_hashes WHERE channel_id = %s AND part = %s RETURNING packed"
        for (packed,) in execute(query, key, binary=True):
            parts.append(postings.of_channel(key[0], np.frombuffer(packed, _STAGED)))
        if parts and (number == len(staged) or sum(map(len, parts)) >= SEGMENT_SIZE):
            whole = np.concatenate(parts)
            parts.clear()
            postings.write(connection, whole)


def merge(db: Database) -> None:
    """Join the smallest segments, once there are enough of about one size.

    Files that come one by one would otherwise take nearly a row for each hash.
    """
    with db.transaction() as connection:
        locks.share(connection, locks.Lock.CATALOG)
        query = "SELECT size, id FROM segments WHERE size < %s FOR UPDATE SKIP LOCKED"
        small = sorted(driver(connection).execute(query, [SEGMENT_SIZE // 2]))
        sizes = np.array([size for size, _ in small], np.int64)
        totals = sizes.cumsum()
        # No segment is more than a quarter of the result, so a posting is rewritten few times.
        worth = np.flatnonzero((totals <= SEGMENT_SIZE) & (4 * sizes <= totals)) + 1
        if len(worth) and worth[-1] >= MERGED_AT_LEAST:
            merged = postings.take_out(connection, [each for _, each in small[: worth[-1]]])
            postings.write(connection, merged)


def vacuum(db: Database) -> None:
    """Give back the room of staged and merged hashes, and spare searches the marking of new rows.

    A long ingest wakes autovacuum, which is slow and leaves out the last rows. It gives way after
    a second's wait. Whoever holds a table for longer leaves the work to the next autovacuum.
    """
    with db.autocommit() as connection, suppress(LockNotAvailable):
        driver(connection).execute("SET lock_timeout = '3s'")
        try:
            driver(connection).execute("VACUUM hashes, staged_hashes")
        finally:
            if not driver(connection).broken:
                driver(connection).execute("SET lock_timeout = 0")


def forget(connection: Connection, channel_ids: Sequence[int]) -> None:
    """Delete the channels' hashes, staged or indexed. The caller holds the catalog alone."""
    execute, wanted = driver(connection).execute, {"channels": list(channel_ids)}
    execute("DELETE FROM staged_hashes WHERE channel_id = ANY(%(channels)s)", wanted)
    for segment, shared in execute(statement("search/segments_losing"), wanted).fetchall():
        if shared:
            held = postings.take_out(connection, [segment])
            postings.write(connection, held[~np.isin(held["channel"], channel_ids)])
        else:
            postings.drop(connection, [segment])


def clear(connection: Connection) -> None:
    driver(connection).execute("TRUNCATE hashes, sources, segments, staged_hashes")
