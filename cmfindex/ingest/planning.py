"""From the paths that a user gives to the files to ingest, each with its case."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cmfindex.archives.opening import holds_files
from cmfindex.audio.discovery import discover
from cmfindex.audio.raw import RawFormat
from cmfindex.errors import InputError, NotFoundError
from cmfindex.ingest import hash_index
from cmfindex.names import check_case_name, is_storable, is_within, no_such_case, path_text
from cmfindex.results import Skipped
from cmfindex.spelling import PathLike, Spelling, holder, locate
from cmfindex.store.access import Access
from cmfindex.store.catalog import cases
from cmfindex.store.catalog.case_files import IncomingFile
from cmfindex.store.catalog.cases import CaseRow
from cmfindex.store.search import hash_format

MAX_DISPLAY_NAME = 1000


@dataclass(frozen=True)
class IngestPlan:
    """What an ingest is to take in."""

    cases: list[CaseRow] = field(default_factory=list)
    files: list[IncomingFile] = field(default_factory=list)
    unreachable: list[tuple[CaseRow, Skipped]] = field(default_factory=list)
    """Paths that lead to no file that can be read, such as pipes and closed folders."""
    missing: list[Skipped] = field(default_factory=list)
    covered: list[tuple[int, str]] = field(default_factory=list)
    """The given paths with the ids of their cases: all below them is looked at anew."""
    spelling: Spelling = field(default_factory=Spelling)
    parts: dict[IncomingFile, frozenset[str]] = field(default_factory=dict)
    """The paths of the wanted members, for each archive that was not given as a whole."""
    raw: RawFormat | None = None
    """How to read the files that have no header."""
    keep_skipped: bool = False
    """Whether a named file that gives no recording goes on record all the same."""


def plan(
    access: Access, paths: Sequence[PathLike], case: str | None, raw: RawFormat | None = None
) -> IngestPlan:
    """Find the files at `paths`, and make their cases. At least one of the paths must exist."""
    _check_case(access, case)
    located = sorted({locate(path) for path in paths})
    inside = {path: at for path in located if (at := holder(path)) and holds_files(at)}
    missing = {path for path in located if path not in inside and _is_missing(path)}
    present = [path for path in located if path not in missing]
    if not present:
        names = ", ".join(path_text(path) for path in paths)
        raise NotFoundError(f"no such file or folder: {names}" if paths else "no path was given")
    by_case = _assign(access, present, case)
    made = IngestPlan(
        cases=sorted(by_case, key=lambda row: row.name),
        missing=[Skipped(path_text(path), "there is no such file or folder") for path in missing],
        spelling=Spelling(paths),
        raw=raw,
    )
    for row, given in by_case.items():
        found = discover(inside.get(path, path) for path in given)
        made.files.extend(IncomingFile(row.id, row.name, path_text(f), f) for f in found.files)
        made.unreachable.extend((row, each) for each in found.skipped)
        made.covered.extend((row.id, path_text(path)) for path in given)
        for archive in {inside[path] for path in given if path in inside}:
            file = IncomingFile(row.id, row.name, path_text(archive), archive)
            if not any(is_within(file.path, path_text(path)) for path in given):
                made.parts[file] = frozenset(
                    path_text(p) for p in given if inside.get(p) == archive
                )
    return made


def plan_named(
    access: Access,
    path: PathLike,
    name: str,
    case: str,
    raw: RawFormat | None = None,
    keep_skipped: bool = False,
) -> IngestPlan:
    """One file that is to go by `name`. Its place on disk shows nowhere but in `verify`."""
    _check_case(access, case)
    check_display_name(name)
    with access.db.transaction() as connection:
        hash_format.adopt(connection, hash_index.FORMAT)
        row = cases.named(connection, case, None)
    return IngestPlan(
        cases=[row],
        files=[IncomingFile(row.id, row.name, name, locate(path))],
        raw=raw,
        keep_skipped=keep_skipped,
    )


def check_display_name(name: str) -> str:
    """Gives `name`, if a file or an actor can go by it."""
    if not 0 < len(name) <= MAX_DISPLAY_NAME or not is_storable(name):
        raise InputError(
            f"a name must be 1 to {MAX_DISPLAY_NAME} characters of valid Unicode without NUL"
        )
    return name


def _check_case(access: Access, case: str | None) -> None:
    if case is None:
        access.require_whole("naming a case after a folder")
        return
    check_case_name(case)
    if not access.allows(case):
        raise no_such_case(case)


def _is_missing(path: Path) -> bool:
    """A path that may not be looked at is not missing: discovery says what is wrong with it."""
    try:
        os.lstat(path)
    except OSError as error:
        return not isinstance(error, PermissionError)
    return False


def _assign(access: Access, paths: list[Path], case: str | None) -> dict[CaseRow, list[Path]]:
    whole = {path for path in paths if os.path.isdir(path)}
    by_folder: dict[Path, list[Path]] = {}
    for path in paths:
        by_folder.setdefault(path if path in whole else (holder(path) or path).parent, []).append(
            path
        )
    with access.db.transaction() as connection:
        hash_format.adopt(connection, hash_index.FORMAT)
        if case is None:
            by_case = {cases.for_folder(connection, key): each for key, each in by_folder.items()}
        else:
            only = next(iter(by_folder)) if len(by_folder) == 1 else None
            by_case = {cases.named(connection, case, only): paths}
        for row, given in by_case.items():
            cases.watch(connection, row.id, whole.intersection(given))
    return by_case
