"""The methods of `Index` for cases, recordings, stored results and decisions."""

from cmfindex.custody import casework, remove, review
from cmfindex.index.arguments import Names, Paths, name_list, path_list, some_names
from cmfindex.index.handle import Handle
from cmfindex.records import (
    Case,
    Removal,
    StoredResult,
)
from cmfindex.results import Finding, Recording, Result, Skipped, Verdict
from cmfindex.samples import Samples
from cmfindex.spelling import PathLike
from cmfindex.store import browse, waveforms


class Holdings(Handle):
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
        return browse.list_recordings(self._access, some_names(cases), sha256, limit, offset)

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
            self._access, name_list(ids), opinion, case=case, result=result, group=group
        )

    def with_decisions(self, result: Result) -> Result:
        """A result that is already loaded, with the decisions as they stand now."""
        return browse.with_decisions(self._access, result)

    def remove(
        self, recordings: Paths = (), *, case: str | None = None, dry_run: bool = False
    ) -> Removal:
        """Remove by path, folder or hash prefix, from `case` or all cases; or all of `case`."""
        return remove.remove(self._access, path_list(recordings), case, dry_run=dry_run)
