"""Reindex: new hashes from the analysis copies, without the original files."""

from functools import partial

from sqlalchemy import Connection

from cmfindex.errors import DatabaseError
from cmfindex.ingest import hash_index, room
from cmfindex.ingest.publishing import batches
from cmfindex.progress import Progress, counting
from cmfindex.samples import RATE
from cmfindex.store import locks
from cmfindex.store.access import Access, versions
from cmfindex.store.catalog import chunks, recordings
from cmfindex.store.catalog.recordings import Stored
from cmfindex.store.custody import log
from cmfindex.store.database import Database
from cmfindex.store.search import hash_format
from cmfindex.workers.runner import Runner


def reindex(access: Access, runner: Runner, progress: Progress) -> int:
    """Rebuild all hashes, or finish an interrupted rebuild. Gives the recordings hashed.

    Until it has finished, ingests and searches are refused rather than given half an index.
    """
    access.require_whole("reindexing")
    with access.db.transaction() as holder:
        if not locks.try_take(holder, locks.Lock.REINDEX):
            raise DatabaseError("another reindex is running")
        room.require(access.db)
        with access.db.transaction() as connection:
            _begin(connection)
            waiting = recordings.unhashed(connection)
        work = batches(waiting, _seconds, runner.workers)
        finished = counting(progress, "Hashing", map(_seconds, waiting))
        for batch, _ in runner.map(partial(_rebuild, access.db), work):
            finished(*map(_seconds, batch))
        hash_index.settle(access.db)
        with access.db.transaction() as connection:
            hash_format.end_rebuild(connection)
            software = runner.versions(versions(connection))
            details = {
                "parameters": hash_index.FORMAT,
                "versions": software,
                "recordings": len(waiting),
            }
            log.append(connection, access.actor, "reindex", [details])
    return len(waiting)


def _seconds(row: Stored) -> float:
    return sum(row.lengths) / RATE


def _begin(connection: Connection) -> None:
    state = hash_format.read(connection)
    if state and state.rebuilding and state.is_in(hash_index.FORMAT):
        return
    if not locks.try_take(connection, locks.Lock.HASHES):
        raise DatabaseError("an audit is running on this index: reindex when it has finished")
    locks.take(connection, locks.Lock.CATALOG)
    hash_index.clear(connection)
    # What an unfinished ingest had prepared is gone too, so that ingest starts these over.
    recordings.drop_staged(connection)
    recordings.mark_all_unhashed(connection)
    hash_format.begin_rebuild(connection, hash_index.FORMAT)


def _rebuild(db: Database, batch: list[Stored]) -> None:
    with db.transaction() as connection:
        locks.share(connection, locks.Lock.CATALOG)
        state = hash_format.read(connection)
        if state is None or not state.is_in(hash_index.FORMAT):
            raise DatabaseError("a worker runs a release of cmfindex with another hash format")
        current = recordings.lock(connection, [row.sha256 for row in batch])
        waiting = [row for row in current if not row.hashed]
        for row in waiting:
            for channel, length in zip(row.channels, row.lengths, strict=True):
                hash_index.stage(connection, channel, chunks.reader(connection, channel), length)
        if waiting:
            hash_index.publish(connection, [channel for row in waiting for channel in row.channels])
            recordings.mark_hashed(connection, [row.id for row in waiting])
