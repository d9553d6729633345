"""Which exhibit reference belongs to which file of a result."""

from collections.abc import Mapping, Sequence

from cmfindex.errors import InputError
from cmfindex.results import Recording

File = tuple[str, str]
"""A SHA-256 and a path."""

_SHORTEST_PREFIX = 6


def assign(exhibits: Mapping[str, str], recordings: Sequence[Recording]) -> dict[File, str]:
    """Where several names cover a file, the one that covers the fewest files holds."""
    files = [(recording.sha256, path) for recording in recordings for path in recording.paths]
    covered = [(_named(name, files), reference) for name, reference in exhibits.items()]
    covered.sort(key=lambda each: -len(each[0]))
    return {file: reference for named, reference in covered for file in named}


def _named(name: str, files: Sequence[File]) -> list[File]:
    """By path, by the end of a path, by a folder or an archive, or by a hash prefix."""
    plain = name.removeprefix("./").rstrip("/")
    ending = "/" + plain.lstrip("/")
    if exact := [file for file in files if file[1] == plain]:
        return exact
    meanings: dict[str, list[File]] = {}
    for sha256, path in files:
        before, found, _ = f"/{path}/".rpartition(f"{ending}/")
        if found and plain:
            meanings.setdefault(before, []).append((sha256, path))
        elif len(name) >= _SHORTEST_PREFIX and sha256.startswith(name.lower()):
            meanings.setdefault(sha256, []).append((sha256, path))
    if not meanings:
        raise InputError(f"the exhibit {name!r} is no file, folder or hash of this result")
    if len(meanings) > 1:
        raise InputError(f"the exhibit {name!r} fits {len(meanings)} places; give more of its path")
    return next(iter(meanings.values()))
