"""How a channel's audio enters and leaves the hash index."""

from collections.abc import Sequence
from dataclasses import asdict

from sqlalchemy import Connection

from cmfindex.fingerprint import peaks
from cmfindex.fingerprint.hashing import STORED, read_hashes
from cmfindex.samples import RATE, Reader
from cmfindex.store.database import Database
from cmfindex.store.search import hashes, rounds

FORMAT = {
    "version": 1,
    "rate": RATE,
    "emphasis": peaks.EMPHASIS,
    "band_hz": list(peaks.BAND_HZ),
    "flat_cross": [list(box) for box in peaks.FLAT_CROSS],
    **asdict(STORED),
}
"""Everything that decides the stored hashes. An index holds one format only."""

BATCH_SECONDS = 6 * 3600
"""The most audio published at once. A sorted run visits most pages of a large index, so the
cost for each row falls with the run's length; memory rises with it."""

_ROWS_AT_ONCE = 2_600_000
_PART = 600 * RATE


def stage(connection: Connection, channel_id: int, read: Reader, length: int) -> None:
    """Hash a channel and set the hashes aside."""
    starts = range(0, length, _PART)
    parts = (read_hashes(read, start, min(start + _PART, length), STORED) for start in starts)
    hashes.stage(connection, channel_id, parts)


def publish(connection: Connection, channel_ids: Sequence[int]) -> None:
    """Make the staged hashes of these channels searchable."""
    hashes.publish(connection, channel_ids, _ROWS_AT_ONCE)


def settle(db: Database) -> None:
    """Tidy the index after publishing."""
    hashes.settle(db)


def forget(connection: Connection, channel_ids: Sequence[int]) -> None:
    """Delete the hashes of these channels, and every kept comparison that included them."""
    rounds.forget(connection, channel_ids)
    hashes.forget(connection, channel_ids)


def clear(connection: Connection) -> None:
    """Delete all hashes and all kept comparisons."""
    rounds.clear(connection)
    hashes.clear(connection)
