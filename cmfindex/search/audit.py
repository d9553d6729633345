"""Audit and detect: choose what is compared, add the duplicates, and store the result."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

from sqlalchemy import Connection

from cmfindex.channel import Channel
from cmfindex.errors import InputError
from cmfindex.ingest import hash_index
from cmfindex.ingest.changed_paths import changed_paths
from cmfindex.ingest.intake import Intake, decoding_notices
from cmfindex.ingest.renewal import as_judged_today, renew_cases
from cmfindex.progress import Progress
from cmfindex.results import Notice, Result, Skipped
from cmfindex.search import declared, duplicates
from cmfindex.search.collection import search_channels
from cmfindex.search.families import find_families
from cmfindex.search.summary import SearchSummary
from cmfindex.store import locks
from cmfindex.store.access import Access, ids, versions
from cmfindex.store.catalog import case_files, skipped
from cmfindex.store.catalog.case_files import Entry
from cmfindex.store.catalog.cases import CaseRow
from cmfindex.store.custody import stored_results
from cmfindex.store.database import Database
from cmfindex.store.search import hash_format
from cmfindex.workers.runner import Runner

_NOTHING = Notice("no_audio", "There is no recording to examine.")
_REMOVED = "it was removed from the index while this job ran"


@dataclass(frozen=True)
class Others:
    """The further cases that an audit is asked to look at."""

    against: Sequence[str] = ()
    against_all: bool = False
    known: Sequence[str] = ()

    def check(self, access: Access, case: str | None) -> None:
        """Fail on a mistyped name now, rather than after a long ingest."""
        with access.db.transaction() as connection:
            self.resolve(access, connection, [] if case is None else [case])

    def resolve(
        self, access: Access, connection: Connection, own: Iterable[str]
    ) -> tuple[list[CaseRow], list[CaseRow]]:
        """The cases to compare with, and those of known material."""
        if both := set(own) & set(self.known):
            raise InputError(f"the case {min(both)!r} cannot be both audited and known material")
        against, known = (access.cases(connection, names) for names in (self.against, self.known))
        if self.against_all:
            against = access.cases(connection)
        return [case for case in against if case.name not in {*own, *self.known}], known


@dataclass(frozen=True)
class AuditScope:
    """The files that a job examines, those that it compares them with, and known material."""

    own: list[Entry]
    against: list[Entry] = field(default_factory=list)
    known: list[Entry] = field(default_factory=list)

    @property
    def entries(self) -> list[Entry]:
        return self.own + self.against + self.known

    def only(self, file_ids: set[int]) -> "AuditScope":
        parts = (self.own, self.against, self.known)
        return AuditScope(*([entry for entry in part if entry.id in file_ids] for part in parts))


Search = Callable[[AuditScope], SearchSummary]


def audit(
    access: Access,
    runner: Runner,
    intake: Intake,
    case: str | None,
    others: Others,
    progress: Progress,
    *,
    altered: bool = True,
) -> Result:
    """Every copy in the cases of `intake`, or in `case`, and between them and `others`."""
    names = [row.name for row in intake.plan.cases] if case is None else [case]
    renew_cases(access, runner, names, progress)
    with _hashes_held(access.db):
        with access.db.transaction(snapshot=True) as connection:
            own = access.cases(connection, names)
            against, known = others.resolve(access, connection, names)
            scope = AuditScope(
                *(case_files.entries(connection, ids(c)) for c in (own, against, known))
            )
            earlier = skipped.find(connection, ids(own)).values()
        draft = _draft("audit", intake, own, [*map(as_judged_today, earlier)], scope)
        draft = replace(
            draft,
            against=[row.name for row in against],
            parameters={"known": [row.name for row in known]},
        )
        search = partial(_search, access.db, runner, progress, across=True, altered=altered)
        return _run(access, runner, intake, draft, own + against + known, scope, search, progress)


def detect(
    access: Access,
    runner: Runner,
    intake: Intake,
    neighbourhood: Literal["cross", "rectangle"] | None,
    progress: Progress,
    *,
    altered: bool = True,
) -> Result:
    """Copies inside each recording of `intake`; with a neighbourhood, by the published method."""
    with _hashes_held(access.db):
        with access.db.transaction() as connection:
            scope = AuditScope(intake.entries(connection))
        search = partial(_search, access.db, runner, progress, across=False, altered=altered)
        if neighbourhood:
            search = partial(_search_by_paper, access.db, runner, progress, neighbourhood)
        draft = _draft("detect", intake, intake.plan.cases, [], scope)
        return _run(access, runner, intake, draft, intake.plan.cases, scope, search, progress)


@contextmanager
def _hashes_held(db: Database) -> Iterator[None]:
    """Keep a reindex from clearing the hashes meanwhile."""
    with db.transaction() as connection:
        locks.share(connection, locks.Lock.HASHES)
        # On another connection, so that this one holds no table while it idles.
        with db.transaction() as checking:
            hash_format.require(checking, hash_index.FORMAT)
        yield


def _draft(
    command: Literal["audit", "detect"],
    intake: Intake,
    own: list[CaseRow],
    skipped_earlier: list[Skipped],
    scope: AuditScope,
) -> Result:
    """What is known before the search."""
    listed = {(entry.path, entry.sha256) for entry in scope.own}
    gone = [file.path for file, sha in intake.taken.items() if (file.path, sha) not in listed]
    return Result(
        command,
        findings=[],
        skipped=intake.skipped + skipped_earlier + [Skipped(path, _REMOVED) for path in gone],
        cases=[case.name for case in own],
    )


def _run(
    access: Access,
    runner: Runner,
    intake: Intake,
    draft: Result,
    case_rows: list[CaseRow],
    scope: AuditScope,
    search: Search,
    progress: Progress,
) -> Result:
    """Search and store. If files are removed meanwhile, name them and search again without them."""
    while True:
        failure, file_ids = None, {entry.id for entry in scope.entries}
        try:
            result = _assemble(draft, intake, scope, search(scope))
            families = find_families(access.db, runner, result.findings, scope.entries, progress)
            result = intake.plan.spelling.result(replace(result, families=families))
        except Exception as error:  # noqa: BLE001 - Raised below, unless a removal explains it.
            failure = error
        with access.db.transaction() as connection:
            alive = case_files.surviving(connection, file_ids)
            if alive == file_ids:
                if failure:
                    raise failure
                result = replace(result, versions=runner.versions(versions(connection)))
                return _store(connection, access, result, case_rows)
        gone = [Skipped(entry.path, _REMOVED) for entry in scope.entries if entry.id not in alive]
        draft, scope = replace(draft, skipped=draft.skipped + gone), scope.only(alive)


def _assemble(draft: Result, intake: Intake, scope: AuditScope, found: SearchSummary) -> Result:
    same_bytes, their_groups = duplicates.among(scope.own, scope.against, after=found.groups)
    on_record = changed_paths(scope.own, {entry.case_id for entry in scope.own}, [])
    changed = {(notice.code, notice.path): notice for notice in on_record + intake.notices}
    notices = [*changed.values(), *decoding_notices(scope.entries), *found.notices]
    examined = {entry.sha256 for entry in scope.own + scope.against}
    return replace(
        draft,
        findings=found.findings + same_bytes,
        groups=found.groups + their_groups,
        set_aside=found.set_aside,
        dismissed=found.dismissed,
        skipped=sorted(set(draft.skipped), key=lambda each: (each.path, each.reason)),
        notices=notices if scope.own else [*notices, _NOTHING],
        recordings=[
            replace(each, known=each.sha256 not in examined)
            for each in case_files.describe(scope.entries)
        ],
        parameters=found.parameters | draft.parameters,
    )


def _store(
    connection: Connection, access: Access, result: Result, case_rows: list[CaseRow]
) -> Result:
    details = {
        "cases": result.cases,
        "against": result.against,
        "recordings": len(result.examined),
        "skipped": len(result.skipped),
    }
    if result.command == "audit":
        result = declared.set_aside(access, connection, result, ids(case_rows))
    return stored_results.store(connection, result, case_rows, access.actor, details)


def _channels(entries: list[Entry], without: Iterable[Entry] = ()) -> list[Channel]:
    """Each recording's channels once, under its first path."""
    taken = {entry.sha256 for entry in without}
    first = [
        same[0] for sha256, same in case_files.by_content(entries).items() if sha256 not in taken
    ]
    return [channel for entry in first for channel in entry.channels]


def _search(
    db: Database,
    runner: Runner,
    progress: Progress,
    scope: AuditScope,
    *,
    across: bool,
    altered: bool,
) -> SearchSummary:
    return search_channels(
        db,
        runner,
        _channels(scope.own),
        against=_channels(scope.against, without=scope.own),
        known=_channels(scope.known),
        across=across,
        altered=altered,
        progress=progress,
    )


def _search_by_paper(
    db: Database,
    runner: Runner,
    progress: Progress,
    neighbourhood: Literal["cross", "rectangle"],
    scope: AuditScope,
) -> SearchSummary:
    from cmfindex.search.paper import search_by_paper

    first = [same[0] for same in case_files.by_content(scope.own).values()]
    return search_by_paper(db, runner, first, neighbourhood=neighbourhood, progress=progress)
