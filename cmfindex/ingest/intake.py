"""Ingest: files into cases. A recording becomes visible whole, logged, and only once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from sqlalchemy import Connection

from cmfindex.errors import DatabaseError
from cmfindex.ingest import hash_index
from cmfindex.ingest.changed_paths import changed_paths
from cmfindex.ingest.checklist import Checklist
from cmfindex.ingest.planning import IngestPlan
from cmfindex.ingest.publishing import Pending, batches, publish
from cmfindex.ingest.staging import FileTask, Refused, stage
from cmfindex.progress import Progress
from cmfindex.records import File, Ingestion
from cmfindex.results import Json, Notice, Skipped
from cmfindex.store import locks
from cmfindex.store.access import Access, ids, versions
from cmfindex.store.catalog import case_files, cases, skipped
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
    skipped: list[Skipped] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def entries(self, connection: Connection) -> list[Entry]:
        """The files that were taken, less any that have been removed since."""
        wanted = {
            (incoming.case_id, incoming.path, sha256) for incoming, sha256 in self.taken.items()
        }
        found = case_files.entries(
            connection, ids(self.plan.cases), sha256s=set(self.taken.values())
        )
        return [entry for entry in found if (entry.case_id, entry.path, entry.sha256) in wanted]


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
        waiting = _publish_all(access, runner, pending, details, intake, progress)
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


def decoding_notices(entries: Iterable[Entry]) -> list[Notice]:
    """What the decoder said of each recording, under its first path."""
    return [
        notice for same in case_files.by_content(entries).values() for notice in same[0].notices
    ]


def _stage_all(
    access: Access,
    runner: Runner,
    files: Sequence[IncomingFile],
    checklist: Checklist | None,
    intake: Intake,
    progress: Progress,
) -> list[Pending]:
    tasks = [
        FileTask(s, checklist.expected(s.location)) if checklist else FileTask(s) for s in files
    ]
    outcomes = {}
    progress("Reading files", 0, len(tasks))
    for task, outcome in runner.map(partial(stage, access.db), tasks):
        outcomes[task.incoming] = outcome
        progress("Reading files", len(outcomes), len(tasks))
    pending: dict[str, Pending] = {}
    for incoming in files:
        outcome = outcomes[incoming]
        if isinstance(outcome, Refused):
            intake.refused[incoming] = outcome
            intake.taken.pop(incoming, None)
        else:
            intake.taken[incoming] = outcome.sha256
            pending.setdefault(outcome.sha256, Pending(*outcome, [])).files.append(incoming)
    return list(pending.values())


def _publish_all(
    access: Access,
    runner: Runner,
    pending: list[Pending],
    details: Json,
    intake: Intake,
    progress: Progress,
) -> list[IncomingFile]:
    """Gives the files that must be staged again."""
    lost, done = [], 0
    work = batches(pending, lambda each: each.seconds, runner.workers)
    progress("Indexing", 0, len(pending))
    for batch, published in runner.map(partial(publish, access, details), work):
        intake.added.update(published.added)
        lost += published.lost
        done += len(batch)
        progress("Indexing", done, len(pending))
    return lost


def _conclude(access: Access, intake: Intake, checklist: Checklist | None) -> None:
    plan = intake.plan
    unread = [Unread(s.case_id, s.path, s.location, *why) for s, why in intake.refused.items()]
    for case, each in plan.unreachable:
        unread.append(
            Unread(case.id, each.path, Path(each.path), None, each.reason, each.not_audio)
        )
    left_out = [each.skipped for each in unread] + plan.missing
    with access.db.transaction() as connection:
        hashes = {each.path: each.sha256 for each in unread if each.sha256}
        paths = {*hashes, *(incoming.path for incoming in intake.taken)}
        # A display name says nothing outside its case, but a path on disk is the same in all.
        seen_in = access.cases(connection) if plan.covered else plan.cases
        earlier = case_files.entries(connection, ids(seen_in), paths=paths)
        intake.notices += changed_paths(earlier, ids(plan.cases), hashes)
        if plan.covered:
            _remember_unread(connection, plan, unread)
    if checklist:
        seen = {*intake.taken.values(), *(refused.sha256 for refused in intake.refused.values())}
        left_out += checklist.absent(seen)
        intake.notices += checklist.unlisted({s.path: each for s, each in intake.taken.items()})
    intake.skipped = sorted(set(left_out), key=lambda each: (each.path, each.reason))


def _remember_unread(connection: Connection, plan: IngestPlan, unread: list[Unread]) -> None:
    """Replace what is on record as skipped below the given paths."""
    locks.share(connection, locks.Lock.CATALOG)
    locks.take(connection, locks.Lock.CASES)
    alive = ids(cases.find(connection, [case.name for case in plan.cases]))
    covered, now = set(plan.covered), {each for each in unread if each.case_id in alive}
    before = {
        each: number
        for number, each in skipped.find(connection, alive).items()
        if any((each.case_id, path) in covered for path in (each.location, *each.location.parents))
    }
    if stale := [number for each, number in before.items() if each not in now]:
        skipped.drop(connection, stale)
    skipped.add(connection, sorted(now - before.keys(), key=lambda each: each.path))
