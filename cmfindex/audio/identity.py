"""Which bytes a file holds, and whether it still holds them."""

import hashlib
import os
from dataclasses import dataclass, field
from pathlib import Path

from cmfindex.audio.files import cause, open_regular
from cmfindex.errors import AudioError

_CHANGED = "it changed while it was read; run this again once nothing writes to it"


@dataclass(frozen=True)
class Identity:
    sha256: str
    size: int
    mtime_ns: int
    stamp: tuple[int, ...] = field(default=(), compare=False, repr=False)
    """The inode and its change time, which a writer cannot set back as it can `mtime_ns`."""


def identify(path: Path) -> Identity:
    """Hash a file. Raises `AudioError` if it cannot be read or changes meanwhile."""
    with open_regular(path) as file:
        try:
            before = os.fstat(file.fileno())
            digest, left = hashlib.sha256(), before.st_size
            while block := file.read(min(left, 1 << 20)):  # A growing file must not hold us.
                digest.update(block)
                left -= len(block)
            after = os.fstat(file.fileno())
        except OSError as error:
            raise AudioError(cause(error)) from error
    identity = Identity(digest.hexdigest(), before.st_size, before.st_mtime_ns, _stamp(before))
    if left or not _describes(identity, after):
        raise AudioError(_CHANGED)
    return identity


def ensure_unchanged(path: Path, identity: Identity) -> None:
    """Raise `AudioError` unless `path` still holds the bytes that were identified."""
    try:
        status = os.stat(path)
    except OSError as error:
        raise AudioError(f"it became unreadable while it was read: {cause(error)}") from error
    if not _describes(identity, status):
        raise AudioError(_CHANGED)
    # A new link or owner moves the stamp too, so only the bytes can tell.
    if _stamp(status) != identity.stamp and identify(path) != identity:
        raise AudioError(_CHANGED)


def _describes(identity: Identity, status: os.stat_result) -> bool:
    return (status.st_size, status.st_mtime_ns) == (identity.size, identity.mtime_ns)


def _stamp(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_ctime_ns
