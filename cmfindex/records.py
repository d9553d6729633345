"""What the index tells of itself, and the outcome of jobs other than searches."""

from dataclasses import dataclass, field
from typing import Literal
from uuid import UUID

from cmfindex.results import Json, Notice, Recording, Skipped

Status = Literal["matched", "changed", "moved", "missing", "new", "unreadable"]


@dataclass(frozen=True)
class Case:
    """A named collection of recordings."""

    name: str
    folder: str | None
    """The folder whose files come here when no case is named."""
    recordings: int
    seconds: float


@dataclass(frozen=True)
class File:
    """A recording at one path in one case."""

    case: str
    path: str
    sha256: str


@dataclass(frozen=True)
class Ingestion:
    """The outcome of `ingest`."""

    cases: list[str]
    added: list[File]
    unchanged: list[File]
    """Files that their case held already."""
    recordings: list[Recording]
    skipped: list[Skipped]
    notices: list[Notice]

    @property
    def complete(self) -> bool:
        """Whether all the audio that was given is in the index."""
        unread = any(not entry.not_audio for entry in self.skipped)
        return not unread and not any(notice.incomplete for notice in self.notices)


@dataclass(frozen=True)
class Removal:
    """What `remove` took out of the index, or would."""

    files: list[File]
    deleted: list[str]
    """The SHA-256 of each recording whose hashes and stored audio go too."""
    kept: list[str]
    """The SHA-256 of each recording that another case or path still holds."""
    skipped: list[str] = field(default_factory=list)
    """Paths that were only on record as not examined."""
    case: str | None = None
    """The case, if it goes as a whole."""
    left_on_disk: list[str] = field(default_factory=list)
    """Where the files that went by another name, such as uploads, still lie."""


@dataclass(frozen=True)
class LogEntry:
    """One link of the custody log."""

    number: int
    time: str
    actor: str
    action: str
    details: Json
    hash: str


@dataclass(frozen=True)
class FileCheck:
    """A file on disk against the hash that the index or a manifest has for it."""

    path: str
    status: Status
    source: Literal["index", "manifest"]
    expected: str | None = None
    found: str | None = None
    moved_to: str | None = None
    reason: str | None = None


@dataclass(frozen=True)
class LogCheck:
    """The custody log against its chain, and the catalog and stored results against the log."""

    entries: int
    latest_hash: str | None
    problems: list[str]


@dataclass(frozen=True)
class Verification:
    """The outcome of `verify`."""

    files: list[FileCheck]
    log: LogCheck

    @property
    def ok(self) -> bool:
        """Whether no difference was found."""
        return not self.log.problems and all(file.status == "matched" for file in self.files)


@dataclass(frozen=True)
class StoredResult:
    """A stored audit, detection or query, without its findings."""

    id: int
    command: str
    created_at: str
    actor: str
    cases: list[str]
    confirmed: int
    possible: int
    duplicates: int = 0
    """How many of the confirmed findings are only the same file at another path."""


@dataclass(frozen=True)
class Stats:
    """Counts and sizes. Rates are for a second of one distinct channel; `None` without audio."""

    cases: int
    recordings: int
    files: int
    channels: int
    seconds: float
    channel_seconds: float
    results: int
    log_entries: int
    hash_bytes: int
    """The hash tables with their indexes."""
    hash_bytes_per_second: float | None
    audio_bytes: int
    """The analysis copy with its index."""
    audio_bytes_per_second: float | None
    database_bytes: int
    tables: dict[str, int]
    """The bytes of each table with its indexes."""
    unfinished: dict[str, int]
    """For each case, the recordings that a running or interrupted ingest has yet to add."""
    hash_format: Json | None


@dataclass(frozen=True)
class Token:
    """What a token may do, without its secret."""

    name: str
    write: bool
    cases: list[str] | None
    """`None` stands for all cases."""
    created_at: str
    revoked_at: str | None

    @property
    def actor(self) -> str:
        """Its name in the custody log."""
        return f"token:{self.name}"


@dataclass(frozen=True)
class Audit:
    """An audit and how far it is. `done` and `total` count the units of the current `step`.

    `result` is the number of the stored result once `state` is `done`; `error` says why it failed.
    `seconds_left` is an estimate for the step, if there is one.
    """

    id: UUID
    case: str
    against: list[str]
    known: list[str]
    actor: str
    started_at: str
    state: Literal["running", "done", "failed"]
    step: str
    done: int
    total: int
    result: int | None
    error: str | None
    seconds_left: float | None = None


@dataclass(frozen=True)
class DatabaseStatus:
    """What is known of a database. The fields from `url` on are None unless it is running."""

    location: str
    """The home folder, or the URL without its password."""
    embedded: bool
    exists: bool
    running: bool
    latest_revision: str
    """The schema that this release works with."""
    url: str | None = None
    """Where `psql` finds an embedded server that is running."""
    pid: int | None = None
    revision: str | None = None
    server_version: str | None = None
    size_bytes: int | None = None
    rebuild_due: bool | None = None
    """Whether searches and ingests wait for `upgrade` to rebuild the hashes."""
    rebuild_bytes: int | None = None
    """The free disk that rebuilding them needs."""
