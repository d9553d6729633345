"""Files on disk against the hashes that they should have."""

import os
from collections.abc import Collection, Iterable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from cmfindex.archives import opening
from cmfindex.archives.walking import Archive, Walk
from cmfindex.audio.decoding import decode
from cmfindex.audio.discovery import discover
from cmfindex.audio.identity import identify
from cmfindex.custody.members import ExpectedMember, check_members
from cmfindex.errors import InputError, NotAudioError
from cmfindex.ingest.checklist import all_digests
from cmfindex.ingest.staging import matters_in_a_document
from cmfindex.manifests import digests
from cmfindex.names import path_text
from cmfindex.progress import Progress, counting, file_weight
from cmfindex.records import FileCheck
from cmfindex.workers.runner import Runner


class Expected(NamedTuple):
    location: Path
    digest: str
    size: int | None = None


class Inventory(NamedTuple):
    """What one source says should be on disk."""

    source: Literal["index", "manifest"]
    files: Sequence[Expected]
    folders: Collection[Path]
    """Where audio that is not among `files` is new."""
    ignored: Collection[Path] = ()
    """Files that are known, but have no hash to be checked against."""
    members: Collection[ExpectedMember] = ()


class Reading(NamedTuple):
    """A file's digests, or why there are none."""

    sha256: str | None
    digests: frozenset[str] = frozenset()
    reason: str | None = None


class Disk:
    """Reads each file once, however many inventories ask about it."""

    def __init__(self, runner: Runner, progress: Progress, algorithms: Collection[str]) -> None:
        self._runner, self._progress = runner, progress
        self._hash = partial(_hash, algorithms)
        self._readings: dict[Path, Reading] = {}

    def check(self, inventory: Inventory, elsewhere: Collection[Path]) -> list[FileCheck]:
        """Each expected file and each new one. Moved files are also looked for in `elsewhere`."""
        expected = sorted(set(inventory.files), key=lambda file: (file.location, file.digest))
        known = {file.location for file in expected}
        lost = [file for file in expected if _is_gone(file.location)]
        strangers = set(discover(list(inventory.folders)).files) - known
        new = {path for path in strangers - set(inventory.ignored) if _may_be_audio(path)}
        candidates = _candidates(lost, strangers, elsewhere) - known
        self._read((known - {file.location for file in lost}) | new | candidates)
        places: dict[str, list[Path]] = {}
        for path in sorted(candidates):
            for digest in self._readings[path].digests:
                places.setdefault(digest, []).append(path)
        moves = {
            file: _nearest(file, places[file.digest]) for file in lost if file.digest in places
        }
        gone = set(lost)
        checks = [
            _absent(inventory, file, moves.get(file))
            if file in gone
            else self._present(inventory, file)
            for file in expected
        ]
        checks += check_members(self._runner, inventory.source, inventory.members, checks)
        return checks + [
            FileCheck(path_text(path), "new", inventory.source, found=self._readings[path].sha256)
            for path in sorted(new - set(moves.values()))
        ]

    def _read(self, paths: set[Path]) -> None:
        unread = sorted(paths - self._readings.keys())
        if not unread:
            return
        weights = {path: file_weight(path) for path in unread}
        finished = counting(self._progress, "Hashing files", weights.values())
        for path, reading in self._runner.map(self._hash, unread):
            self._readings[path] = reading
            finished(weights[path])

    def _present(self, inventory: Inventory, file: Expected) -> FileCheck:
        _, taken, reason = self._readings[file.location]
        found = digests.like(file.digest, taken)
        path = path_text(file.location)
        if found is None:
            return FileCheck(path, "unreadable", inventory.source, file.digest, reason=reason)
        same = found == file.digest
        return FileCheck(
            path, "matched" if same else "changed", inventory.source, file.digest, found
        )


def _absent(inventory: Inventory, file: Expected, place: Path | None) -> FileCheck:
    path = path_text(file.location)
    if place is None:
        return FileCheck(path, "missing", inventory.source, file.digest)
    return FileCheck(path, "moved", inventory.source, file.digest, file.digest, path_text(place))


def _is_gone(path: Path) -> bool:
    try:
        os.stat(path)
    except OSError as error:
        return isinstance(error, FileNotFoundError | NotADirectoryError)
    return False


def _candidates(lost: list[Expected], strangers: set[Path], elsewhere: Iterable[Path]) -> set[Path]:
    """The files that a lost one could have become: in the known folders, or beside where it was."""
    if not lost:
        return set()
    beside = {path for folder in {file.location.parent for file in lost} for path in _list(folder)}
    sizes = {file.size for file in lost}
    paths = strangers | beside | set(discover(list(elsewhere)).files)
    return {path for path in paths if None in sizes or _size(path) in sizes}


def _list(folder: Path) -> list[Path]:
    try:
        return [path for path in folder.iterdir() if os.path.isfile(path)]
    except OSError:
        return []


def _size(path: Path) -> int:
    try:
        return os.path.getsize(path)
    except OSError:
        return -1


def _nearest(file: Expected, places: list[Path]) -> Path:
    """Of several files with the lost one's content, the first that kept its name."""
    return next((path for path in places if path.name == file.location.name), places[0])


def _hash(algorithms: Collection[str], path: Path) -> Reading:
    try:
        identity = identify(path)
        return Reading(identity.sha256, all_digests(path, identity, algorithms))
    except InputError as error:
        return Reading(None, reason=str(error))


def _may_be_audio(path: Path) -> bool:
    try:
        if opening.holds_files(path):
            return _may_hold_audio(path)
        with decode(path, end=0.5):
            return True
    except InputError as error:
        return not isinstance(error, NotAudioError)


def _may_hold_audio(path: Path) -> bool:
    with closing(
        opening.members(path, Archive(path_text(path), "", 0), Walk(unpack=True))
    ) as found:
        return any(
            _may_be_audio(member.file)
            if member.file
            else member.problem and not isinstance(member.problem, NotAudioError)
            for member in found
            if not member.document or matters_in_a_document(member)
        )
