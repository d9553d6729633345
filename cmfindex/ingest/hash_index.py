"""How a channel's audio enters and leaves the hash index."""

from collections.abc import Sequence
from dataclasses import asdict

from sqlalchemy import Connection

from cmfindex.fingerprint import peaks, shapes
from cmfindex.fingerprint.hashing import STORED, read_hashes
from cmfindex.samples import RATE, Reader
from cmfindex.store.database import Database
from cmfindex.store.search import hashes, rounds

FORMAT = {
    "version": 2,
    "rate": RATE,
    "emphasis": peaks.EMPHASIS,
    "band_hz": list(peaks.BAND_HZ),
    "flat_cross": [list(box) for box in peaks.FLAT_CROSS],
    **asdict(STORED),
    "shapes": shapes.weights_digest(),
}
"""Everything that decides the stored hashes. An index holds one format only."""

BATCH_SECONDS = 6 * 3600
"""The most audio published at once, as one segment. Longer ones are faster to search, and take
more memory to write."""

_PART = 600 * RATE


def stage(connection: Connection, channel_id: int, read: Reader, length: int) -> None:
    """Hash a channel and set the hashes aside."""
    starts = range(0, length, _PART)
    parts = (read_hashes(read, start, min(start + _PART, length), STORED) for start in starts)
    hashes.stage(connection, channel_id, parts)


def publish(connection: Connection, channel_ids: Sequence[int]) -> None:
    """Make the staged hashes of these channels searchable."""
    hashes.publish(connection, channel_ids)


def settle(db: Database) -> None:
    """Tidy the index after publishing."""
    hashes.merge(db)
    hashes.vacuum(db)


def forget(connection: Connection, channel_ids: Sequence[int]) -> None:
    """Delete the hashes of these channels, and every kept comparison that included them."""
    rounds.forget(connection, channel_ids)
    hashes.forget(connection, channel_ids)


def clear(connection: Connection) -> None:
    """Delete all hashes and all kept comparisons."""
    rounds.clear(connection)
    hashes.clear(connection)
