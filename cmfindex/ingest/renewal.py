"""Recordings that an earlier release decoded, and may have read only in part."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from cmfindex.archives.opening import each_file
from cmfindex.audio.decoding import decode
from cmfindex.audio.identity import ensure_unchanged, identify
from cmfindex.errors import InputError
from cmfindex.ingest import hash_index, storing
from cmfindex.progress import Progress, counting
from cmfindex.results import Notice, Skipped
from cmfindex.samples import RATE
from cmfindex.store.access import Access, ids
from cmfindex.store.catalog import case_files, places, recordings
from cmfindex.store.catalog.case_files import Entry
from cmfindex.store.catalog.skipped import Unread
from cmfindex.workers.runner import Runner

_ONCE_HARMLESS = ("(archives are not opened), not audio", "it is in no known audio format")
"""How release 1.0.0 ended its reasons for files that it called not audio, but may hold some."""


def renew_cases(access: Access, runner: Runner, names: Iterable[str], progress: Progress) -> None:
    """Decode the outdated recordings of these cases again, as far as their files are at hand."""
    with access.db.transaction(snapshot=True) as connection:
        outdated = _outdated(case_files.entries(connection, ids(access.cases(connection, names))))
    groups = places.by_location(outdated)
    if not groups:
        return
    finished = counting(progress, "Reading files again", map(_seconds, groups))
    for group, _ in runner.map(partial(_renew_all, access), groups):
        finished(_seconds(group))
    hash_index.settle(access.db)


def _seconds(entries: Iterable[Entry]) -> float:
    return sum(channel.length for entry in entries for channel in entry.channels) / RATE


def outdated_notices(entries: Iterable[Entry]) -> list[Notice]:
    if not (outdated := case_files.by_content(_outdated(entries))):
        return []
    message = (
        f"An earlier release decoded this file{_and_others(len(outdated) - 1)}. It could stop "
        "early without saying so, as in chained or joined files. Ingest the files again to have "
        "them read in full."
    )
    return [Notice("earlier_decoding", message, min(same[0].path for same in outdated.values()))]


def as_judged_today(unread: Unread) -> Skipped:
    if unread.not_audio and unread.reason.endswith(_ONCE_HARMLESS):
        return Skipped(unread.path, "an earlier release did not look inside it; ingest it again")
    return unread.skipped


def _and_others(count: int) -> str:
    return f" and {count:,} more" if count else ""


def _outdated(entries: Iterable[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry.decoder < storing.DECODER]


def _renew_all(access: Access, entries: list[Entry]) -> None:
    """What cannot be read again stays as it is, and `outdated_notices` tells of it."""
    first = entries[0]
    for _, file in each_file(first.location, places.outer_path(first), {e.path for e in entries}):
        if isinstance(file, Path):
            with suppress(InputError):
                _renew(access, file, {entry.sha256 for entry in entries})


def _renew(access: Access, file: Path, sha256s: set[str]) -> None:
    identity = identify(file)
    with access.db.autocommit() as connection:
        found = recordings.find(connection, sha256s & {identity.sha256})
    for old in found:
        if old.decoder < storing.DECODER:
            with decode(file, raw=recordings.stated(old.raw_format)) as decoded:
                ensure_unchanged(file, identity)
                storing.renew(access, old, decoded, identity)
