"""From the names in an archive to the last part of a member's path. No file is ever named so."""

import posixpath

MAX_NAME = 1000


class Labels:
    """Gives each member of one archive a relative path of its own, the same on every reading."""

    def __init__(self) -> None:
        self._copies: dict[str, int] = {}

    def add(self, name: str) -> str:
        """A second `a.wav` becomes `a (2).wav`."""
        label = first = _plain(name)
        stem, suffix = posixpath.splitext(first)
        while label in self._copies:
            self._copies[first] += 1
            label = f"{stem} ({self._copies[first]}){suffix}"
        self._copies[label] = 1
        return label


def _plain(name: str) -> str:
    """A name that stays below its archive, however a program resolves it."""
    if len(name) > MAX_NAME:
        name = f"{name[: MAX_NAME // 2]}…{name[-MAX_NAME // 2 :]}"
    parts = name.replace("\0", r"\x00").split("/")
    kept = ["(..)" if part == ".." else part for part in parts if part not in ("", ".")]
    return "/".join(kept) or "(no name)"
