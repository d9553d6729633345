"""The audio that a query starts from: a file on disk, or a recording of the index."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from cmfindex.archives import opening
from cmfindex.audio.decoding import decode
from cmfindex.audio.identity import ensure_unchanged, identify
from cmfindex.audio.raw import RawFormat
from cmfindex.channel import Channel
from cmfindex.errors import AudioError, LimitError
from cmfindex.ingest.renewal import outdated_notices
from cmfindex.ingest.storing import describe, unindexed
from cmfindex.names import path_text
from cmfindex.results import Notice, Recording
from cmfindex.samples import RATE, Reader, Samples
from cmfindex.store.access import Access, ids
from cmfindex.store.catalog import case_files, chunks, places
from cmfindex.store.catalog.case_files import Entry
from cmfindex.store.catalog.cases import CaseRow
from cmfindex.store.database import Database


@dataclass(frozen=True)
class Clip:
    """A recording under the one path by which the query names it."""

    recording: Recording
    channels: list[tuple[Channel, Reader]]
    notices: list[Notice]
    on_disk: str
    raw_format: str | None
    """As stated for audio without a header."""
    stored_as: list[Entry] = field(default_factory=list)
    """The files whose analysis copy is being read, if any."""

    @property
    def path(self) -> str:
        return self.recording.paths[0]


@contextmanager
def open_file(
    access: Access,
    scope: list[CaseRow],
    location: Path,
    path: str,
    max_seconds: float | None,
    raw: RawFormat | None = None,
) -> Iterator[Clip]:
    """The audio of a file, or of a member of an archive."""
    if opening.holds_files(location):
        raise opening.not_one_file()
    with (
        opening.as_file(location) as file,
        _open(access, scope, file, path, max_seconds, raw) as clip,
    ):
        yield replace(clip, on_disk=path_text(location))


@contextmanager
def _open(
    access: Access,
    scope: list[CaseRow],
    location: Path,
    path: str,
    max_seconds: float | None,
    raw: RawFormat | None,
) -> Iterator[Clip]:
    """From the analysis copy if its bytes are indexed, else decoded for now."""
    identity = identify(location)
    with access.db.autocommit() as connection:
        visible = ids(access.cases(connection))
        entries = case_files.entries(connection, visible, sha256s=[identity.sha256])
    if entries:
        if raw and (earlier := entries[0].raw_format) not in (None, str(raw)):
            raise AudioError(f"it is in the index as {earlier}; remove it to have it read as {raw}")
        _check_length(entries[0].duration, max_seconds)
        yield stored(access.db, scope, entries, path)
        return
    # A little more than is allowed tells a clip that is too long without decoding all of it.
    end = None if max_seconds is None else max_seconds + 1
    with decode(location, end=end, raw=raw) as decoded:
        lengths = [channel.length / RATE for channel in decoded.channels]
        _check_length(max(lengths, default=decoded.duration), max_seconds)
        ensure_unchanged(location, identity)
        channels = [
            (unindexed(each, identity.sha256, path), chunks.as_stored(each.read))
            for each in decoded.channels
        ]
        notices = [replace(notice, path=path) for notice in decoded.notices]
        stated = None if decoded.raw is None else str(decoded.raw)
        yield Clip(
            describe(decoded, identity, path), channels, notices, path_text(location), stated
        )


def stored(db: Database, scope: list[CaseRow], entries: list[Entry], path: str) -> Clip:
    """The recording of `entries`. Unless a case in scope holds it, it looks unindexed."""
    in_scope = any(entry.case_id in ids(scope) for entry in entries)
    first = entries[0]._replace(path=path)
    channels: list[tuple[Channel, Reader]] = [
        (channel if in_scope else replace(channel, id=0), partial(_read, db, channel.id))
        for channel in first.channels
    ]
    recording = replace(case_files.describe([first])[0], ingested_at=None, archives={})
    notices = first.notices + outdated_notices([first])
    return Clip(recording, channels, notices, places.on_disk(entries[0]), first.raw_format, entries)


def _read(db: Database, channel_id: int, start: int, stop: int) -> Samples:
    with db.autocommit() as connection:
        return chunks.read_many(connection, [(channel_id, start, stop)])[0]


def _check_length(seconds: float, max_seconds: float | None) -> None:
    if max_seconds is not None and seconds > max_seconds:
        raise LimitError(f"the clip is longer than the limit of {max_seconds:g} s")
