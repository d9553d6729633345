"""The backup file: a ZIP archive of one binary COPY stream a table, and `manifest.json`."""

import hashlib
import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from cmfindex.durable import sync
from cmfindex.errors import FormatError, InputError, NotFoundError

BLOCK_BYTES = 1 << 20
_KIND = "cmfindex backup"
_FORMAT = 1
_MANIFEST = "manifest.json"
_MANIFEST_BYTES = 1 << 24
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, KeyError, TypeError)
"""What `zipfile` and `json` raise on bytes that are not what they should be."""


@dataclass(frozen=True)
class SavedTable:
    name: str
    columns: list[str]
    rows: int
    size: int
    sha256: str


@dataclass(frozen=True)
class Manifest:
    revision: str
    release: str
    created: str
    tables: list[SavedTable]
    sequences: dict[str, int]
    """The last value of each sequence that has been used."""


class Writer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def add_table(self, name: str, blocks: Iterable[bytes]) -> tuple[int, str]:
        """Store a table's stream. Gives its size and SHA-256."""
        size, digest = 0, hashlib.sha256()
        with self._archive.open(_member(name), "w", force_zip64=True) as member:
            for block in blocks:
                size += member.write(block)
                digest.update(block)
        return size, digest.hexdigest()

    def add_manifest(self, manifest: Manifest) -> None:
        document = {"kind": _KIND, "format": _FORMAT, **asdict(manifest)}
        self._archive.writestr(_MANIFEST, json.dumps(document, indent=1))


class Reader:
    def __init__(self, archive: zipfile.ZipFile, path: Path) -> None:
        self._archive = archive
        self._path = path
        with _damage_explained(path), archive.open(_MANIFEST) as member:
            document = json.loads(member.read(_MANIFEST_BYTES))
            if document["kind"] != _KIND:
                raise ValueError("its manifest is another program's")
            if document["format"] != _FORMAT:
                raise FormatError(f"{path} was written by a newer cmfindex: install that release")
            self.manifest = Manifest(
                revision=document["revision"],
                release=document["release"],
                created=document["created"],
                tables=[SavedTable(**table) for table in document["tables"]],
                sequences=dict(document["sequences"]),
            )

    def blocks(self, table: SavedTable) -> Iterator[bytes]:
        """A table's stream, which ends in an error unless it is the one that was saved."""
        digest = hashlib.sha256()
        with _damage_explained(self._path), self._archive.open(_member(table.name)) as member:
            while block := member.read(BLOCK_BYTES):
                digest.update(block)
                yield block
            if digest.hexdigest() != table.sha256:
                raise ValueError(f"the table {table.name} does not match its SHA-256")


@contextmanager
def create(path: Path, *, overwrite: bool) -> Iterator[Writer]:
    """Write a file that only its owner can read, and that gets its name once it is whole."""
    try:
        _check_free(path, overwrite)
        descriptor, name = tempfile.mkstemp(".partial", "cmfindex-backup-", path.parent)
        try:
            with open(descriptor, "wb") as file, zipfile.ZipFile(file, "w") as archive:
                yield Writer(archive)
            _publish(Path(name), path, overwrite)
        finally:
            Path(name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write the backup {path}: {error.strerror}") from error


@contextmanager
def read(path: Path) -> Iterator[Reader]:
    with _damage_explained(path):
        if not path.is_file():
            raise NotFoundError(f"there is no backup file {path}")
        archive = zipfile.ZipFile(path)
    with archive:
        yield Reader(archive, path)


def _member(table: str) -> str:
    return f"tables/{table}.copy"


def _check_free(path: Path, overwrite: bool) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file: name the file to write")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} exists: choose another name, or give --overwrite")


def _publish(draft: Path, path: Path, overwrite: bool) -> None:
    sync(draft)
    try:
        os.link(draft, path)  # Unlike a rename, this spares a file that has appeared meanwhile.
    except OSError:
        _check_free(path, overwrite)
        draft.replace(path)
    sync(path.parent)


@contextmanager
def _damage_explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read the backup {path}: {error.strerror or error}") from error
    except _DAMAGE as error:
        raise InputError(
            f"{path} is damaged, cut short or not a cmfindex backup ({error})"
        ) from error
