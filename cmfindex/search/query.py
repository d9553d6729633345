"""Query: every other place where a segment occurs. The result is stored, the audio never."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import TypeVar
from uuid import UUID

from sqlalchemy import Connection

from cmfindex.archives.opening import holds_files
from cmfindex.audio.raw import RawFormat
from cmfindex.errors import AudioError, DatabaseError, InputError, LimitError, NotFoundError
from cmfindex.findings.grouping import number_groups
from cmfindex.ingest import hash_index
from cmfindex.names import path_text
from cmfindex.results import Dismissed, Finding, Json, Notice, Result
from cmfindex.samples import RATE
from cmfindex.search import clips, duplicates
from cmfindex.search.clips import Clip
from cmfindex.search.segment import QueryScope, search_segment
from cmfindex.search.summary import SearchSummary
from cmfindex.spelling import PathLike, Spelling, holder, locate
from cmfindex.store.access import Access, complete_hash, ids, versions
from cmfindex.store.catalog import case_files, places
from cmfindex.store.catalog.case_files import Entry
from cmfindex.store.catalog.cases import CaseRow
from cmfindex.store.custody import stored_results
from cmfindex.store.database import Database
from cmfindex.store.search import hash_format

_ATTEMPTS = 3
_Pair = TypeVar("_Pair", Finding, Dismissed)

Opener = Callable[[list[CaseRow]], AbstractContextManager[Clip]]


@dataclass(frozen=True)
class Request:
    """Which part of a clip to look for, and where."""

    start: float | None = None
    end: float | None = None
    channel: int | None = None
    cases: Sequence[str] | None = None
    max_seconds: float | None = None
    altered: bool = True
    raw: RawFormat | None = None

    def __post_init__(self) -> None:
        for name, time in (("start", self.start), ("end", self.end)):
            if time is not None and not 0 <= time < math.inf:
                raise InputError(f"the {name} must be a time of 0 s or more, not {time}")
        if self.end is not None and self.end <= (self.start or 0):
            raise InputError(f"the end ({self.end:g} s) must come after the start")

    def segment(self, duration: float) -> tuple[float, float]:
        start, end = self.start or 0.0, min(self.end or duration, duration)
        if start >= duration:
            raise InputError(
                f"the start ({start:g} s) is past the end of the audio ({duration:g} s)"
            )
        if self.max_seconds is not None and end - start > self.max_seconds:
            raise LimitError(f"the range is longer than the limit of {self.max_seconds:g} s")
        return float(start), float(end)


def query_file(access: Access, path: PathLike, name: str | None, request: Request) -> Result:
    location, shown = locate(path), path_text(path) if name is None else name
    archive = holder(location)
    if not (holds_files(archive) if archive else os.path.lexists(location)):
        raise NotFoundError(f"no such file: {shown}")
    label = path_text(location) if name is None else name
    opener = partial(
        clips.open_file,
        access,
        location=location,
        path=label,
        max_seconds=request.max_seconds,
        raw=request.raw,
    )
    try:
        return _query(access, opener, request, Spelling([path] if name is None else []))
    except (AudioError, LimitError) as error:
        raise type(error)(f"{shown}: {error}") from error


def query_recording(access: Access, prefix: str, request: Request) -> Result:
    def opener(scope: list[CaseRow]) -> AbstractContextManager[Clip]:
        with access.db.transaction(snapshot=True) as connection:
            visible = ids(access.cases(connection))
            sha256 = complete_hash(connection, visible, prefix)
            entries = case_files.entries(connection, visible, sha256s=[sha256])
        # Its hash names a recording from outside the scope, whose paths must not show.
        inside = [entry for entry in entries if entry.case_id in ids(scope)]
        path = inside[0].path if inside else sha256
        return nullcontext(clips.stored(access.db, scope, inside or entries, path))

    return _query(access, opener, request, Spelling())


def _query(access: Access, opener: Opener, request: Request, spelling: Spelling) -> Result:
    """Search, and again if a removal or a reindex has undercut the answer."""
    for _ in range(_ATTEMPTS):
        with access.db.autocommit() as connection:
            generation = hash_format.require(connection, hash_index.FORMAT)
            scope = access.cases(connection, request.cases)
        with opener(scope) as clip:
            found = _search(access.db, clip, request, _scope(access.db, tuple(scope), generation))
        with access.db.transaction() as connection:
            shown = {clip.recording.sha256, *(finding.b.sha256 for finding in found.findings)}
            entries = case_files.entries(connection, ids(scope), sha256s=shown)
            if _still_holds(connection, generation, clip, shown, entries):
                result = spelling.result(_assemble(clip, request, scope, found, entries))
                return _store(connection, access, result, scope, clip)
    raise DatabaseError("recordings keep being removed during the query: run it again")


@lru_cache(maxsize=4)
def _scope(db: Database, cases: tuple[CaseRow, ...], generation: UUID | None) -> QueryScope:
    """Kept between queries: new files change a case's stamp, and a reindex the generation."""
    with db.autocommit() as connection:
        return QueryScope.of(case_files.channels(connection, ids(cases)))


def _chosen(clip: Clip, request: Request) -> list[int]:
    numbers = clip.recording.channels
    if request.channel is None:
        return numbers
    if request.channel not in numbers:
        listed = f"only {', '.join(map(str, numbers))}" if numbers else "the file is silent"
        raise NotFoundError(f"there is no distinct channel {request.channel}: {listed}")
    return [request.channel]


def _search(db: Database, clip: Clip, request: Request, scope: QueryScope) -> SearchSummary:
    start, end = (round(time * RATE) for time in request.segment(clip.recording.duration))
    chosen = _chosen(clip, request)
    parts = [
        search_segment(db, channel, read, start, min(end, channel.length), scope, request.altered)
        for channel, read in clip.channels
        if channel.number in chosen and start < min(end, channel.length)
    ]
    findings, groups = number_groups([_own(clip, f) for part in parts for f in part.findings])
    notices = list(dict.fromkeys(notice for part in parts for notice in part.notices))
    if not parts:
        notices.append(Notice("no_audio", "The range holds no audio to look for.", clip.path))
    dismissed = [_own(clip, each) for part in parts for each in part.dismissed]
    return SearchSummary(
        findings, groups, [], notices, parts[0].parameters if parts else {}, dismissed
    )


def _own(clip: Clip, finding: _Pair) -> _Pair:
    """A place in the queried file goes by the queried path, whichever channel it is in."""
    if finding.b.sha256 != clip.recording.sha256:
        return finding
    return replace(finding, b=replace(finding.b, path=clip.path))


def _still_holds(
    connection: Connection,
    generation: UUID | None,
    clip: Clip,
    shown: set[str],
    entries: list[Entry],
) -> bool:
    if hash_format.require(connection, hash_index.FORMAT) != generation:
        return False
    if clip.stored_as and not case_files.surviving(
        connection, [each.id for each in clip.stored_as]
    ):
        return False
    return shown <= {clip.recording.sha256, *(entry.sha256 for entry in entries)}


def _assemble(
    clip: Clip, request: Request, scope: list[CaseRow], found: SearchSummary, entries: list[Entry]
) -> Result:
    sha256 = clip.recording.sha256
    start, end = request.segment(clip.recording.duration)
    chosen = _chosen(clip, request)
    channels = [channel for channel, _ in clip.channels if channel.number in chosen]
    same = [entry for entry in entries if entry.sha256 == sha256]
    elsewhere = [
        *dict.fromkeys(entry.path for entry in same if places.on_disk(entry) != clip.on_disk)
    ]
    segment = duplicates.span(clip.path, sha256, channels, start, end)
    same_bytes, their_groups = duplicates.of(segment, elsewhere, after=found.groups)
    queried = case_files.describe(same)[0] if same else clip.recording
    return Result(
        "query",
        findings=found.findings + same_bytes,
        groups=found.groups + their_groups,
        dismissed=found.dismissed,
        notices=clip.notices + found.notices,
        recordings=[
            replace(queried, paths=[*dict.fromkeys([clip.path, *elsewhere])]),
            *case_files.describe(entry for entry in entries if entry.sha256 != sha256),
        ],
        cases=[case.name for case in scope],
        parameters=found.parameters
        | {"start": start, "end": end, "channels": chosen}
        | _stated(clip),
    )


def _stated(clip: Clip) -> Json:
    return {"raw_format": clip.raw_format} if clip.raw_format else {}


def _store(
    connection: Connection, access: Access, result: Result, scope: list[CaseRow], clip: Clip
) -> Result:
    result = replace(result, versions=versions(connection))
    details = {"path": clip.path, "sha256": clip.recording.sha256, "cases": result.cases}
    return stored_results.store(connection, result, scope, access.actor, details | _stated(clip))
