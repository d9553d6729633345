"""Remove: files out of cases, and the hashes and audio of what no case holds any more."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from sqlalchemy import Connection

from cmfindex.errors import InputError, NotFoundError
from cmfindex.ingest import hash_index
from cmfindex.names import is_within, path_text
from cmfindex.records import Removal
from cmfindex.spelling import PathLike, locate
from cmfindex.store import locks
from cmfindex.store.access import HASH_PREFIX, Access, ambiguous, ids, versions
from cmfindex.store.catalog import case_files, cases, places, recordings, skipped
from cmfindex.store.catalog.case_files import Entry
from cmfindex.store.catalog.cases import CaseRow
from cmfindex.store.catalog.recordings import Stored
from cmfindex.store.catalog.skipped import Unread
from cmfindex.store.custody import log


@dataclass(frozen=True)
class _Selection:
    entries: list[Entry]
    unread: dict[int, Unread]
    whole_case: CaseRow | None = None


def remove(
    access: Access,
    targets: Sequence[PathLike],
    case: str | None,
    *,
    dry_run: bool,
) -> Removal:
    """Remove `targets` from `case` or from every case, or without targets all of `case`."""
    access.require_whole("removing")
    if not targets and case is None:
        raise InputError("name a recording or a case to remove")
    with access.db.transaction(snapshot=dry_run) as connection:
        if not dry_run:
            locks.take(connection, locks.Lock.CATALOG)
        selection = _select(access, connection, targets, case)
        orphans = _orphans(connection, selection)
        removal = _describe(selection, orphans)
        if not dry_run:
            _delete(connection, selection, orphans)
            ingests = [entry.log_number for entry in selection.entries]
            details = asdict(removal) | {"ingests": ingests, "versions": versions(connection)}
            log.append(connection, access.actor, "remove", [details])
    return removal


def _select(
    access: Access, connection: Connection, targets: Sequence[PathLike], case: str | None
) -> _Selection:
    rows = access.cases(connection, None if case is None else [case])
    entries, unread = case_files.entries(connection, ids(rows)), skipped.find(connection, ids(rows))
    if not targets:
        return _Selection(entries, unread, rows[0])
    held: list[Entry | Unread] = [*entries, *unread.values()]
    chosen: set[int] = set()
    for target in targets:
        text = path_text(target)
        # Whoever uploads a file chooses its name, so that must not stand in for a path or a hash.
        meant = _at_path(held, target) or _with_hash(held, text) or _with_name(held, text)
        if not meant:
            where = "the index" if case is None else f"the case {case!r}"
            if HASH_PREFIX.fullmatch(text):
                raise NotFoundError(f"no recording has a SHA-256 that begins with {text}")
            raise NotFoundError(f"{where} has no recording at {text}")
        chosen.update(map(id, meant))
    return _Selection(
        [entry for entry in entries if id(entry) in chosen],
        {key: each for key, each in unread.items() if id(each) in chosen},
    )


def _at_path(held: list[Entry | Unread], target: PathLike) -> list[Entry | Unread]:
    """The files at the target, below it or inside it."""
    # A file that was reached through a link inside a folder is listed under that link.
    spelt = {path_text(locate(target)), path_text(os.path.abspath(target))}
    there = (each for each in held if any(is_within(each.path, path) for path in spelt))
    return [each for each in there if not places.is_named(each)]


def _with_hash(held: list[Entry | Unread], prefix: str) -> list[Entry | Unread]:
    """The files with that content, and the members of the archives with it."""
    if not HASH_PREFIX.fullmatch(prefix):
        return []
    found = [
        (each, sha256)
        for each in held
        for sha256 in (each.sha256, *(archive.sha256 for archive in each.archives))
        if sha256 and sha256.startswith(prefix.lower())
    ]
    if len({sha256 for _, sha256 in found}) > 1:
        raise ambiguous(prefix)
    return [each for each, _ in found]


def _with_name(held: list[Entry | Unread], name: str) -> list[Entry | Unread]:
    """The files that were handed in under the name, or lie below it in an archive that was."""
    return [
        each
        for each in held
        if places.is_named(each)
        and is_within(each.path, name)
        and is_within(name, places.outer_path(each))
    ]


def _orphans(connection: Connection, selection: _Selection) -> list[Stored]:
    """The recordings that nothing holds once the selection is gone."""
    sha256s = {entry.sha256 for entry in selection.entries}
    going = {entry.id for entry in selection.entries}
    holders = case_files.entries(connection, ids(cases.find(connection)), sha256s=sha256s)
    orphans = recordings.find(
        connection, sha256s - {e.sha256 for e in holders if e.id not in going}
    )
    if selection.whole_case:
        orphans += recordings.staged_for(connection, selection.whole_case.id)
    return orphans


def _describe(selection: _Selection, orphans: list[Stored]) -> Removal:
    deleted = {row.sha256 for row in orphans}
    named = [entry.location for entry in selection.entries if places.is_named(entry)]
    return Removal(
        files=[entry.file for entry in selection.entries],
        deleted=sorted(deleted),
        kept=sorted({entry.sha256 for entry in selection.entries} - deleted),
        skipped=[each.path for each in selection.unread.values()],
        case=selection.whole_case.name if selection.whole_case else None,
        left_on_disk=[path_text(path) for path in dict.fromkeys(named) if os.path.lexists(path)],
    )


def _delete(connection: Connection, selection: _Selection, orphans: list[Stored]) -> None:
    case_files.drop(connection, [entry.id for entry in selection.entries])
    skipped.drop(connection, selection.unread)
    if orphans:
        hash_index.forget(connection, [channel for row in orphans for channel in row.channels])
        recordings.drop(connection, [row.id for row in orphans])
    cases.touch(connection, {entry.case_id for entry in selection.entries})
    if selection.whole_case:
        cases.drop(connection, selection.whole_case.id)
