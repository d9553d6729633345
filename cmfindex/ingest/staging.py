"""The first half of an ingest: one file's audio into the database, where it is not yet visible."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import psycopg

from cmfindex.archives import opening
from cmfindex.archives.walking import Archive, Member, Walk
from cmfindex.audio import content
from cmfindex.audio.decoding import decode
from cmfindex.audio.identity import Identity, ensure_unchanged, identify
from cmfindex.audio.raw import RawFormat
from cmfindex.errors import AudioError, DatabaseError, InputError, NotAudioError
from cmfindex.ingest import storing
from cmfindex.ingest.checklist import all_digests, check_digests
from cmfindex.names import storable
from cmfindex.samples import RATE
from cmfindex.store.access import Access
from cmfindex.store.catalog import recordings
from cmfindex.store.catalog.case_files import IncomingFile

_LARGE_FILE_BYTES = 1 << 28
_DOCUMENT = "it is an office document, not audio"
_UNFIT = (
    ArithmeticError,
    LookupError,
    MemoryError,
    ValueError,
    psycopg.DataError,
    psycopg.errors.NotNullViolation,
    psycopg.errors.ProgramLimitExceeded,
)
"""What a value that came from a file can cause on its way into the database."""


class FileTask(NamedTuple):
    incoming: IncomingFile
    expected: Mapping[str, frozenset[str]] = {}
    """The digests that a manifest gives for the file and its members, by their paths."""
    algorithms: frozenset[str] = frozenset()
    """Those besides SHA-256 that the manifest uses."""
    raw: RawFormat | None = None
    parts: frozenset[str] = frozenset()
    """The paths of the only members that are wanted, if the file is an archive."""


class Staged(NamedTuple):
    sha256: str
    seconds: float
    """Of all channels whose hashes are yet to be published."""


class Refused(NamedTuple):
    sha256: str | None
    reason: str
    not_audio: bool = False


@dataclass
class Outcome:
    """What became of a file, or of each of its members."""

    files: dict[IncomingFile, Staged | Refused] = field(default_factory=dict)
    digests: dict[str, frozenset[str]] = field(default_factory=dict)
    """All that were taken of each content, archives included, by its SHA-256."""


def stage(access: Access, task: FileTask) -> Outcome:
    """Store a file's audio unless its bytes are known. What is wrong with the file is returned."""
    incoming, identity, outcome = task.incoming, None, Outcome()
    try:
        is_archive = opening.holds_files(incoming.location)
        if not (is_archive or task.expected):
            _refuse_early(task)
        identity = identify(incoming.location)
        digests = all_digests(incoming.location, identity, task.algorithms)
        outcome.digests[identity.sha256] = digests
        check_digests(task.expected.get(incoming.path, ()), digests)
        if is_archive:
            _stage_members(access, task, identity, outcome)
        else:
            outcome.files[incoming] = _stage_audio(access, task, incoming.location, identity)
    except InputError as error:
        outcome.files = {incoming: _refusal(identity.sha256 if identity else None, error)}
    except storing.CaseRemovedError:
        raise storing.case_removed(incoming.case) from None
    return outcome


def _refusal(sha256: str | None, error: InputError) -> Refused:
    return Refused(sha256, storable(str(error)), isinstance(error, NotAudioError))


def _refuse_early(task: FileTask) -> None:
    """Spare the hashing of a large file whose start shows that it is no audio, or past a limit."""
    try:
        if os.path.getsize(task.incoming.location) >= _LARGE_FILE_BYTES:
            with _contained(), decode(task.incoming.location, end=1, raw=task.raw):
                pass
    except NotAudioError:
        raise
    except (OSError, AudioError):
        pass  # If it matters, it comes up again when the file is read in full.


def _stage_members(access: Access, task: FileTask, identity: Identity, outcome: Outcome) -> None:
    whole = task.incoming
    walk = Walk(
        lambda path: not task.parts or opening.leads_to(path, task.parts), True, task.algorithms
    )
    archive = Archive(whole.path, identity.sha256, identity.size)
    documents = {}
    for member in opening.members(whole.location, archive, walk):
        if member.sha256 and member.digests:
            outcome.digests[member.sha256] = member.digests
        if member.document and not matters_in_a_document(member):
            depth = [each.path for each in member.archives].index(member.document)
            document = whole._replace(path=member.document, archives=member.archives[:depth])
            documents[document] = Refused(member.archives[depth].sha256, _DOCUMENT, True)
        elif staged := _stage_member(access, task, member):
            outcome.files[whole._replace(path=member.path, archives=member.archives)] = staged
    opened = {each.path for file in outcome.files for each in file.archives}
    outcome.files = {d: why for d, why in documents.items() if d.path not in opened} | outcome.files
    ensure_unchanged(whole.location, identity)


def matters_in_a_document(member: Member) -> bool:
    """A document has many parts in formats of its own, and may embed a recording."""
    if member.problem:
        return not isinstance(member.problem, NotAudioError)
    return member.file is not None and content.is_audio(_head(member.file))


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(content.HEAD_BYTES)


def _stage_member(access: Access, task: FileTask, member: Member) -> Staged | Refused | None:
    """Nothing for an archive whose members follow."""
    if member.problem:
        return _refusal(member.sha256, member.problem)
    try:
        check_digests(task.expected.get(member.path, ()), member.digests)
        if member.file is None or member.sha256 is None:
            return None
        # Spares the database a question for each of a chat's pictures.
        content.classify(_head(member.file), member.file.suffix)
        identity = Identity(member.sha256, member.size, 0)
        return _stage_audio(access, task, member.file, identity, private=True)
    except InputError as error:
        return _refusal(member.sha256, error)


def _stage_audio(
    access: Access, task: FileTask, file: Path, identity: Identity, *, private: bool = False
) -> Staged:
    """Nobody else can change a `private` file."""
    with access.db.autocommit() as connection:
        known = next(iter(recordings.find(connection, [identity.sha256])), None)
    if known and known.decoder >= storing.DECODER:
        return Staged(identity.sha256, 0 if known.hashed else sum(known.lengths) / RATE)
    raw = recordings.stated(known.raw_format) if known else task.raw
    with _contained(), decode(file, raw=raw) as decoded:
        if not private:
            ensure_unchanged(file, identity)
        if known:
            storing.renew(access, known, decoded, identity)
        else:
            with access.db.transaction() as connection:
                storing.store(connection, decoded, identity, task.incoming.case_id)
        seconds = sum(each.length for each in decoded.channels) / RATE
        return Staged(identity.sha256, 0 if known and known.hashed else seconds)


@contextmanager
def _contained() -> Iterator[None]:
    """A value that cannot be computed with or stored costs its own file, and no other."""
    try:
        yield
    except (*_UNFIT, DatabaseError) as error:
        cause: BaseException | None = error
        while cause and not isinstance(cause, _UNFIT):
            cause = cause.__cause__
        if cause is None:
            raise
        said = str(cause).partition("\n")[0][:200] or type(cause).__name__
        raise AudioError(
            f"it gives a value that cannot be indexed ({said}); export it as WAV and examine that"
        ) from error
