"""The forms that paths, names and formats may take in a call."""

import os
from collections.abc import Iterable

from cmfindex.audio.raw import RawFormat
from cmfindex.spelling import PathLike

Paths = PathLike | Iterable[PathLike]
Names = str | Iterable[str]


def path_list(paths: Paths) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def stated(raw: str | None) -> RawFormat | None:
    return None if raw is None else RawFormat.parse(raw)


def name_list(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def some_names(names: Names | None) -> list[str] | None:
    return None if names is None else name_list(names)
