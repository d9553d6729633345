"""Every member of an archive and of the archives inside it, one at a time."""

import hashlib
import io
import os
import posixpath
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple

from cmfindex.archives import limits, tars
from cmfindex.archives.entries import Entry
from cmfindex.archives.labels import Labels
from cmfindex.archives.scratch import scratch_file
from cmfindex.archives.zips import Zip
from cmfindex.errors import InputError, NotAudioError

HEAD_BYTES = 512

_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08")


class Archive(NamedTuple):
    """An archive that holds a member."""

    path: str
    sha256: str
    size: int


@dataclass(frozen=True)
class Member:
    """A file in an archive. With a `problem`, it may also be an archive that cannot be read."""

    path: str
    """The archive's path, a slash and the member's label."""
    archives: tuple[Archive, ...]
    """Those around it, outermost first."""
    document: str | None = None
    """The path of the office document that it is a part of."""
    sha256: str | None = None
    size: int = 0
    digests: frozenset[str] = frozenset()
    """By SHA-256 and the further algorithms that were asked for."""
    problem: InputError | None = None
    file: Path | None = None
    """Its content if that was asked for, until the next member is. An archive has none."""


def is_archive(head: bytes) -> bool:
    """Whether a file with these first bytes is one that `walk` opens."""
    return head.startswith(_ZIP_MARKS) or tars.is_tar(head) or tars.compressor(head) is not None


@dataclass(frozen=True)
class Walk:
    """What to do with the members of an archive."""

    wanted: Callable[[str], bool] = lambda path: True
    """Whether to read the member, or look into the archive, that has this path."""
    unpack: bool = False
    algorithms: Collection[str] = ()

    def members(self, file: IO[bytes], archive: Archive) -> Generator[Member]:
        """The wanted members, each nested archive before its own. Problems are not raised."""
        with io.BufferedReader(io.FileIO(file.fileno(), closefd=False)) as buffered:
            budget = limits.Budget(os.fstat(file.fileno()).st_size)
            outer = Member(archive.path, (), sha256=archive.sha256, size=archive.size)
            yield from self._inside(buffered, outer, budget)

    def _inside(self, file: IO[bytes], holder: Member, budget: limits.Budget) -> Iterator[Member]:
        assert holder.sha256 is not None
        around = (*holder.archives, Archive(holder.path, holder.sha256, holder.size))
        labels, empty = Labels(), True
        try:
            limits.check_depth(len(around))
            entries, is_document = _entries(file, posixpath.basename(holder.path), budget)
            document = holder.document or (holder.path if is_document else None)
            for entry in entries:
                path, empty = f"{holder.path}/{labels.add(entry.name)}", False
                if self.wanted(path):
                    yield from self._member(entry, Member(path, around, document), budget)
            if empty:
                raise NotAudioError("it is an archive that holds no file")
        except InputError as problem:
            yield replace(holder, problem=_bare(problem))

    def _member(self, entry: Entry, member: Member, budget: limits.Budget) -> Iterator[Member]:
        with ExitStack() as stack:
            try:
                limits.check_member_size(entry.size)
                content = _Hashed(entry.read(), self.algorithms)
                nested, file = is_archive(content.head), None
                if nested or self.unpack:
                    file = stack.enter_context(scratch_file(content, member.path))
                member = content.describe(member)
            except InputError as problem:
                yield replace(member, problem=_bare(problem))
                return
            if nested and file:
                yield member
                yield from self._inside(stack.enter_context(file.open("rb")), member, budget)
            else:
                yield replace(member, file=file)


class _Hashed:
    """A member's content, which is hashed and measured as it passes."""

    def __init__(self, content: Iterator[bytes], algorithms: Collection[str]) -> None:
        first = next(content, b"")
        self.head, self._rest = first[:HEAD_BYTES], chain([first], content)
        names = {"sha256", *algorithms}
        self._hashes = {name: hashlib.new(name, usedforsecurity=False) for name in names}
        self._size = 0

    def __iter__(self) -> Iterator[bytes]:
        for block in self._rest:
            self._size += len(block)
            limits.check_member_size(self._size)
            for each in self._hashes.values():
                each.update(block)
            yield block

    def describe(self, member: Member) -> Member:
        """Reads what is left."""
        for _ in self:
            pass
        digests = {name: each.hexdigest() for name, each in self._hashes.items()}
        return replace(
            member, sha256=digests["sha256"], size=self._size, digests=frozenset(digests.values())
        )


def _entries(file: IO[bytes], name: str, budget: limits.Budget) -> tuple[Iterable[Entry], bool]:
    """The archive's entries, and whether it is a document."""
    file.seek(0)
    head = file.read(HEAD_BYTES)
    file.seek(0)
    if head.startswith(_ZIP_MARKS):
        archive = Zip(file, budget)
        return archive, archive.is_document
    return tars.entries(file, name, budget), False


def _bare(problem: InputError) -> InputError:
    """Without its traceback, which would keep the reader's buffers alive."""
    return type(problem)(str(problem))
