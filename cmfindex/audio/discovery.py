"""The regular files at and under the paths that a user gives."""

import errno
import os
import stat
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from cmfindex.audio.files import cause, irregular
from cmfindex.names import path_text
from cmfindex.results import Skipped


@dataclass(frozen=True)
class Discovered:
    files: list[Path]
    """Audio or not: only their content can tell."""
    skipped: list[Skipped]


def discover(paths: Iterable[str | os.PathLike[str]]) -> Discovered:
    """Walk the paths. Links are followed, and each file and folder is listed once.

    Links wait until all else is walked, so that a file goes by its own name where it has one. The
    outcome does not depend on the order of `paths` or of a folder's entries.
    """
    walk = _Walk()
    given = sorted({Path(path) for path in paths})
    for path in sorted(given, key=os.path.islink):
        walk.descend(path, given=True)
    while walk.links:
        walk.descend(walk.links.popleft(), given=False)
    skipped = sorted(walk.skipped.values(), key=lambda each: each.path)
    return Discovered(sorted(walk.seen_files.values()), skipped)


class _Walk:
    def __init__(self) -> None:
        self.links: deque[Path] = deque()
        self.skipped: dict[Path, Skipped] = {}
        self.seen_files: dict[Path, Path] = {}
        self._seen_folders: dict[Path, Path] = {}

    def descend(self, top: Path, *, given: bool) -> None:
        """Each path is carried with its real one, under which it is remembered."""
        pending = [(top, Path(os.path.realpath(top)))]
        while pending:
            path, real = pending.pop()
            try:
                mode = (os.stat(path) if path is top else os.lstat(path)).st_mode
                if stat.S_ISLNK(mode):
                    self.links.append(path)
                elif stat.S_ISDIR(mode):
                    pending.extend((path / name, real / name) for name in self._enter(path, real))
                elif stat.S_ISREG(mode):
                    self._note(self.seen_files, path, real)
                else:
                    self._skip(path, irregular(mode), harmless=not (given and path is top))
            except OSError as error:
                self._fail(path, error, given=given and path is top)

    def _enter(self, path: Path, real: Path) -> list[str]:
        """The folder's entries, last first; none if it was walked already."""
        if path.is_symlink() and self._leads_up(path, real):
            self._skip(path, "it is a link to a folder above it, which is not followed", True)
            return []
        if not self._note(self._seen_folders, path, real):
            return []
        return sorted(os.listdir(path), reverse=True)

    def _leads_up(self, link: Path, real: Path) -> bool:
        """Whether a link inside a walked folder leads to a folder that holds it."""
        parent = Path(os.path.realpath(link.parent))
        return parent in self._seen_folders and parent.is_relative_to(real)

    def _note(self, seen: dict[Path, Path], path: Path, real: Path) -> bool:
        if real not in seen:
            seen[real] = path
            return True
        if seen[real] != path and path.is_symlink():
            self._skip(path, f"it is a link to {path_text(seen[real])}, which is listed", True)
        return False

    def _fail(self, path: Path, error: OSError, *, given: bool) -> None:
        if error.errno == errno.ENOENT and os.path.islink(path):
            self._skip(path, "it is a link to something that is not there", harmless=False)
        else:
            self._skip(path, cause(error), harmless=error.errno == errno.ELOOP and not given)

    def _skip(self, path: Path, reason: str, harmless: bool) -> None:
        """Harmless is what cannot hide any audio."""
        self.skipped.setdefault(path, Skipped(path_text(path), reason, not_audio=harmless))
