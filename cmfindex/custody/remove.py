"""Remove: files out of cases, and the hashes and audio of what no case holds any more."""

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass

from sqlalchemy import Connection

from cmfindex.errors import InputError, NotFoundError
from cmfindex.ingest import hash_index
from cmfindex.names import path_text
from cmfindex.records import Removal
from cmfindex.spelling import PathLike, locate
from cmfindex.store import locks
from cmfindex.store.access import HASH_PREFIX, Access, complete_hash, ids, versions
from cmfindex.store.catalog import case_files, cases, recordings, skipped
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
            details = asdict(removal) | {"versions": versions(connection)}
            log.append(connection, access.actor, "remove", [details])
    return removal


def _select(
    access: Access, connection: Connection, targets: Sequence[PathLike], case: str | None
) -> _Selection:
    rows = access.cases(connection, None if case is None else [case])
    entries, unread = case_files.entries(connection, ids(rows)), skipped.find(connection, ids(rows))
    if not targets:
        return _Selection(entries, unread, rows[0])
    files: set[int] = set()
    others: set[int] = set()
    for target in targets:
        text, is_meant = path_text(target), _matcher(target)
        named = {entry.id for entry in entries if is_meant(entry.path)}
        unnamed = {key for key, each in unread.items() if is_meant(each.path)}
        if not named and not unnamed:
            if not HASH_PREFIX.fullmatch(text):
                where = "the index" if case is None else f"the case {case!r}"
                raise NotFoundError(f"{where} has no recording at {text}")
            sha256 = complete_hash(connection, ids(rows), text)
            named = {entry.id for entry in entries if entry.sha256 == sha256}
        files |= named
        others |= unnamed
    return _Selection(
        [entry for entry in entries if entry.id in files],
        {key: each for key, each in unread.items() if key in others},
    )


def _matcher(target: PathLike) -> Callable[[str], bool]:
    """Whether a path is the target, lies below it, or is the name that it was handed in under."""
    # A file that was reached through a link inside a folder is listed under that link.
    places = [path_text(locate(target)), path_text(os.path.abspath(target))]
    names, folders = {path_text(target), *places}, tuple(os.path.join(p, "") for p in places)
    return lambda path: path in names or path.startswith(folders)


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
    return Removal(
        files=[entry.file for entry in selection.entries],
        deleted=sorted(deleted),
        kept=sorted({entry.sha256 for entry in selection.entries} - deleted),
        skipped=[each.path for each in selection.unread.values()],
        case=selection.whole_case.name if selection.whole_case else None,
        left_on_disk=[
            path_text(entry.location)
            for entry in selection.entries
            if path_text(entry.location) != entry.path and os.path.lexists(entry.location)
        ],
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
