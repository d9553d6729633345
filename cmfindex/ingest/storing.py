"""A decoded file into the database: for the first time, or in place of an earlier reading."""

import math
from dataclasses import replace

import numpy as np
import psycopg
from sqlalchemy import Connection

from cmfindex.audio.decoding import Decoded, DecodedChannel
from cmfindex.audio.identity import Identity
from cmfindex.channel import Channel
from cmfindex.errors import NotFoundError
from cmfindex.ingest import hash_index
from cmfindex.names import storable
from cmfindex.results import Recording
from cmfindex.samples import RATE
from cmfindex.store import locks
from cmfindex.store.access import Access, ids, versions
from cmfindex.store.catalog import case_files, cases, chunks, recordings
from cmfindex.store.catalog.recordings import Reading, Stored
from cmfindex.store.custody import log
from cmfindex.store.database import driver
from cmfindex.store.search import hash_format

DECODER = 1
"""Rises when decoding finds audio or gaps that it missed before. Older readings are renewed."""

_COMPARED_AT_ONCE = 60 * RATE
_ROUNDING = 1e-3
"""Of the peak level. Builds of a decoder differ by less."""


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
        container=storable(decoded.container),
        codec=storable(decoded.codec),
        sample_rate=decoded.sample_rate,
        duration=decoded.duration,
        channels=[channel.number for channel in decoded.channels],
        ingested_at=None,
        metadata={storable(name): storable(text) for name, text in decoded.metadata.items()},
    )


def unindexed(channel: DecodedChannel, sha256: str, path: str) -> Channel:
    return Channel(
        id=0,
        sha256=sha256,
        path=path,
        number=channel.number,
        track=channel.track,
        length=channel.length,
        codec=storable(channel.codec),
        bit_rate=channel.bit_rate,
    )


def store(connection: Connection, decoded: Decoded, identity: Identity, case_id: int) -> None:
    """Store a recording where it is not yet visible, unless someone else has."""
    # Nothing is promised until the recording is published, and that commit flushes this one too.
    driver(connection).execute("SET LOCAL synchronous_commit = off")
    begin_adding(connection)
    try:
        recording_id = recordings.stage(connection, _reading(decoded, identity), case_id)
    except psycopg.errors.ForeignKeyViolation:
        raise CaseRemovedError from None
    if recording_id is not None:
        _add_channels(connection, recording_id, decoded, identity)


def renew(access: Access, old: Stored, decoded: Decoded, identity: Identity) -> None:
    """Put a new reading in the place of an old one, in all cases and in one logged commit."""
    with access.db.autocommit() as connection:
        same = _same_audio(connection, old, decoded)
    with access.db.transaction() as connection:
        if not same:
            locks.take(connection, locks.Lock.HASHES)
            locks.take(connection, locks.Lock.CATALOG)
        begin_adding(connection)
        for row in recordings.lock(connection, [old.sha256]):
            if row.decoder < DECODER:
                recordings.renew(connection, _reading(decoded, identity))
                if not same:
                    _replace_channels(connection, row, decoded, identity)
                _log_renewal(connection, access.actor, row.sha256, replaced=not same)


def _reading(decoded: Decoded, identity: Identity) -> Reading:
    if not math.isfinite(decoded.duration):
        raise ValueError(f"a duration of {decoded.duration}")
    notices = [replace(each, message=storable(each.message)) for each in decoded.notices]
    raw_format = None if decoded.raw is None else str(decoded.raw)
    return Reading(describe(decoded, identity, ""), notices, raw_format, DECODER)


def _add_channels(
    connection: Connection, recording_id: int, decoded: Decoded, identity: Identity
) -> list[int]:
    added = []
    for each in decoded.channels:
        channel = unindexed(each, identity.sha256, "")
        added.append(channel_id := recordings.add_channel(connection, recording_id, channel))
        chunks.write(connection, channel_id, each.read, each.length)
        hash_index.stage(connection, channel_id, chunks.as_stored(each.read), each.length)
    return added


def _same_audio(connection: Connection, old: Stored, decoded: Decoded) -> bool:
    shape = [(each.number, each.length) for each in decoded.channels]
    if shape != list(zip(old.numbers, old.lengths, strict=True)):
        return False
    for channel_id, each in zip(old.channels, decoded.channels, strict=True):
        for start in range(0, each.length, _COMPARED_AT_ONCE):
            span = start, min(start + _COMPARED_AT_ONCE, each.length)
            now, then = each.read(*span), chunks.reader(connection, channel_id)(*span)
            packing = np.abs(now - chunks.as_stored(each.read)(*span))
            if (np.abs(now - then) - packing).max() > _ROUNDING * np.abs(now).max():
                return False
    return True


def _replace_channels(
    connection: Connection, row: Stored, decoded: Decoded, identity: Identity
) -> None:
    hash_index.forget(connection, row.channels)
    recordings.drop_channels(connection, row.id)
    added = _add_channels(connection, row.id, decoded, identity)
    if row.hashed:
        hash_index.publish(connection, added)


def _log_renewal(connection: Connection, actor: str, sha256: str, *, replaced: bool) -> None:
    holders = case_files.entries(connection, ids(cases.find(connection)), sha256s=[sha256])
    if holders:
        details = {
            "sha256": sha256,
            "audio_replaced": replaced,
            "recording": recordings.facts(connection, [sha256])[sha256],
            "versions": versions(connection),
        }
        log.append(connection, actor, "decode", [details])
        cases.touch(connection, {entry.case_id for entry in holders})
