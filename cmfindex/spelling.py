"""Paths as the user wrote them.

The index and every search use absolute paths with their links resolved, so that no finding depends
on the working folder. Only the answer spells files under a given folder the way it was given.
"""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PurePath
from typing import TypeVar

from cmfindex.comparisons import Family, Relation, Version
from cmfindex.errors import InputError
from cmfindex.names import path_text
from cmfindex.records import File
from cmfindex.results import Finding, Notice, Range, Recording, Result, Skipped

PathLike = str | os.PathLike[str]

_Placed = TypeVar("_Placed", File, Notice, Range, Skipped, Version)


def locate(path: PathLike) -> Path:
    """The one absolute form of a path. A link to a file keeps its own name."""
    if not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"{os.fspath(path)!r} is not a path")
    path = Path(path)
    if os.path.isdir(path):
        return Path(os.path.realpath(path))
    if archive := holder(path):
        return locate(archive) / path.relative_to(archive)
    return Path(os.path.realpath(path.parent), path.name)


def holder(path: PathLike) -> Path | None:
    """The file that `path` leads into, as `chat.zip/media/note.opus` does."""
    nearest = next((each for each in Path(path).parents if os.path.exists(each)), None)
    return nearest if nearest and os.path.isfile(nearest) else None


class Spelling:
    """Turns absolute paths back into the form of the paths that were given."""

    def __init__(self, given: Iterable[PathLike] = ()) -> None:
        places = {holder(path) or Path(path) for path in given}
        folders = {path if os.path.isdir(path) else path.parent for path in places}
        spelt = {path_text(os.path.realpath(each)): path_text(each) for each in sorted(folders)}
        self._folders = {real: given for real, given in spelt.items() if real != given}

    def path(self, path: str) -> str:
        folder = path
        while self._folders and folder:
            if folder in self._folders:
                return str(PurePath(self._folders[folder], path[len(folder) + 1 :]))
            folder = folder.rpartition(os.sep)[0]
        return path

    def one(self, item: _Placed) -> _Placed:
        return replace(item, path=self.path(item.path)) if self._folders and item.path else item

    def each(self, items: Iterable[_Placed]) -> list[_Placed]:
        return [self.one(item) for item in items]

    def recordings(self, recordings: Iterable[Recording]) -> list[Recording]:
        return [
            replace(
                each,
                paths=[*map(self.path, each.paths)],
                archives={self.path(path): sha256 for path, sha256 in each.archives.items()},
            )
            for each in recordings
        ]

    def result(self, result: Result) -> Result:
        return replace(
            result,
            findings=self._findings(result.findings),
            groups=[replace(g, occurrences=self.each(g.occurrences)) for g in result.groups],
            set_aside=self._findings(result.set_aside),
            dismissed=[replace(d, a=self.one(d.a), b=self.one(d.b)) for d in result.dismissed],
            skipped=self.each(result.skipped),
            notices=self.each(result.notices),
            recordings=self.recordings(result.recordings),
            relation=self._relation(result.relation) if result.relation else None,
            families=[*map(self._family, result.families)],
        )

    def _relation(self, relation: Relation) -> Relation:
        return replace(relation, a=self.one(relation.a), b=self.one(relation.b))

    def _family(self, family: Family) -> Family:
        spelt = [replace(c, relation=self._relation(c.relation)) for c in family.comparisons]
        return replace(family, comparisons=spelt)

    def _findings(self, findings: Iterable[Finding]) -> list[Finding]:
        return [replace(each, a=self.one(each.a), b=self.one(each.b)) for each in findings]
