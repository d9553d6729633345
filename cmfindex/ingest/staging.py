"""The first half of an ingest: one file's audio into the database, where it is not yet visible."""

import os
from pathlib import Path
from typing import NamedTuple

import psycopg
from sqlalchemy import Connection

from cmfindex.audio.decoding import Decoded, DecodedChannel, decode
from cmfindex.audio.identity import Identity, ensure_unchanged, identify
from cmfindex.channel import Channel
from cmfindex.errors import AudioError, InputError, NotAudioError, NotFoundError
from cmfindex.ingest import hash_index
from cmfindex.results import Recording
from cmfindex.samples import RATE
from cmfindex.store import locks
from cmfindex.store.catalog import chunks, recordings
from cmfindex.store.catalog.case_files import IncomingFile
from cmfindex.store.database import Database, driver
from cmfindex.store.search import hash_format

_LARGE_FILE_BYTES = 1 << 28


class FileTask(NamedTuple):
    incoming: IncomingFile
    expected: frozenset[str] = frozenset()
    """The SHA-256 that a manifest gives for the file, if any."""


class Staged(NamedTuple):
    sha256: str
    seconds: float
    """Of all channels whose hashes are yet to be published."""


class Refused(NamedTuple):
    sha256: str | None
    reason: str
    not_audio: bool = False


def stage(db: Database, task: FileTask) -> Staged | Refused:
    """Store a file's audio unless its bytes are known. What is wrong with the file is returned."""
    location, identity = task.incoming.location, None
    try:
        if not task.expected:
            _refuse_early(location)
        identity = identify(location)
        if wrong := sorted(task.expected - {identity.sha256}):
            raise InputError(f"its SHA-256 is {identity.sha256}, but the manifest has {wrong[0]}")
        return _known(db, identity) or _decode_and_store(db, location, identity, task.incoming)
    except InputError as error:
        sha256 = identity.sha256 if identity else None
        return Refused(sha256, str(error), isinstance(error, NotAudioError))
    except CaseRemovedError:
        raise case_removed(task.incoming.case) from None


class CaseRemovedError(Exception):
    """No fault of the file, so it must not be taken for an `InputError` on its way out."""


def case_removed(name: str) -> NotFoundError:
    return NotFoundError(f"the case {name!r} was removed while files were being added to it")


def begin_adding(connection: Connection) -> None:
    """Keep removals and rebuilds out until the transaction ends."""
    locks.share(connection, locks.Lock.CATALOG)
    hash_format.require(connection, hash_index.FORMAT)


def describe(decoded: Decoded, identity: Identity, path: str) -> Recording:
    """A decoded file as a recording that is not in the index."""
    return Recording(
        sha256=identity.sha256,
        paths=[path],
        size=identity.size,
        container=decoded.container,
        codec=decoded.codec,
        sample_rate=decoded.sample_rate,
        duration=decoded.duration,
        channels=[channel.number for channel in decoded.channels],
        ingested_at=None,
    )


def unindexed(channel: DecodedChannel, sha256: str, path: str) -> Channel:
    return Channel(
        id=0,
        sha256=sha256,
        path=path,
        number=channel.number,
        track=channel.track,
        length=channel.length,
        codec=channel.codec,
        bit_rate=channel.bit_rate,
    )


def _refuse_early(location: Path) -> None:
    """Spare the hashing of a large file whose start shows that it is no audio, or past a limit."""
    try:
        if os.path.getsize(location) >= _LARGE_FILE_BYTES:
            with decode(location, end=1):
                pass
    except NotAudioError:
        raise
    except (OSError, AudioError):
        pass  # If it matters, it comes up again when the file is read in full.


def _known(db: Database, identity: Identity) -> Staged | None:
    with db.autocommit() as connection:
        found = recordings.find(connection, [identity.sha256])
    if not found:
        return None
    return Staged(identity.sha256, 0 if found[0].hashed else sum(found[0].lengths) / RATE)


def _decode_and_store(
    db: Database, location: Path, identity: Identity, incoming: IncomingFile
) -> Staged:
    with decode(location) as decoded:
        ensure_unchanged(location, identity)
        with db.transaction() as connection:
            _store(connection, decoded, identity, incoming)
        return Staged(identity.sha256, sum(each.length for each in decoded.channels) / RATE)


def _store(
    connection: Connection, decoded: Decoded, identity: Identity, incoming: IncomingFile
) -> None:
    # Nothing is promised until the recording is published, and that commit flushes this one too.
    driver(connection).execute("SET LOCAL synchronous_commit = off")
    begin_adding(connection)
    recording = describe(decoded, identity, incoming.path)
    try:
        recording_id = recordings.stage(connection, recording, decoded.notices, incoming.case_id)
    except psycopg.errors.ForeignKeyViolation:
        raise CaseRemovedError from None
    if recording_id is None:
        return
    for each in decoded.channels:
        channel = unindexed(each, identity.sha256, incoming.path)
        channel_id = recordings.add_channel(connection, recording_id, channel)
        chunks.write(connection, channel_id, each.read, each.length)
        hash_index.stage(connection, channel_id, chunks.as_stored(each.read), each.length)
