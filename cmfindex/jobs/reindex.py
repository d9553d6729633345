"""Reindex: new hashes from the analysis copies, without the original files."""

from functools import partial

from sqlalchemy import Connection

from cmfindex.errors import DatabaseError
from cmfindex.jobs import indexing
from cmfindex.jobs.access import Access, versions
from cmfindex.jobs.publishing import batches
from cmfindex.jobs.runner import Runner
from cmfindex.progress import Progress
from cmfindex.samples import RATE
from cmfindex.store import chunks, hash_format, locks, log, recordings
from cmfindex.store.database import Database
from cmfindex.store.recordings import Stored


def reindex(access: Access, runner: Runner, progress: Progress) -> int:
    """Rebuild all hashes, or finish an interrupted rebuild. Gives the recordings hashed.

    Until it has finished, ingests and searches are refused rather than given half an index.
    """
    access.require_whole("reindexing")
    with access.db.transaction() as holder:
        locks.allow_idling(holder)
        if not locks.try_take(holder, locks.Lock.REINDEX):
            raise DatabaseError("another reindex is running")
        with access.db.transaction() as connection:
            _begin(connection)
            waiting = recordings.unhashed(connection)
        work, done = batches(waiting, lambda row: sum(row.lengths) / RATE, runner.workers), 0
        progress("Hashing", 0, len(waiting))
        for batch, _ in runner.map(partial(_rebuild, access.db), work):
            done += len(batch)
            progress("Hashing", done, len(waiting))
        indexing.settle(access.db)
        with access.db.transaction() as connection:
            hash_format.end_rebuild(connection)
            details = {"parameters": indexing.FORMAT, "versions": versions(connection)}
            log.append(connection, access.actor, "reindex", [details | {"recordings": done}])
    return done


def _begin(connection: Connection) -> None:
    state = hash_format.read(connection)
    if state and state.rebuilding and state.is_in(indexing.FORMAT):
        return
    if not locks.try_take(connection, locks.Lock.HASHES):
        raise DatabaseError("an audit is running on this index: reindex when it has finished")
    locks.take(connection, locks.Lock.CATALOG)
    indexing.clear(connection)
    # What an unfinished ingest had prepared is gone too, so that ingest starts these over.
    recordings.drop_staged(connection)
    recordings.mark_all_unhashed(connection)
    hash_format.begin_rebuild(connection, indexing.FORMAT)


def _rebuild(db: Database, batch: list[Stored]) -> None:
    with db.transaction() as connection:
        locks.share(connection, locks.Lock.CATALOG)
        state = hash_format.read(connection)
        if state is None or not state.is_in(indexing.FORMAT):
            raise DatabaseError("a worker runs a release of cmfindex with another hash format")
        current = recordings.lock(connection, [row.sha256 for row in batch])
        waiting = [row for row in current if not row.hashed]
        for row in waiting:
            for channel, length in zip(row.channels, row.lengths, strict=True):
                indexing.stage(connection, channel, chunks.reader(connection, channel), length)
        if waiting:
            indexing.publish(connection, [channel for row in waiting for channel in row.channels])
            recordings.mark_hashed(connection, [row.id for row in waiting])
