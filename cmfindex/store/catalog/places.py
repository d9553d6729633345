"""Where a file of a case came from: a path on disk, a name that it was given, or an archive."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Protocol, TypeVar

from cmfindex.archives.walking import Archive
from cmfindex.names import path_text

Archives = tuple[Archive, ...]
"""Those around a member, outermost first."""


class Placed(Protocol):
    @property
    def case_id(self) -> int: ...
    @property
    def path(self) -> str: ...
    @property
    def location(self) -> Path: ...
    @property
    def archives(self) -> Archives: ...


P = TypeVar("P", bound=Placed)


def outer_path(file: Placed) -> str:
    """What the file at its location goes by: its own path, or the outermost archive's."""
    return file.archives[0].path if file.archives else file.path


def is_named(file: Placed) -> bool:
    """Whether its path is a mere label, as an upload's is, however much it looks like a path."""
    return outer_path(file) != path_text(file.location)


def on_disk(file: Placed) -> str:
    """Its location, followed by its place in the archive there."""
    return path_text(file.location) + file.path.removeprefix(outer_path(file))


def key(file: Placed, sha256: str) -> tuple[object, ...]:
    """Equal for two files if a case needs only one of them on record."""
    return file.case_id, file.path, is_named(file), file.archives, sha256


def by_location(files: Iterable[P]) -> list[list[P]]:
    """The files that one reading of a location gives."""
    grouped: dict[tuple[Path, str], list[P]] = {}
    for file in files:
        grouped.setdefault((file.location, outer_path(file)), []).append(file)
    return list(grouped.values())


def load(stored: Iterable[Sequence[Any]]) -> Archives:
    return tuple(Archive(*each) for each in stored)
