"""The second half of an ingest: hashes, catalog rows and log entries of a batch, in one commit."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from sqlalchemy import Connection

from cmfindex.ingest import hash_index
from cmfindex.ingest.storing import begin_adding, case_removed
from cmfindex.results import Json
from cmfindex.store.access import Access, ids
from cmfindex.store.catalog import case_files, cases, places, recordings
from cmfindex.store.catalog.case_files import IncomingFile
from cmfindex.store.catalog.recordings import Stored
from cmfindex.store.custody import log

T = TypeVar("T")


class Pending(NamedTuple):
    """A staged or known recording, and the files that hold it."""

    sha256: str
    seconds: float
    files: list[IncomingFile]


class Published(NamedTuple):
    added: list[IncomingFile]
    lost: list[IncomingFile]
    """Files whose audio was removed since it was staged, or went down with the server."""


def batches(items: Sequence[T], seconds: Callable[[T], float], workers: int) -> Iterator[list[T]]:
    """Runs of about equal length for the workers, over `BATCH_SECONDS` only for a single item."""
    total = sum(map(seconds, items))
    rounds = max(math.ceil(total / hash_index.BATCH_SECONDS / workers), 1)
    share = total / (rounds * workers)
    batch: list[T] = []
    filled = 0.0
    for item in items:
        if filled and (filled >= share or filled + seconds(item) > hash_index.BATCH_SECONDS):
            yield batch
            batch, filled = [], 0.0
        batch.append(item)
        filled += seconds(item)
    if batch:
        yield batch


def publish(access: Access, details: Json, batch: list[Pending]) -> Published:
    """Make a batch searchable and visible, and log each file that is new to its case."""
    with access.db.transaction() as connection:
        begin_adding(connection)
        stored = {row.sha256: row for row in recordings.lock(connection, [p.sha256 for p in batch])}
        files = [(s, stored[p.sha256]) for p in batch if p.sha256 in stored for s in p.files]
        _require_cases(connection, [incoming for pending in batch for incoming in pending.files])
        if fresh := [row for row in stored.values() if not row.hashed]:
            hash_index.publish(connection, [channel for row in fresh for channel in row.channels])
            recordings.mark_hashed(connection, [row.id for row in fresh])
        if new := _unlisted(connection, files):
            _list(connection, access.actor, details, new)
    lost = [incoming for each in batch if each.sha256 not in stored for incoming in each.files]
    return Published([incoming for incoming, _ in new], lost)


def _require_cases(connection: Connection, files: list[IncomingFile]) -> None:
    names = {incoming.case_id: incoming.case for incoming in files}
    if gone := names.keys() - ids(cases.find(connection, names.values())):
        raise case_removed(names[min(gone)])


def _unlisted(
    connection: Connection, files: list[tuple[IncomingFile, Stored]]
) -> list[tuple[IncomingFile, Stored]]:
    case_ids, sha256s = (
        {incoming.case_id for incoming, _ in files},
        {row.sha256 for _, row in files},
    )
    entries = case_files.entries(connection, case_ids, sha256s=sha256s)
    listed = {places.key(entry, entry.sha256) for entry in entries}
    by_key = {places.key(incoming, row.sha256): (incoming, row) for incoming, row in files}
    return [file for key, file in by_key.items() if key not in listed]


def _entry(incoming: IncomingFile, sha256: str, facts: Json) -> Json:
    entry: Json = {"case": incoming.case, "path": incoming.path, "sha256": sha256}
    if incoming.archives:
        entry["archives"] = [each._asdict() for each in incoming.archives]
    return entry | {"recording": facts}


def _list(
    connection: Connection, actor: str, details: Json, new: list[tuple[IncomingFile, Stored]]
) -> None:
    facts = recordings.facts(connection, {row.sha256 for _, row in new})
    said = [_entry(incoming, row.sha256, facts[row.sha256]) | details for incoming, row in new]
    logged = log.append(connection, actor, "ingest", said)
    case_files.add(connection, [(s, row.id, e) for (s, row), e in zip(new, logged, strict=True)])
    # Under the log's lock, so two batches never wait for each other's cases.
    cases.touch(connection, {incoming.case_id for incoming, _ in new})
