"""One file's decoding, as the child process sees it."""

import io
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from cmfindex.audio.content import Kind
from cmfindex.audio.files import cause
from cmfindex.audio.spool import Heap
from cmfindex.errors import AudioError
from cmfindex.results import Notice

MARGIN = 0.125
"""Seconds decoded on either side of a span, so that the resampler has settled within it."""


@dataclass(frozen=True)
class Request:
    kind: Kind
    suffix: str
    rate: int
    start: float
    end: float


@dataclass
class Job:
    request: Request
    descriptor: int
    heap: Heap
    beat: Callable[[], None]
    """Tells the parent that the work advances."""
    notices: list[Notice] = field(default_factory=list)

    @property
    def size(self) -> int:
        return os.fstat(self.descriptor).st_size

    def bytes_at(self, offset: int, count: int) -> bytes:
        try:
            return os.pread(self.descriptor, count, offset)
        except OSError as error:
            raise AudioError(cause(error)) from error

    def note(self, code: str, message: str, *, incomplete: bool = False) -> None:
        notice = Notice(code, message, incomplete=incomplete)
        if notice not in self.notices:
            self.notices.append(notice)

    def note_cut_short(self, seconds: float) -> None:
        message = f"The file is cut short. It was examined as far as it goes, to {seconds:.2f} s."
        self.note("read_in_part", message, incomplete=True)


class Window(io.RawIOBase):
    """A stretch of the file as a file of its own, without a name that a library could go by."""

    def __init__(self, job: Job, offset: int, size: int) -> None:
        self._job, self._offset, self._size = job, offset, size
        self._position = 0
        self._allowance = 8 * size  # Reading in circles is no progress.

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self._size)[whence]
        if position < 0:
            return -1
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        count = min(len(buffer), self._size - self._position)
        data = self._job.bytes_at(self._offset + self._position, count) if count > 0 else b""
        buffer[: len(data)] = data
        self._position += len(data)
        self._allowance -= len(data)
        if data and self._allowance > 0:
            self._job.beat()
        return len(data)
