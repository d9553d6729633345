"""Which recording lies at which path in which case. Every read names the cases that it may see."""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, insert

from cmfindex.channel import Channel
from cmfindex.records import File, LogEntry
from cmfindex.results import Json, Notice, Recording
from cmfindex.store.catalog import places
from cmfindex.store.catalog.places import Archives
from cmfindex.store.custody.log import timestamp
from cmfindex.store.database import driver, statement
from cmfindex.store.schema.tables import files


class IncomingFile(NamedTuple):
    """A file on its way into a case."""

    case_id: int
    case: str
    path: str
    location: Path
    archives: Archives = ()


class Entry(NamedTuple):
    """A file of a case, with what is known of its recording."""

    id: int
    case_id: int
    case: str
    path: str
    raw_location: bytes
    ingested_at: datetime
    log_number: int
    sha256: str
    size: int
    container: str
    codec: str
    sample_rate: int
    duration: float
    raw_notices: list[Json]
    raw_channels: list[tuple[int, int, int, int, str, int]]
    raw_archives: list[tuple[str, str, int]]
    metadata: dict[str, str]
    raw_format: str | None
    decoder: int

    @property
    def archives(self) -> Archives:
        return places.load(self.raw_archives)

    @property
    def location(self) -> Path:
        return Path(os.fsdecode(self.raw_location))

    @property
    def file(self) -> File:
        return File(self.case, self.path, self.sha256)

    @property
    def notices(self) -> list[Notice]:
        """What the decoder had to say."""
        return [replace(Notice(**each), path=self.path) for each in self.raw_notices]

    @property
    def channels(self) -> list[Channel]:
        return [Channel(row[0], self.sha256, self.path, *row[1:]) for row in self.raw_channels]


def entries(
    connection: Connection,
    case_ids: Collection[int],
    *,
    sha256s: Collection[str] | None = None,
    paths: Collection[str] | None = None,
) -> list[Entry]:
    """The files of these cases, or only those with given content or paths, sorted by path."""
    wanted = {
        "cases": list(case_ids),
        "sha256s": None if sha256s is None else list(sha256s),
        "paths": None if paths is None else list(paths),
    }
    # Never prepared: only a plan made for the values can use the indexes of the optional filters.
    rows = driver(connection).execute(statement("catalog/entries"), wanted, prepare=False)
    return [Entry(*row) for row in rows]


def channels(connection: Connection, case_ids: Collection[int]) -> list[Channel]:
    """Every channel in these cases under its first path: less than `entries`, and quicker."""
    wanted = {"cases": list(case_ids)}
    rows = (
        driver(connection)
        .execute(statement("catalog/case_channels"), wanted, binary=True)
        .fetchall()
    )
    return [Channel(*row) for row in rows]


def hashes(
    connection: Connection,
    case_ids: Collection[int],
    *,
    prefix: str = "",
    limit: int | None = None,
    offset: int = 0,
) -> list[str]:
    """A page of the SHA-256 of these cases' recordings, in the order of their first paths."""
    page = {"cases": list(case_ids), "prefix": prefix, "limit": limit, "offset": offset}
    rows = driver(connection).execute(statement("catalog/recording_page"), page, prepare=False)
    return [sha256 for (sha256,) in rows]


def surviving(connection: Connection, file_ids: Collection[int]) -> set[int]:
    """Those of the files that have not been removed."""
    rows = driver(connection).execute("SELECT id FROM files WHERE id = ANY(%s)", [list(file_ids)])
    return {file_id for (file_id,) in rows}


def add(connection: Connection, added: Sequence[tuple[IncomingFile, int, LogEntry]]) -> None:
    """List each incoming as holding the recording with that id, as that entry has logged."""
    rows = [
        {
            "case_id": incoming.case_id,
            "recording_id": recording_id,
            "path": incoming.path,
            "location": os.fsencode(incoming.location),
            "ingested_at": datetime.fromisoformat(logged.time),
            "log_number": logged.number,
            "archives": incoming.archives,
        }
        for incoming, recording_id, logged in added
    ]
    connection.execute(insert(files), rows)


def drop(connection: Connection, file_ids: Collection[int]) -> None:
    driver(connection).execute("DELETE FROM files WHERE id = ANY(%s)", [list(file_ids)])


def by_content(listed: Iterable[Entry]) -> dict[str, list[Entry]]:
    """The entries of each recording. The order of both is kept."""
    grouped: dict[str, list[Entry]] = {}
    for entry in listed:
        grouped.setdefault(entry.sha256, []).append(entry)
    return grouped


def describe(listed: Iterable[Entry]) -> list[Recording]:
    """The recordings as far as these entries tell of them, and so with nothing of other cases."""
    return [
        Recording(
            sha256=sha256,
            paths=list(dict.fromkeys(entry.path for entry in same)),
            size=same[0].size,
            container=same[0].container,
            codec=same[0].codec,
            sample_rate=same[0].sample_rate,
            duration=same[0].duration,
            channels=[row[1] for row in same[0].raw_channels],
            ingested_at=timestamp(min(entry.ingested_at for entry in same)),
            archives={each.path: each.sha256 for entry in same for each in entry.archives},
            metadata=same[0].metadata,
        )
        for sha256, same in by_content(listed).items()
    ]
