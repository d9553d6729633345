"""Compare: how one indexed recording differs from another. The result is stored and logged."""

import os
from collections.abc import Sequence

from sqlalchemy import Connection

from cmfindex.audio.raw import RawFormat
from cmfindex.compare import comparing
from cmfindex.compare.sides import Side
from cmfindex.comparisons import Comparison, Version
from cmfindex.errors import AudioError, InputError, NotFoundError
from cmfindex.ingest import planning
from cmfindex.ingest.intake import Intake, decoding_notices, take_in
from cmfindex.names import is_within, path_text
from cmfindex.progress import Progress, no_progress
from cmfindex.results import Result
from cmfindex.samples import RATE
from cmfindex.spelling import PathLike, holder, locate
from cmfindex.store.access import HASH_PREFIX, Access, complete_hash, ids, versions
from cmfindex.store.catalog import case_files, chunks
from cmfindex.store.catalog.case_files import Entry
from cmfindex.store.custody import stored_results
from cmfindex.store.database import Database
from cmfindex.workers.runner import Runner

_LOSSLESS = ("pcm", "flac", "alac", "wavpack", "ape", "tta")
_PADDING = 2304  # Samples at the file's own rate: two MP3 frames, or AAC's delay.
_SPEECH_PADDING = RATE // 20


def compare_files(
    access: Access,
    runner: Runner,
    given: Sequence[PathLike],
    case: str | None,
    raw: RawFormat | None,
    progress: Progress,
) -> Result:
    """Each of the two is a file, or else names an indexed recording by its path or hash."""
    for path in filter(os.path.isdir, given):
        raise InputError(f"{path_text(path)} is a folder; compare takes two files")
    on_disk = [os.path.lexists(path) or holder(locate(path)) is not None for path in given]
    with access.db.transaction(snapshot=True) as connection:
        held = {
            place: _indexed(access, connection, path, case)
            for place, path in enumerate(given)
            if not on_disk[place]
        }
    intake = Intake()
    if files := [path for place, path in enumerate(given) if on_disk[place]]:
        intake = take_in(access, runner, planning.plan(access, files, case, raw), progress)
    with access.db.transaction() as connection:
        taken = intake.entries(connection)
    a, b = (held.get(place) or _taken(intake, taken, path) for place, path in enumerate(given))
    return _compare(access, a, b, intake, progress)


def compare_recordings(
    access: Access, prefixes: Sequence[str], case: str | None, progress: Progress
) -> Result:
    with access.db.transaction(snapshot=True) as connection:
        case_ids = ids(access.cases(connection, None if case is None else [case]))
        a, b = (_by_hash(connection, case_ids, prefix) for prefix in prefixes)
    return _compare(access, a, b, Intake(), progress)


def compare_entries(
    db: Database, pair: tuple[Entry, Entry], progress: Progress = no_progress
) -> Comparison:
    """From the analysis copies alone."""
    a, b = pair
    if a.sha256 == b.sha256:
        return comparing.identical(_version(a), _version(b))
    with db.transaction(snapshot=True) as connection:
        sides = _side(connection, a), _side(connection, b)
        return comparing.compare(*sides, _version(a), _version(b), progress)


def _compare(access: Access, a: Entry, b: Entry, intake: Intake, progress: Progress) -> Result:
    found = compare_entries(access.db, (a, b), progress)
    entries = list({entry.id: entry for entry in (a, b)}.values())
    with access.db.transaction() as connection:
        if case_files.surviving(connection, {a.id, b.id}) != {a.id, b.id}:
            raise NotFoundError("a recording was removed from the index while it was compared")
        cases = access.cases(connection, {a.case, b.case})
        result = Result(
            "compare",
            findings=[],
            notices=intake.notices + decoding_notices(entries),
            recordings=case_files.describe(entries),
            cases=[row.name for row in cases],
            parameters={"comparison_version": comparing.VERSION},
            versions=versions(connection),
            relation=found.relation,
            differences=found.differences,
        )
        details = {
            "cases": result.cases,
            "a": a.sha256,
            "b": b.sha256,
            "relation": found.relation.kind,
            "differences": len(found.differences),
        }
        result = intake.plan.spelling.result(result)
        return stored_results.store(connection, result, cases, access.actor, details)


def _indexed(access: Access, connection: Connection, name: PathLike, case: str | None) -> Entry:
    """The recording with that hash, or that lay at that path. The named case comes first."""
    text, rows = path_text(name), access.cases(connection)
    if HASH_PREFIX.fullmatch(text):
        wanted = [complete_hash(connection, ids(rows), text)]
        found = case_files.entries(connection, ids(rows), sha256s=wanted)
    else:
        found = case_files.entries(connection, ids(rows), paths=[path_text(locate(name)), text])
    found = [entry for entry in found if entry.case == case] or found
    if not found:
        raise NotFoundError(f"no such file, and no recording in the index: {text}")
    if len({entry.sha256 for entry in found}) > 1:
        raise InputError(f"several recordings have lain at {text}: name one by its SHA-256")
    return found[0]


def _by_hash(connection: Connection, case_ids: list[int], prefix: str) -> Entry:
    sha256 = complete_hash(connection, case_ids, prefix)
    return case_files.entries(connection, case_ids, sha256s=[sha256])[0]


def _taken(intake: Intake, taken: list[Entry], given: PathLike) -> Entry:
    """The one recording that was read at a path."""
    path, shown = path_text(locate(given)), path_text(given)
    found = [entry for entry in taken if is_within(entry.path, path)]
    if len(found) > 1:
        raise InputError(f"{shown} holds {len(found)} recordings; name one, as in {found[0].path}")
    if not found:
        near = (e for e in intake.skipped if is_within(e.path, path) or is_within(path, e.path))
        raise AudioError(f"{shown}: {next((e.reason for e in near), 'it holds no recording')}")
    return found[0]


def _side(connection: Connection, entry: Entry) -> Side:
    readers = {each.number: chunks.reader(connection, each.id) for each in entry.channels}
    padding = _PADDING * RATE // entry.sample_rate if entry.sample_rate > RATE else _SPEECH_PADDING
    length = max((each.length for each in entry.channels), default=0)
    return Side(readers, length, 0 if entry.codec.startswith(_LOSSLESS) else padding)


def _version(entry: Entry) -> Version:
    numbers = [each.number for each in entry.channels]
    return Version(
        entry.path, entry.sha256, entry.duration, entry.codec, entry.sample_rate, numbers
    )
