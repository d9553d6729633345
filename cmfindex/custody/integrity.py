"""The work behind the `verify` command: files against their hashes, the index against its log."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from sqlalchemy import Connection

from cmfindex.archives.opening import holds_files
from cmfindex.custody.fixity import Disk, Expected, Inventory
from cmfindex.custody.members import ExpectedMember
from cmfindex.custody.replay import check_log
from cmfindex.errors import NotFoundError
from cmfindex.ingest.checklist import Checklist
from cmfindex.names import path_text
from cmfindex.progress import Progress
from cmfindex.records import FileCheck, LogCheck, Verification
from cmfindex.results import Json
from cmfindex.spelling import PathLike, holder, locate
from cmfindex.store.access import Access, ids, versions
from cmfindex.store.catalog import case_files, cases, skipped
from cmfindex.store.catalog.case_files import Entry
from cmfindex.store.catalog.skipped import Unread
from cmfindex.store.custody import log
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
    disk = Disk(runner, progress, checklist.algorithms if checklist else ())
    elsewhere = [locate(folder) for folder in search]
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


def _indexed(access: Access, connection: Connection, case: str | None) -> Inventory:
    case_ids = ids(access.cases(connection, None if case is None else [case]))
    unread = [each for each in skipped.find(connection, case_ids).values() if not each.not_audio]
    files: dict[tuple[Path, str], Expected] = {}
    members = set()
    # Audio that could not be decoded is evidence all the same.
    held: list[Entry | Unread] = [*case_files.entries(connection, case_ids), *unread]
    for each in held:
        size = each.size if isinstance(each, Entry) else None
        outer, *inner = (*each.archives, (each.path, each.sha256, size))
        name, sha256, size = outer
        if sha256:
            files.setdefault((each.location, sha256), Expected(each.location, sha256, size))
            members |= {
                ExpectedMember(each.location, name, path, digest, sha256)
                for path, digest, _ in inner
                if digest
            }
    folders, ignored = set(cases.watched(connection, case_ids)), [e.location for e in unread]
    return Inventory("index", list(files.values()), folders, ignored, members)


def _listed(checklist: Checklist) -> Inventory:
    files, members = [], []
    for entry in checklist.entries:
        place = locate(entry.path)
        if (archive := holder(place)) and holds_files(archive):
            members.append(
                ExpectedMember(archive, path_text(archive), path_text(place), entry.digest)
            )
        else:
            files.append(Expected(place, entry.digest, entry.size))
    archives = {member.location for member in members}
    folders = {path.parent for path in (*archives, *(file.location for file in files))}
    return Inventory("manifest", files, set(filter(os.path.isdir, folders)), archives, members)


def _outcome(checks: list[FileCheck], chain: LogCheck) -> Json:
    differences = [
        {"path": check.path, "status": check.status, "found": check.found}
        for check in checks
        if check.status != "matched"
    ]
    counts = dict(Counter(check.status for check in checks))
    return {"files": counts, "differences": differences, "log_problems": chain.problems}
