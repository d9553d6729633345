"""Opening evidence: read-only, and never waiting on a pipe or a device."""

import errno
import os
import stat
from pathlib import Path
from typing import BinaryIO

from cmfindex.errors import AudioError, NotAudioError

_CAUSES = {
    errno.ENOENT: "there is no such file or folder",
    errno.ENOTDIR: "there is no such file or folder",
    errno.EACCES: "permission to read it is denied",
    errno.EPERM: "permission to read it is denied",
    errno.ELOOP: "it is a loop of symbolic links",
    errno.EIO: "the disk cannot read it (input/output error); work from a rescued copy",
}
_KINDS = {
    stat.S_IFDIR: "a folder",
    stat.S_IFIFO: "a pipe",
    stat.S_IFSOCK: "a socket",
    stat.S_IFBLK: "a device",
    stat.S_IFCHR: "a device",
}


def open_regular(path: Path) -> BinaryIO:
    """Open a regular file, unbuffered. Anything else is refused, since opening it has effects."""
    try:
        _require_regular(os.stat(path).st_mode)
        return open(path, "rb", buffering=0, opener=_open_without_waiting)
    except OSError as error:
        raise AudioError(cause(error)) from error
    except ValueError as error:
        raise AudioError(f"it is not a possible file name ({error})") from error


def cause(error: OSError) -> str:
    """Why a path cannot be read, in words that do not repeat the path."""
    return _CAUSES.get(error.errno or 0) or f"it cannot be read ({error.strerror or error})"


def irregular(mode: int) -> str:
    """What a path is that is not a regular file."""
    return f"it is {_KINDS.get(stat.S_IFMT(mode), 'a special file')}, not a regular file"


def _require_regular(mode: int) -> None:
    if not stat.S_ISREG(mode):
        raise NotAudioError(irregular(mode))


def _open_without_waiting(path: str, flags: int) -> int:
    """The file may have been swapped for a pipe since it was looked at."""
    descriptor = os.open(path, flags | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        _require_regular(os.fstat(descriptor).st_mode)
    except NotAudioError:
        os.close(descriptor)
        raise
    return descriptor
