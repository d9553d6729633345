"""The work behind the `verify` command: files against their hashes, the index against its log."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from sqlalchemy import Connection

from cmfindex.custody.fixity import Disk, Expected, Inventory
from cmfindex.errors import NotFoundError
from cmfindex.ingest.checklist import Checklist
from cmfindex.names import path_text
from cmfindex.progress import Progress
from cmfindex.records import File, FileCheck, LogCheck, LogEntry, Verification
from cmfindex.results import Json
from cmfindex.spelling import PathLike, locate
from cmfindex.store.access import Access, ids, versions
from cmfindex.store.catalog import case_files, cases, skipped
from cmfindex.store.custody import log, stored_results
from cmfindex.workers.runner import Runner


def check_integrity(
    access: Access,
    runner: Runner,
    case: str | None,
    checklist: Checklist | None,
    search: Sequence[PathLike],
    log_hash: str | None,
    progress: Progress,
) -> Verification:
    """Check the files of `case` or of all cases, those of a manifest, and the log; and log that."""
    access.require_whole("verifying")
    if missing := [path_text(folder) for folder in search if not os.path.exists(folder)]:
        raise NotFoundError(f"no such folder: {missing[0]}")
    with access.db.transaction(snapshot=True) as connection:
        indexed = _indexed(access, connection, case)
        chain = check_log(connection, log_hash)
    disk, elsewhere = Disk(runner, progress), [locate(folder) for folder in search]
    checks = disk.check(indexed, elsewhere)
    if checklist:
        places = [*elsewhere, *indexed.folders, *(file.location for file in indexed.files)]
        checks += disk.check(_listed(checklist), places)
    verification = Verification(sorted(checks, key=lambda check: check.path), chain)
    with access.db.transaction() as connection:
        details = {"case": case, "manifest": checklist and checklist.details}
        outcome = _outcome(verification.files, chain) | {"versions": versions(connection)}
        log.append(connection, access.actor, "verify", [details | outcome])
    return verification


def check_log(connection: Connection, log_hash: str | None) -> LogCheck:
    """Walk the chain, and replay it to see that the index holds what it says and nothing else."""
    problems, count, latest = [], 0, None
    held: set[File] = set()
    digests: set[tuple[str, int, str]] = set()
    anchored = log_hash is None
    for entry, problem in log.walk(connection):
        problems += [problem] if problem else []
        count, latest = count + 1, entry.hash
        anchored = anchored or entry.hash == (log_hash or "").lower()
        _replay(entry, held, digests)
    if not anchored:
        problems.append(f"no log entry has the hash {log_hash}")
    problems += _catalog_problems(connection, held)
    problems += _result_problems(connection, digests)
    return LogCheck(count, latest, problems)


def _replay(entry: LogEntry, held: set[File], digests: set[tuple[str, int, str]]) -> None:
    details = entry.details
    if entry.action == "ingest":
        held.add(_file(details))
    elif entry.action == "remove" and isinstance(details.get("files"), list):
        held.difference_update(_file(each) for each in details["files"] if isinstance(each, dict))
    elif "result" in details:
        digests.add((str(details["result"]), entry.number, str(details.get("result_sha256"))))


def _file(details: Json) -> File:
    return File(*(str(details.get(key)) for key in ("case", "path", "sha256")))


def _catalog_problems(connection: Connection, logged: set[File]) -> Iterator[str]:
    listed = {entry.file for entry in case_files.entries(connection, ids(cases.find(connection)))}
    for file in sorted(listed ^ logged, key=lambda file: (file.path, file.case, file.sha256)):
        has, lacks = ("index", "log") if file in listed else ("log", "index")
        what = f"{file.path} ({file.sha256[:12]}) in the case {file.case!r}"
        yield f"the {has} has {what}, but the {lacks} does not"


def _result_problems(connection: Connection, logged: set[tuple[str, int, str]]) -> Iterator[str]:
    stored = {
        (str(number), entry, digest) for number, entry, digest in stored_results.digests(connection)
    }
    for number in sorted({each[0] for each in stored ^ logged}, key=lambda n: (len(n), n)):
        yield f"the stored result {number} is not as the log recorded it"


def _indexed(access: Access, connection: Connection, case: str | None) -> Inventory:
    case_ids = ids(access.cases(connection, None if case is None else [case]))
    entries = case_files.entries(connection, case_ids)
    unread = [each for each in skipped.find(connection, case_ids).values() if not each.not_audio]
    files = [Expected(entry.location, entry.sha256, entry.size) for entry in entries]
    indexed = {(file.location, file.sha256) for file in files}
    # Audio that could not be decoded is evidence all the same.
    files += [
        Expected(each.location, each.sha256)
        for each in unread
        if each.sha256 and (each.location, each.sha256) not in indexed
    ]
    ignored = [each.location for each in unread]
    return Inventory("index", files, set(cases.watched(connection, case_ids)), ignored)


def _listed(checklist: Checklist) -> Inventory:
    files = [Expected(locate(entry.path), entry.sha256, entry.size) for entry in checklist.entries]
    folders: set[Path] = {file.location.parent for file in files}
    return Inventory("manifest", files, {folder for folder in folders if os.path.isdir(folder)})


def _outcome(checks: list[FileCheck], chain: LogCheck) -> Json:
    differences = [
        {"path": check.path, "status": check.status, "found": check.found}
        for check in checks
        if check.status != "matched"
    ]
    counts = dict(Counter(check.status for check in checks))
    return {"files": counts, "differences": differences, "log_problems": chain.problems}
