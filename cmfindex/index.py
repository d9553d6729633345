"""The public Python API."""

import getpass
import os
import socket
import threading
from collections.abc import Iterable
from contextlib import AbstractContextManager
from copy import copy
from pathlib import Path
from typing import Literal, Self

from cmfindex.audio.raw import RawFormat
from cmfindex.custody import casework, integrity, remove, review
from cmfindex.custody.runs import Runs
from cmfindex.custody.tokens import Tokens
from cmfindex.errors import InputError
from cmfindex.ingest import planning, reindex, upgrading
from cmfindex.ingest.checklist import Checklist
from cmfindex.ingest.intake import Intake, summarise, take_in
from cmfindex.names import path_text
from cmfindex.progress import Progress, no_progress
from cmfindex.records import (
    Case,
    DatabaseStatus,
    Ingestion,
    LogEntry,
    Removal,
    Stats,
    StoredResult,
    Verification,
)
from cmfindex.results import Finding, Recording, Result, Skipped, Verdict
from cmfindex.samples import Samples
from cmfindex.search import audit, compare, query
from cmfindex.spelling import PathLike
from cmfindex.store import browse, upkeep, waveforms
from cmfindex.store.access import Access
from cmfindex.store.backups import backup, restore
from cmfindex.store.backups.backup import Summary
from cmfindex.store.catalog import sizes
from cmfindex.store.custody import log
from cmfindex.store.database import Database
from cmfindex.store.schema import migrate
from cmfindex.workers.runner import Runner, open_runner

Paths = PathLike | Iterable[PathLike]
Names = str | Iterable[str]


class Index:
    """An index in the embedded PostgreSQL under `home`, or on the server at the URL `database`.

    Without either, the settings of the command line apply. Nothing is opened before the first call.
    One `Index` may be used by many threads at once, and no job makes a query wait. Long jobs run on
    `jobs` cores (default: all) or on the Dask `scheduler`. The custody log names `actor`.
    """

    def __init__(
        self,
        home: PathLike | None = None,
        database: str | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        actor: str | None = None,
    ) -> None:
        self._database = Database.locate(home, database)
        self._checked = threading.Event()
        self._jobs, self._scheduler = jobs, scheduler
        self._actor = planning.check_display_name(_user() if actor is None else actor)
        self._limit: frozenset[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close idle connections. The embedded server keeps running."""
        self._database.close()

    @property
    def actor(self) -> str:
        """The name under which the custody log records this handle's jobs."""
        return self._actor

    @property
    def database(self) -> Database:
        """The open database, for the package's own layers. It is no part of the stable API."""
        if not self._checked.is_set():
            migrate.ensure_schema(self._database)
            self._checked.set()
        return self._database

    def view(self, *, actor: str | None = None, cases: Names | None = None) -> Self:
        """A cheap handle for another actor, to which only `cases` exist. It can only narrow."""
        view = copy(self)
        if actor is not None:
            view._actor = planning.check_display_name(actor)
        if cases is not None:
            names = frozenset(_names(cases))
            view._limit = names if self._limit is None else names & self._limit
        return view

    def ingest(
        self,
        paths: Paths,
        *,
        case: str | None = None,
        manifest: PathLike | None = None,
        raw: str | None = None,
        progress: Progress = no_progress,
    ) -> Ingestion:
        """Index files, folders and archives. A file that contradicts `manifest` is skipped.

        Files without a header are read as `raw` says: `ENCODING:RATE[:CHANNELS]`.
        """
        checklist = None if manifest is None else Checklist(manifest)
        with self._runner() as runner:
            plan = planning.plan(self._access, _paths(paths), case, _stated(raw))
            intake = take_in(self._access, runner, plan, progress, checklist)
        return summarise(self._access, intake)

    def ingest_as(
        self,
        path: PathLike,
        name: str,
        *,
        case: str,
        raw: str | None = None,
        keep_skipped: bool = False,
        progress: Progress = no_progress,
    ) -> Ingestion:
        """Index one file, such as an upload, under `name` instead of its path.

        One that gives no recording leaves no trace in the case, unless `keep_skipped` is set.
        """
        plan = planning.plan_named(self._access, path, name, case, _stated(raw), keep_skipped)
        with open_runner(1) as runner:
            intake = take_in(self._access, runner, plan, progress)
        return summarise(self._access, intake)

    def audit(
        self,
        paths: Paths = (),
        *,
        case: str | None = None,
        against: Names = (),
        against_all: bool = False,
        known: Names = (),
        altered: bool = True,
        raw: str | None = None,
        progress: Progress = no_progress,
    ) -> Result:
        """Ingest `paths`, then find every copy in their cases and between those and `against`.

        Findings of material that a case in `known` holds, such as hold music, are set aside.
        With `altered`, copies changed in speed, tempo or pitch are sought too.
        """
        given, others = _paths(paths), audit.Others(_names(against), against_all, _names(known))
        if not given and case is None:
            raise InputError("give a path or a case to audit")
        access, intake = self._access, Intake()
        others.check(access, case)
        with self._runner() as runner:
            if given:
                plan = planning.plan(access, given, case, _stated(raw))
                intake = take_in(access, runner, plan, progress)
            result = audit.audit(access, runner, intake, case, others, progress, altered=altered)
        return self.with_decisions(result)

    def detect(
        self,
        paths: Paths,
        *,
        case: str | None = None,
        method: Literal["default", "paper"] = "default",
        neighbourhood: Literal["cross", "rectangle"] = "cross",
        altered: bool = True,
        raw: str | None = None,
        progress: Progress = no_progress,
    ) -> Result:
        """Ingest `paths` and find copies inside each. `neighbourhood` is for the paper's method."""
        if method not in ("default", "paper") or neighbourhood not in ("cross", "rectangle"):
            raise InputError(f"there is no method {method!r} with neighbourhood {neighbourhood!r}")
        access, shape = self._access, neighbourhood if method == "paper" else None
        with self._runner() as runner:
            plan = planning.plan(access, _paths(paths), case, _stated(raw))
            intake = take_in(access, runner, plan, progress)
            result = audit.detect(access, runner, intake, shape, progress, altered=altered)
        return self.with_decisions(result)

    def query(
        self,
        path: PathLike,
        *,
        start: float | None = None,
        end: float | None = None,
        channel: int | None = None,
        cases: Names | None = None,
        name: str | None = None,
        max_seconds: float | None = None,
        altered: bool = True,
        raw: str | None = None,
    ) -> Result:
        """Every other place where a segment of a file occurs: in it, and in `cases` (default: all).

        The file is not stored. It goes by `name` if given, and may be at most `max_seconds` long.
        """
        request = query.Request(
            start, end, channel, _some(cases), max_seconds, altered, _stated(raw)
        )
        name = None if name is None else planning.check_display_name(name)
        return self.with_decisions(query.query_file(self._access, path, name, request))

    def query_recording(
        self,
        sha256: str,
        *,
        start: float | None = None,
        end: float | None = None,
        channel: int | None = None,
        cases: Names | None = None,
        max_seconds: float | None = None,
        altered: bool = True,
    ) -> Result:
        """Like `query`, for up to `max_seconds` of an indexed recording, by hash or its prefix."""
        request = query.Request(start, end, channel, _some(cases), max_seconds, altered)
        return self.with_decisions(query.query_recording(self._access, sha256, request))

    def compare(
        self,
        a: PathLike,
        b: PathLike,
        *,
        case: str | None = None,
        raw: str | None = None,
        progress: Progress = no_progress,
    ) -> Result:
        """How `b` differs from `a`. Each is a file, which is ingested, or an indexed recording."""
        with self._runner() as runner:
            return compare.compare_files(self._access, runner, (a, b), case, _stated(raw), progress)

    def compare_recordings(
        self, a: str, b: str, *, case: str | None = None, progress: Progress = no_progress
    ) -> Result:
        """Like `compare`, by hashes or their prefixes alone, among all recordings or `case`'s."""
        return compare.compare_recordings(self._access, (a, b), case, progress)

    def create_case(self, name: str) -> bool:
        """Make a case that has no files yet. False if it exists."""
        return casework.create_case(self._access, name)

    def cases(
        self, *, limit: int | None = None, offset: int = 0, empty: bool = False
    ) -> list[Case]:
        """The cases that hold a recording, or with `empty` all, in the order of their names."""
        return (casework.every_case if empty else browse.list_cases)(self._access, limit, offset)

    def skipped(self, case: str) -> list[Skipped]:
        """The files that were handed in for a case and not examined."""
        return casework.skipped_files(self._access, case)

    def refers_to(self, path: PathLike) -> bool:
        """Whether any case has the file at `path` on record as audio, readable or not."""
        return casework.refers_to(self._access, path)

    def recordings(
        self,
        *,
        cases: Names | None = None,
        sha256: str | None = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[Recording]:
        """The recordings of `cases` (default: all) in the order of their first paths."""
        return browse.list_recordings(self._access, _some(cases), sha256, limit, offset)

    def excerpt(self, sha256: str, channel: int, start: float, end: float) -> Samples:
        """Seconds `start` to `end` of the analysis copy at 8 kHz, with zeros outside it."""
        return browse.excerpt(self._access, sha256, channel, start, end)

    def waveform(
        self, sha256: str, channel: int, start: float, end: float, points: int = 1000
    ) -> Samples:
        """The peak level in each of `points` equal parts of a stretch, which may last hours."""
        return waveforms.outline(self._access, sha256, channel, start, end, points)

    def result(self, id: int) -> Result:
        """A stored audit, detection or query, without computing anything again."""
        return browse.stored_result(self._access, id)

    def results(
        self,
        *,
        case: str | None = None,
        id: int | None = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[StoredResult]:
        """The stored results, newest first; or only the one with the number `id`."""
        return browse.list_results(self._access, case, id, limit, offset)

    def review(
        self,
        ids: Names,
        verdict: Verdict,
        *,
        note: str = "",
        by: str | None = None,
        group: bool = False,
        known: str | None = None,
        case: str | None = None,
        result: int | Result | None = None,
    ) -> list[Finding]:
        """Log a decision on findings, or on each one's `group`. Gives them with their decisions.

        They are sought in `result`, or else in the newest results (of `case`) that have them.
        Later audits set innocent audio aside if it is given a name as `known` material.
        """
        opinion = review.Opinion(verdict, note, self._actor if by is None else by.strip(), known)
        return review.review(
            self._access, _names(ids), opinion, case=case, result=result, group=group
        )

    def with_decisions(self, result: Result) -> Result:
        """A result that is already loaded, with the decisions as they stand now."""
        return browse.with_decisions(self._access, result)

    def stats(self) -> Stats:
        """Counts, and the room that hashes and audio take."""
        self._access.require_whole("counting")
        with self.database.transaction(snapshot=True) as connection:
            return sizes.measure(connection)

    def log(self, *, limit: int | None = None, offset: int = 0) -> list[LogEntry]:
        """The custody log, oldest first. `limit` and `offset` count back from the newest entry."""
        self._access.require_whole("reading the log")
        browse.check_page(limit, offset)
        with self.database.transaction() as connection:
            return log.latest(connection, limit, offset)

    def remove(
        self, recordings: Paths = (), *, case: str | None = None, dry_run: bool = False
    ) -> Removal:
        """Remove by path, folder or hash prefix, from `case` or all cases; or all of `case`."""
        return remove.remove(self._access, _paths(recordings), case, dry_run=dry_run)

    def verify(
        self,
        *,
        case: str | None = None,
        manifest: PathLike | None = None,
        search: Paths = (),
        log_hash: str | None = None,
        progress: Progress = no_progress,
    ) -> Verification:
        """Files against their hashes, and the log against its chain, which must hold `log_hash`.

        Files that are not at their place are also looked for in the folders `search`.
        """
        checklist, folders = None if manifest is None else Checklist(manifest), _paths(search)
        # The files are on this machine, wherever the other jobs run.
        with open_runner(self._jobs) as runner:
            return integrity.check_integrity(
                self._access, runner, case, checklist, folders, log_hash, progress
            )

    def reindex(self, *, progress: Progress = no_progress) -> int:
        """Make all hashes anew from the stored audio. Gives the number of recordings hashed."""
        with self._runner() as runner:
            return reindex.reindex(self._access, runner, progress)

    def backup(
        self, path: PathLike, *, overwrite: bool = False, progress: Progress = no_progress
    ) -> Summary:
        """Save the whole index, which may be in use, to one file."""
        self._unopened.require_whole("a backup")
        return backup.backup(self._database, Path(path), overwrite=overwrite, progress=progress)

    def restore(
        self, path: PathLike, *, overwrite: bool = False, progress: Progress = no_progress
    ) -> Summary:
        """Load a backup. An index that holds anything is replaced only with `overwrite`."""
        self._unopened.require_whole("restoring")
        return restore.restore(self._database, Path(path), overwrite=overwrite, progress=progress)

    @property
    def tokens(self) -> Tokens:
        """Who may use the HTTP service."""
        return Tokens(self._access)

    @property
    def runs(self) -> Runs:
        """The audits that the HTTP service runs in the background."""
        return Runs(self._access)

    def status(self) -> DatabaseStatus:
        """Where the database is and whether it runs, without starting or making anything."""
        self._unopened.require_whole("the database's status")
        return upgrading.status(self._database)

    def ping(self) -> None:
        """Raise `DatabaseError` unless the database answers."""
        upkeep.ping(self.database)

    def stop(self) -> bool:
        """Stop the embedded server; false if it was not running. The next call starts it again."""
        self._unopened.require_whole("stopping the server")
        return upkeep.stop(self._database)

    def upgrade(self, *, progress: Progress = no_progress) -> tuple[str | None, str]:
        """Bring schema and hashes up to this release's. Gives the revisions before and after."""
        self._unopened.require_whole("upgrading")
        return upgrading.upgrade(self._unopened, self._runner, progress)

    @property
    def _access(self) -> Access:
        return Access(self.database, self._actor, self._limit)

    @property
    def _unopened(self) -> Access:
        return Access(self._database, self._actor, self._limit)

    def _runner(self) -> AbstractContextManager[Runner]:
        return open_runner(self._jobs, self._scheduler)


def _paths(paths: Paths) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def _stated(raw: str | None) -> RawFormat | None:
    return None if raw is None else RawFormat.parse(raw)


def _names(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _some(names: Names | None) -> list[str] | None:
    return None if names is None else _names(names)


def _user() -> str:
    try:
        name = getpass.getuser()
    except (KeyError, OSError):
        name = f"user {os.getuid()}"
    return path_text(f"{name}@{socket.gethostname()}")
