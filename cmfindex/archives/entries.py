"""What the readers of all archive formats have in common."""

import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from cmfindex.errors import AudioError, NotAudioError

BLOCK = 1 << 20

_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    IndexError,
    OverflowError,
    RecursionError,
    NotImplementedError,
    lzma.LZMAError,
    struct.error,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
)
"""What the standard library raises on bytes that are not as their format says."""


class Entry(NamedTuple):
    """One member as its archive lists it. It must be read before the next is asked for."""

    name: str
    size: int
    """As stated, or 0 if it is not."""
    read: Callable[[], Iterator[bytes]]
    """Gives the content in blocks, or raises an `InputError` that says why it cannot."""


def link() -> Iterator[bytes]:
    """The `read` of a member that has no content of its own."""
    raise NotAudioError("it is a link or a special file in an archive, and holds no data")


@contextmanager
def damage_named(what: str) -> Iterator[None]:
    """Turn a reader's complaint into a refusal that begins with `what`."""
    try:
        yield
    except _DAMAGE as error:
        cause = "it ends too soon" if isinstance(error, EOFError) else str(error)[:200]
        raise AudioError(f"{what} ({cause}); get a complete copy") from error


def blocks(read: Callable[[int], bytes], size: int = BLOCK) -> Iterator[bytes]:
    """A member's content."""
    with damage_named("it is damaged in its archive"):
        while block := read(size):
            yield block
