"""The public Python API. `Index` ingests and searches, and inherits its other methods."""

from typing import Literal

from cmfindex.errors import InputError
from cmfindex.index.arguments import Names, Paths, name_list, path_list, some_names, stated
from cmfindex.index.holdings import Holdings
from cmfindex.index.keeping import Keeping
from cmfindex.ingest import planning
from cmfindex.ingest.checklist import Checklist
from cmfindex.ingest.intake import Intake, summarise, take_in
from cmfindex.progress import Progress, no_progress
from cmfindex.records import (
    Ingestion,
)
from cmfindex.results import Result
from cmfindex.search import audit, compare, query
from cmfindex.spelling import PathLike
from cmfindex.workers.runner import open_runner

__all__ = ["Index"]


class Index(Holdings, Keeping):
    """An index in the embedded PostgreSQL under `home`, or on the server at the URL `database`.

    Without either, the settings of the command line apply. Nothing is opened before the first call.
    One `Index` may be used by many threads at once, and no job makes a query wait. Long jobs run on
    `jobs` cores (default: all) or on the Dask `scheduler`. The custody log names `actor`.
    """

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
            plan = planning.plan(self._access, path_list(paths), case, stated(raw))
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
        plan = planning.plan_named(self._access, path, name, case, stated(raw), keep_skipped)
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
        given, others = (
            path_list(paths),
            audit.Others(name_list(against), against_all, name_list(known)),
        )
        if not given and case is None:
            raise InputError("give a path or a case to audit")
        access, intake = self._access, Intake()
        others.check(access, case)
        with self._runner() as runner:
            if given:
                plan = planning.plan(access, given, case, stated(raw))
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
            plan = planning.plan(access, path_list(paths), case, stated(raw))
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
            start, end, channel, some_names(cases), max_seconds, altered, stated(raw)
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
        request = query.Request(start, end, channel, some_names(cases), max_seconds, altered)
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
            return compare.compare_files(self._access, runner, (a, b), case, stated(raw), progress)

    def compare_recordings(
        self, a: str, b: str, *, case: str | None = None, progress: Progress = no_progress
    ) -> Result:
        """Like `compare`, by hashes or their prefixes alone, among all recordings or `case`'s."""
        return compare.compare_recordings(self._access, (a, b), case, progress)
