"""Ingest: files into cases. A recording becomes visible whole, logged, and only once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath

from sqlalchemy import Connection

from cmfindex.archives.opening import NO_SUCH_MEMBER, leads_to
from cmfindex.errors import DatabaseError
from cmfindex.ingest import hash_index
from cmfindex.ingest.changed_paths import changed_paths
from cmfindex.ingest.checklist import Checklist
from cmfindex.ingest.planning import IngestPlan
from cmfindex.ingest.publishing import Pending, batches, publish
from cmfindex.ingest.renewal import outdated_notices
from cmfindex.ingest.staging import FileTask, Refused, stage
from cmfindex.progress import Progress, counting, file_weight
from cmfindex.records import File, Ingestion
from cmfindex.results import Json, Notice, Skipped
from cmfindex.store import locks
from cmfindex.store.access import Access, ids, versions
from cmfindex.store.catalog import case_files, cases, places, skipped
from cmfindex.store.catalog.case_files import Entry, IncomingFile
from cmfindex.store.catalog.skipped import Unread
from cmfindex.workers.runner import Runner

_ATTEMPTS = 3


@dataclass
class Intake:
    """What became of the files of a plan. Paths are absolute."""

    plan: IngestPlan = field(default_factory=IngestPlan)
    taken: dict[IncomingFile, str] = field(default_factory=dict)
    """The SHA-256 of each file that is in its case now."""
    added: set[IncomingFile] = field(default_factory=set)
    refused: dict[IncomingFile, Refused] = field(default_factory=dict)
    digests: dict[str, frozenset[str]] = field(default_factory=dict)
    """All that were taken of each content, by its SHA-256."""
    skipped: list[Skipped] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def entries(self, connection: Connection) -> list[Entry]:
        """The files that were taken, less any that have been removed since."""
        wanted = {places.key(incoming, sha256) for incoming, sha256 in self.taken.items()}
        found = case_files.entries(
            connection, ids(self.plan.cases), sha256s=set(self.taken.values())
        )
        return [entry for entry in found if places.key(entry, entry.sha256) in wanted]


def take_in(
    access: Access,
    runner: Runner,
    plan: IngestPlan,
    progress: Progress,
    checklist: Checklist | None = None,
) -> Intake:
    """Ingest the files of `plan`. After any interruption, doing it again finishes the rest."""
    with access.db.transaction() as connection:
        details: Json = {"versions": versions(connection), "parameters": hash_index.FORMAT}
    if checklist:
        details["manifest"] = checklist.details
    intake, waiting = Intake(plan), plan.files
    for _ in range(_ATTEMPTS):
        pending = _stage_all(access, runner, waiting, checklist, intake, progress)
        lost = _publish_all(access, runner, pending, details, intake, progress)
        again = {file._replace(path=places.outer_path(file), archives=()) for file in lost}
        waiting = [file for file in plan.files if file in again]
        if not waiting:
            break
    else:
        raise DatabaseError("recordings keep being removed while they are ingested: run this again")
    if intake.added:
        hash_index.settle(access.db)
    _conclude(access, intake, checklist)
    return intake


def summarise(access: Access, intake: Intake) -> Ingestion:
    with access.db.transaction() as connection:
        entries = intake.entries(connection)
    files = sorted(intake.taken.items(), key=lambda item: (item[0].path, item[0].case))
    added = [File(s.case, s.path, sha256) for s, sha256 in files if s in intake.added]
    unchanged = [File(s.case, s.path, sha256) for s, sha256 in files if s not in intake.added]
    spelling = intake.plan.spelling
    return Ingestion(
        cases=[case.name for case in intake.plan.cases],
        added=spelling.each(added),
        unchanged=spelling.each(unchanged),
        recordings=spelling.recordings(case_files.describe(entries)),
        skipped=spelling.each(intake.skipped),
        notices=spelling.each(intake.notices + decoding_notices(entries)),
    )


def decoding_notices(entries: Sequence[Entry]) -> list[Notice]:
    """What the decoder said of each recording, under its first path."""
    return [
        notice for same in case_files.by_content(entries).values() for notice in same[0].notices
    ] + outdated_notices(entries)


def _stage_all(
    access: Access,
    runner: Runner,
    files: Sequence[IncomingFile],
    checklist: Checklist | None,
    intake: Intake,
    progress: Progress,
) -> list[Pending]:
    tasks = [_task(intake.plan, incoming, checklist) for incoming in files]
    outcomes, weights = {}, {file: file_weight(file.location) for file in files}
    finished = counting(progress, "Reading files", map(weights.__getitem__, files))
    for task, read in runner.map(partial(stage, access), tasks):
        outcomes[task.incoming] = read.files
        intake.digests |= read.digests
        finished(weights[task.incoming])
    pending: dict[str, Pending] = {}
    for incoming, outcome in (item for file in files for item in outcomes[file].items()):
        if isinstance(outcome, Refused):
            intake.refused[incoming] = outcome
            intake.taken.pop(incoming, None)
        else:
            intake.taken[incoming] = outcome.sha256
            pending.setdefault(outcome.sha256, Pending(*outcome, [])).files.append(incoming)
    return list(pending.values())


def _task(plan: IngestPlan, incoming: IncomingFile, checklist: Checklist | None) -> FileTask:
    task = FileTask(incoming, raw=plan.raw, parts=plan.parts.get(incoming, frozenset()))
    if checklist is None:
        return task
    return task._replace(expected=checklist.expected(incoming), algorithms=checklist.algorithms)


def _publish_all(
    access: Access,
    runner: Runner,
    pending: list[Pending],
    details: Json,
    intake: Intake,
    progress: Progress,
) -> list[IncomingFile]:
    """Gives the files that must be staged again."""
    lost = []
    details = details | {"versions": runner.versions(details["versions"])}
    work = batches(pending, lambda each: each.seconds, runner.workers)
    finished = counting(progress, "Indexing", (each.seconds for each in pending))
    for batch, published in runner.map(partial(publish, access, details), work):
        intake.added.update(published.added)
        lost += published.lost
        finished(*(each.seconds for each in batch))
    return lost


def _conclude(access: Access, intake: Intake, checklist: Checklist | None) -> None:
    plan, met = intake.plan, [*intake.taken, *intake.refused]
    unread = [
        Unread(file.case_id, file.path, file.location, *why, file.archives)
        for file, why in intake.refused.items()
    ]
    for case, each in plan.unreachable:
        unread.append(
            Unread(case.id, each.path, Path(each.path), None, each.reason, each.not_audio)
        )
    left_out = [each.skipped for each in unread] + plan.missing + _missing_members(plan, met)
    with access.db.transaction() as connection:
        intake.notices += _changes(access, connection, plan, met, unread)
        if plan.raw:
            intake.notices += _stated_otherwise(intake.entries(connection), str(plan.raw))
        # A named file that gave no recording is refused, and its case does not hold it.
        if plan.covered or intake.taken or plan.keep_skipped:
            _remember_unread(connection, plan, unread)
    if checklist:
        left_out += checklist.absent(met, intake.digests)
        intake.notices += checklist.unlisted(intake.taken, intake.digests)
    intake.skipped = sorted(set(left_out), key=lambda each: (each.path, each.reason))


def _missing_members(plan: IngestPlan, met: list[IncomingFile]) -> list[Skipped]:
    return [
        Skipped(part, NO_SUCH_MEMBER)
        for parts in plan.parts.values()
        for part in parts
        if not any(leads_to(file.path, [part]) for file in met)
    ]


def _changes(
    access: Access,
    connection: Connection,
    plan: IngestPlan,
    met: list[IncomingFile],
    unread: list[Unread],
) -> list[Notice]:
    """The paths that were just handed in, and have had other content before."""
    seen_in = access.cases(connection) if plan.covered else plan.cases
    earlier = case_files.entries(connection, ids(seen_in), paths={file.path for file in met})
    alike = [entry for entry in earlier if places.is_named(entry) != bool(plan.covered)]
    return changed_paths(alike, ids(plan.cases), unread)


def _stated_otherwise(entries: list[Entry], stated: str) -> list[Notice]:
    """A recording has one analysis copy, which other cases and stored results may rest on."""
    return [
        Notice(
            "stated_otherwise",
            f"It stays in the index as {entry.raw_format}, as was stated before. To have it read "
            f"as {stated}, remove the recording {entry.sha256[:12]} and ingest it again.",
            entry.path,
            incomplete=True,
        )
        for entry in entries
        if entry.raw_format not in (None, stated)
    ]


def _remember_unread(connection: Connection, plan: IngestPlan, unread: list[Unread]) -> None:
    """Replace what is on record as skipped below the given paths, or in the named file."""
    locks.share(connection, locks.Lock.CATALOG)
    locks.take(connection, locks.Lock.CASES)
    alive = ids(cases.find(connection, [case.name for case in plan.cases]))
    covered, files = set(plan.covered), {(f.case_id, f.path, f.location) for f in plan.files}

    def is_covered(each: Unread) -> bool:
        if places.is_named(each):
            return (each.case_id, places.outer_path(each), each.location) in files
        above = (each.path, *map(str, PurePosixPath(each.path).parents))
        return any((each.case_id, path) in covered for path in above)

    now = {each for each in unread if each.case_id in alive}
    found = skipped.find(connection, alive).items()
    before = {each: number for number, each in found if each in now or is_covered(each)}
    if stale := [number for each, number in before.items() if each not in now]:
        skipped.drop(connection, stale)
    skipped.add(connection, sorted(now - before.keys(), key=lambda each: each.path))
