"""Recordings and their channels, whichever cases hold them."""

from collections.abc import Collection
from dataclasses import asdict
from typing import NamedTuple

from psycopg.types.json import Jsonb
from sqlalchemy import Connection, delete, select, update

from cmfindex.audio.raw import RawFormat
from cmfindex.channel import Channel
from cmfindex.results import Json, Notice, Recording
from cmfindex.store.custody import log
from cmfindex.store.database import driver, statement
from cmfindex.store.schema.tables import recordings


class Stored(NamedTuple):
    """Where a recording stands."""

    id: int
    sha256: str
    hashed: bool
    channels: list[int]
    """Their ids."""
    lengths: list[int]
    numbers: list[int]
    raw_format: str | None
    decoder: int


class Reading(NamedTuple):
    """What a decoder made of a file."""

    recording: Recording
    notices: list[Notice]
    raw_format: str | None
    decoder: int

    @property
    def row(self) -> Json:
        return vars(self.recording) | {
            "notices": Jsonb([asdict(each) for each in self.notices]),
            "metadata": Jsonb(self.recording.metadata),
            "raw_format": self.raw_format,
            "decoder": self.decoder,
        }


def stated(raw_format: str | None) -> RawFormat | None:
    """The format in which a recording without a header was read."""
    return None if raw_format is None else RawFormat.parse(raw_format)


def find(connection: Connection, sha256s: Collection[str]) -> list[Stored]:
    """Those of the recordings whose audio is stored, visible or not."""
    rows = driver(connection).execute(
        statement("catalog/stored_recordings"), {"sha256s": list(sha256s)}
    )
    return [Stored(*row) for row in rows]


def lock(connection: Connection, sha256s: Collection[str]) -> list[Stored]:
    """Like `find`, and others who lock one of them wait until the transaction ends."""
    query = "SELECT FROM recordings WHERE sha256 = ANY(%s) ORDER BY id FOR NO KEY UPDATE"
    driver(connection).execute(query, [list(sha256s)])
    return find(connection, sha256s)


def facts(connection: Connection, sha256s: Collection[str]) -> dict[str, Json]:
    """What the custody log records of each recording."""
    rows = driver(connection).execute(
        statement("catalog/recording_facts"), {"sha256s": list(sha256s)}
    )
    return {
        sha256: {
            "size": size,
            "container": container,
            "codec": codec,
            "sample_rate": rate,
            "duration": round(duration, 6),
            "raw_format": raw,
            "channels": lengths,
            "notices_sha256": log.digest(log.canonical(notices)),
            "metadata_sha256": log.digest(log.canonical(tags)),
        }
        for sha256, size, container, codec, rate, duration, raw, notices, tags, lengths in rows
    }


def stage(connection: Connection, reading: Reading, case_id: int) -> int | None:
    """Insert a recording that no case holds yet. None if someone else has done so."""
    row = reading.row | {"case": case_id}
    inserted = driver(connection).execute(statement("catalog/stage_recording"), row).fetchone()
    return int(inserted[0]) if inserted else None


def renew(connection: Connection, reading: Reading) -> None:
    driver(connection).execute(statement("catalog/renew_recording"), reading.row)


def drop_channels(connection: Connection, recording_id: int) -> None:
    driver(connection).execute("DELETE FROM channels WHERE recording_id = %s", [recording_id])


def add_channel(connection: Connection, recording_id: int, channel: Channel) -> int:
    """Insert a channel, and give its id."""
    row = vars(channel) | {"recording": recording_id}
    return int(driver(connection).execute(statement("catalog/add_channel"), row).fetchall()[0][0])


def mark_hashed(connection: Connection, ids: list[int]) -> None:
    query = "UPDATE recordings SET hashed = true, staged_for = NULL WHERE id = ANY(%s)"
    driver(connection).execute(query, [ids])


def mark_all_unhashed(connection: Connection) -> None:
    connection.execute(update(recordings).values(hashed=False))


def unhashed(connection: Connection) -> list[Stored]:
    waiting = select(recordings.c.sha256).where(~recordings.c.hashed)
    return find(connection, connection.scalars(waiting).all())


def staged_for(connection: Connection, case_id: int) -> list[Stored]:
    """What an ingest into this case has stored and not yet made visible."""
    waiting = select(recordings.c.sha256).where(recordings.c.staged_for == case_id)
    return find(connection, connection.scalars(waiting).all())


def drop(connection: Connection, ids: list[int]) -> None:
    """Delete recordings with their channels and audio."""
    driver(connection).execute("DELETE FROM recordings WHERE id = ANY(%s)", [ids])


def drop_staged(connection: Connection) -> None:
    connection.execute(delete(recordings).where(recordings.c.staged_for.is_not(None)))
