"""Outlines of the analysis copy."""

from functools import lru_cache, partial

from cmfindex import waveform
from cmfindex.channel import Channel
from cmfindex.errors import NotFoundError
from cmfindex.samples import Samples
from cmfindex.store.access import Access, complete_hash, ids
from cmfindex.store.catalog import case_files, chunks
from cmfindex.store.database import Database


def outline(
    access: Access, prefix: str, number: int, start: float, end: float, points: int
) -> Samples:
    with access.db.transaction(snapshot=True) as connection:
        case_ids = ids(access.cases(connection))
        sha256 = complete_hash(connection, case_ids, prefix)
        channels = case_files.entries(connection, case_ids, sha256s=[sha256])[0].channels
    for channel in channels:
        if channel.number == number:
            read, whole = partial(_read, access.db, channel), partial(_envelope, access.db, channel)
            return waveform.outline(read, whole, start, end, points)
    raise NotFoundError(f"the recording {sha256[:12]} has no distinct channel {number}")


@lru_cache(maxsize=32)
def _envelope(db: Database, channel: Channel) -> Samples:
    """Kept, at 0.3 MB an hour, so that zooming into a long recording reads it only once."""
    return waveform.envelope(partial(_read, db, channel), channel.length)


def _read(db: Database, channel: Channel, start: int, stop: int) -> Samples:
    with db.autocommit() as connection:
        return chunks.reader(connection, channel.id)(start, stop)
