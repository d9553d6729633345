"""The members of a ZIP archive."""

import bz2
import io
import os
import stat
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from functools import partial
from typing import IO
from zipfile import ZipInfo

from cmfindex.archives import limits
from cmfindex.archives.entries import BLOCK, Entry, blocks, damage_named, link
from cmfindex.errors import AudioError, LimitError

_DAMAGED = "it is a damaged, incomplete or split ZIP archive"
_LOCAL, _CENTRAL, _END = b"PK\x03\x04", b"PK\x01\x02", b"PK\x05\x06"
_LOCAL_BYTES, _CENTRAL_BYTES, _END_BYTES = 30, 46, 22
_ENCRYPTED = 0x41
_UNICODE_PATH = 0x7075
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_OTHER_METHODS = {9: "Deflate64", 93: "Zstandard", 95: "XZ", 98: "PPMd"}
_LONGEST_LINK = 4096
_LZMA_STEP = 4096
"""`zipfile` expands all the LZMA that it reads at once, up to 7,000 times."""
_SLACK = 256
"""More than the descriptor that may follow a member, and less than any audio."""
_DOCUMENT_MARKS = {"[Content_Types].xml", "META-INF/manifest.xml", "META-INF/container.xml"}


class Zip:
    """`zipfile` reads the directory and unpacks. The limits and the accounting are added here."""

    def __init__(self, file: IO[bytes], budget: limits.Budget) -> None:
        self._file = file
        with damage_named(_DAMAGED), zipfile.ZipFile(_Directory(file)) as archive:
            self._infos, self._directory_at = archive.infolist(), archive.start_dir
        sizes = [info.file_size for info in self._infos]
        budget.spend(len(sizes), sum(size for size in sizes if size <= limits.MAX_MEMBER_BYTES))
        self.is_document = any(info.filename in _DOCUMENT_MARKS for info in self._infos)
        """Whether it is an Office, OpenDocument or EPUB file."""

    def __iter__(self) -> Iterator[Entry]:
        for info in self._infos:
            name = _name(info)
            if stat.S_ISLNK(info.external_attr >> 16) and info.file_size <= _LONGEST_LINK:
                yield Entry(name, 0, link)
            elif info.file_size or not name.endswith("/"):
                yield Entry(name, info.file_size, partial(self._read, info))
        with damage_named(_DAMAGED):
            stray = sum(stop - start for start, stop in self._gaps() if self._is_used(start, stop))
        if stray:
            raise AudioError(
                f"{stray:,} bytes of this ZIP archive belong to no member that it lists, and were "
                "not examined; they may be deleted members or another file"
            )

    def _read(self, info: ZipInfo) -> Iterator[bytes]:
        if info.flag_bits & _ENCRYPTED:
            raise AudioError("it is encrypted; unpack it with its password and examine that")
        if info.compress_type not in _METHODS:
            method = _OTHER_METHODS.get(info.compress_type, f"method {info.compress_type}")
            raise AudioError(f"its compression ({method}) cannot be read; {limits.ADVICE}")
        with damage_named("it is damaged in its archive"):
            self._file.seek(self._data_at(info))
            content = _unpacked(self._file, info)
        size = checksum = 0
        step = _LZMA_STEP if info.compress_type == zipfile.ZIP_LZMA else BLOCK
        for block in blocks(content.read, step):
            size, checksum = size + len(block), zlib.crc32(block, checksum)
            if size > info.file_size:
                break
            yield block
        if (size, checksum) != (info.file_size, info.CRC):
            raise AudioError(
                "it is damaged in its archive (its size or checksum is wrong); get a complete copy"
            )

    def _data_at(self, info: ZipInfo) -> int:
        self._file.seek(info.header_offset)
        mark, name, extra = struct.unpack("<4s22x2H", self._file.read(_LOCAL_BYTES))
        if mark != _LOCAL:
            raise zipfile.BadZipFile("its header is missing")
        return int(info.header_offset + _LOCAL_BYTES + name + extra)

    def _gaps(self) -> Iterator[tuple[int, int]]:
        """The stretches that no member covers, before the directory and behind it."""
        covered = 0
        for info in sorted(self._infos, key=lambda info: info.header_offset):
            yield covered, min(info.header_offset, self._directory_at)
            start = info.header_offset
            with suppress(zipfile.BadZipFile, struct.error, OSError):  # Named with the member.
                start = self._data_at(info)
            covered = max(covered, start + info.compress_size)
        yield covered, self._directory_at
        tail_at = self._file.seek(max(self._file.seek(0, os.SEEK_END) - BLOCK, 0))
        tail = self._file.read()
        end = tail.rfind(_END) + _END_BYTES
        yield tail_at + end + int.from_bytes(tail[end - 2 : end], "little"), tail_at + len(tail)

    def _is_used(self, start: int, stop: int) -> bool:
        """Whether a stretch is more than padding."""
        if stop - start <= _SLACK:
            return False
        self._file.seek(start)
        used = 0
        for at in range(start, stop, BLOCK):
            block = self._file.read(min(BLOCK, stop - at))
            used += len(block) - block.count(0)
            if used > _SLACK:
                return True
        return False


class _Directory(io.RawIOBase):
    """The archive as `zipfile` gets to see it: with a directory of bounded size and plain names."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def read(self, size: int = -1) -> bytes:
        if size > limits.MAX_DIRECTORY_BYTES:
            raise LimitError(
                "its list of members is larger than the limit of "
                f"{limits.MAX_DIRECTORY_BYTES / 1e6:g} MB; {limits.ADVICE}"
            )
        data, at, count = bytearray(self._file.read(size)), 0, 0
        while data.startswith(_CENTRAL, at) and at + _CENTRAL_BYTES <= len(data):
            # Some phones flag names as UTF-8 that are not, and `zipfile` would refuse them all.
            data[at + 9] &= ~0x08
            at += _CENTRAL_BYTES + sum(struct.unpack_from("<3H", data, at + 28))
            limits.check_members(count := count + 1)
        return bytes(data)


def _unpacked(file: IO[bytes], info: ZipInfo) -> io.BufferedIOBase:
    """A reader of the member at the file's position. It does not check the checksum."""
    unchecked = copy(info)
    del unchecked.CRC
    unchecked.file_size += 1  # Lets content that is longer than stated show.
    if info.compress_type != zipfile.ZIP_BZIP2:
        return zipfile.ZipExtFile(file, "r", unchecked)
    # `zipfile` expands bzip2 without a bound, and a few bytes of it can give gigabytes.
    unchecked.compress_type, unchecked.file_size = zipfile.ZIP_STORED, info.compress_size
    return bz2.BZ2File(zipfile.ZipExtFile(file, "r", unchecked))


def _name(info: ZipInfo) -> str:
    """UTF-8 if it can be, and otherwise the code page 437 that the format prescribes."""
    stored, extra = info.orig_filename.encode("cp437"), info.extra
    while len(extra) >= 4:
        kind, length = struct.unpack_from("<2H", extra)
        if kind == _UNICODE_PATH and extra[5:9] == zlib.crc32(stored).to_bytes(4, "little"):
            stored = extra[9 : 4 + length]
        extra = extra[4 + length :]
    try:
        name = stored.decode()
    except UnicodeDecodeError:
        name = stored.decode("cp437")
    return name.replace("\\", "/")
