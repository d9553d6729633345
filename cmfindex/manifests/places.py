"""Where the files that a manifest names lie on this machine.

Manifests travel: they were written in another folder, on Windows, or in another code page. The
files on disk decide between the readings, and without them the plainest one stands.
"""

import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

_ABSOLUTE = re.compile(r"[/\\]|[A-Za-z]:[/\\]")
_CODE_PAGES = ("cp1252", "cp850", "cp1250", "cp1251", "cp866", "cp932", "gbk")
_SAMPLE = 200


def resolve(names: Sequence[str], folders: Sequence[Path]) -> list[Path]:
    """Relative names start from the one of `folders` that has most of them, else the first."""
    relative = [name for name in names if not _ABSOLUTE.match(name)]
    absolute = [name for name in names if _ABSOLUTE.match(name)]
    base = max(folders, key=lambda folder: _count(relative, folder, 0))
    root, cut = max(_moves(absolute, folders[0]), key=lambda move: _count(absolute, *move))
    places = [(root, name[cut:]) if _ABSOLUTE.match(name) else (base, name) for name in names]
    return [
        Path(os.path.normpath(_find(folder, name) or folder / name.replace("\\", "/")))
        for folder, name in places
    ]


def _moves(names: list[str], folder: Path) -> Iterator[tuple[Path, int]]:
    """Where absolute names may start now, and how many of their characters that replaces."""
    if all(name.startswith("/") for name in names):
        yield Path("/"), 0
    for separator in reversed(list(re.finditer(r"[/\\]+", names[0] if names else ""))):
        if all(name.startswith(names[0][: separator.end()]) for name in names):
            yield folder, separator.end()
    yield folder, 0


def _count(names: list[str], folder: Path, cut: int) -> int:
    sample = names[:: len(names) // _SAMPLE + 1]
    return sum(_find(folder, name[cut:]) is not None for name in sample)


def _find(folder: Path, name: str) -> Path | None:
    paths = (folder / spelling for spelling in _spellings(name))
    return next((path for path in paths if os.path.lexists(path)), None)


def _spellings(name: str) -> Iterator[str]:
    yield name
    name = name.replace("\\", "/")
    yield from (name, name.strip(), name.strip().strip('"'))
    if name.isascii():
        return
    yield from (unicodedata.normalize(form, name.strip()) for form in ("NFC", "NFD"))
    if re.search("[\udc80-\udcff]", name):
        for code_page in _CODE_PAGES:
            with suppress(UnicodeError):
                yield name.strip().encode(errors="surrogateescape").decode(code_page)
