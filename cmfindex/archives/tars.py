"""The members of a tar archive, and the content of a file compressed by gzip, bzip2 or xz."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO

from cmfindex.archives import limits
from cmfindex.archives.entries import BLOCK, Entry, blocks, damage_named, link
from cmfindex.errors import AudioError, LimitError
from cmfindex.names import path_text

_COMPRESSORS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_SPECIAL = (tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.CHRTYPE, tarfile.BLKTYPE, tarfile.FIFOTYPE)
_DAMAGED = "the archive is damaged or incomplete, and what follows the damage was not examined"


def is_tar(head: bytes) -> bool:
    """By the first header's checksum, since the oldest archives have no mark."""
    try:
        tarfile.TarInfo.frombuf(head[: tarfile.BLOCKSIZE], "utf-8", "surrogateescape")
    except tarfile.HeaderError:
        return head[257:263] in (b"ustar\0", b"ustar ")
    return True


def compressor(head: bytes) -> Callable[[IO[bytes]], io.BufferedIOBase] | None:
    return next((each for mark, each in _COMPRESSORS.items() if re.match(mark, head)), None)


def entries(file: IO[bytes], name: str, budget: limits.Budget) -> Iterator[Entry]:
    """A compressed file that is no tar archive has one member: `name` without its last suffix."""
    head = file.read(tarfile.BLOCKSIZE)
    file.seek(0)
    expand = None if is_tar(head) else compressor(head)
    if expand is None:
        yield from _members(_Source(file), budget)
        return
    with expand(file) as content:
        with damage_named(_DAMAGED):
            head = content.read(tarfile.BLOCKSIZE)
            content.seek(0)
        if is_tar(head):
            yield from _members(_Source(content), budget)
        else:
            budget.spend(1, 0)
            yield Entry(os.path.splitext(name)[0], 0, partial(_metered, content.read, budget))


class _Source(io.RawIOBase):
    """The archive as `tarfile` gets to see it, which reads headers of any size into memory."""

    def __init__(self, file: IO[bytes] | io.BufferedIOBase) -> None:
        self._file = file
        self.header_bytes: int | None = 0
        """Read for the present header; `None` while content is read."""
        self.last = b""

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()

    def read(self, size: int = -1) -> bytes:
        if self.header_bytes is not None:
            self.header_bytes += size
            if size < 0 or self.header_bytes > limits.MAX_HEADER_BYTES:
                raise LimitError(
                    f"a member's header is larger than the limit of "
                    f"{limits.MAX_HEADER_BYTES >> 10} kB; {limits.ADVICE}"
                )
        self.last = self._file.read(size)
        return self.last


def _members(source: _Source, budget: limits.Budget) -> Iterator[Entry]:
    with damage_named(_DAMAGED):
        archive = tarfile.TarFile(fileobj=source, encoding="utf-8")
    while info := _next(archive):
        budget.spend(1, info.size + (source.header_bytes or 0))
        source.header_bytes = None
        if info.type in _SPECIAL:
            yield Entry(path_text(info.name), 0, link)
        elif content := archive.extractfile(info):
            with content:
                yield Entry(path_text(info.name), info.size, partial(blocks, content.read))
        source.header_bytes = 0
    _check_end(source, budget)


def _next(archive: tarfile.TarFile) -> tarfile.TarInfo | None:
    with damage_named(_DAMAGED):
        info = archive.next()
        if info and (info.size < 0 or archive.offset < info.offset_data):
            raise tarfile.ReadError("a member has a negative size")
    # `tarfile` would keep all of these to the end.
    vars(archive).update(members=[], pax_headers={})
    return info


def _check_end(source: _Source, budget: limits.Budget) -> None:
    """`tarfile` stops in silence at a bad or missing header, and at the end of a first archive."""
    if source.last != bytes(tarfile.BLOCKSIZE):
        cause = "it ends too soon" if len(source.last) < tarfile.BLOCKSIZE else "a header is bad"
        raise AudioError(f"{_DAMAGED} ({cause}); get a complete copy")
    source.header_bytes = None
    with damage_named(_DAMAGED):
        while block := source.read(BLOCK):
            budget.spend(0, len(block))
            if block.count(0) < len(block):
                raise AudioError(
                    "more data follows the end of this tar archive, and was not examined; "
                    "unpack it with `tar --ignore-zeros` and examine the files"
                )


def _metered(read: Callable[[int], bytes], budget: limits.Budget) -> Iterator[bytes]:
    for block in blocks(read):
        budget.spend(0, len(block))
        yield block
