"""One file's decoding, as the child process sees it."""

import io
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from cmfindex.audio import limits
from cmfindex.audio.content import Kind
from cmfindex.audio.files import cause
from cmfindex.audio.spool import Heap
from cmfindex.errors import AudioError
from cmfindex.results import Notice

MARGIN = 0.125
"""Seconds decoded on either side of a span, so that the resampler has settled within it."""

_NOTICES_OF_A_KIND = 8


@dataclass(frozen=True)
class Request:
    kind: Kind
    suffix: str
    rate: int
    start: float
    end: float
    raw: str | None = None
    """The `RawFormat` to read the file in, if it is in no known format."""


@dataclass
class Job:
    """Sees `size` bytes of the file from `offset` on, as if they were all of it."""

    request: Request
    descriptor: int
    heap: Heap
    beat: Callable[[], None]
    """Tells the parent that the work advances."""
    size: int
    offset: int = 0
    begins: float = 0.0
    """The time in the whole file at which these bytes begin."""
    subject: str = "The file"
    notices: list[Notice] = field(default_factory=list)
    """Of the whole file."""
    noted: set[str] = field(default_factory=set)
    """The codes of those that are about these bytes."""

    def part(self, offset: int, size: int) -> "Job":
        return replace(self, offset=self.offset + offset, size=size, noted=set())

    def bytes_at(self, offset: int, count: int) -> bytes:
        if (count := min(count, self.size - offset)) <= 0:
            return b""
        try:
            return os.pread(self.descriptor, count, self.offset + offset)
        except OSError as error:
            raise AudioError(cause(error)) from error

    def note(self, code: str, message: str, *, incomplete: bool = False) -> None:
        self.noted.add(code)
        if sum(each.code == code for each in self.notices) >= _NOTICES_OF_A_KIND:
            message = "There are more places of this kind, which are not listed."
        notice = Notice(code, message, incomplete=incomplete)
        if notice not in self.notices:
            self.notices.append(notice)

    def note_cut_short(self, seconds: float) -> None:
        message = (
            f"{self.subject} is cut short. "
            f"It was examined as far as it goes, to {self.begins + seconds:.2f} s."
        )
        self.note("read_in_part", message, incomplete=True)

    def note_unread(
        self, stretch: range, why: str = "they may be audio of an unknown kind"
    ) -> None:
        if len(stretch) >= limits.LEAST_BYTES:
            message = (
                f"{len(stretch):,} bytes from byte {self.offset + stretch.start:,} on "
                f"were not examined: {why}."
            )
            self.note("unread_bytes", message, incomplete=True)

    def note_wrong_header(self) -> None:
        message = (
            "The header leaves out some or all of the audio, as when a recording is never closed. "
            "The file was read to its end."
        )
        self.note("wrong_header", message)

    def note_format_changes(self) -> None:
        message = "The sample rate or the number of channels changes within the file."
        self.note("format_changes", message)


class Window(io.RawIOBase):
    """A stretch of the file as a file of its own, without a name that a library could go by."""

    def __init__(self, job: Job, offset: int, size: int) -> None:
        self._job, self._offset, self._size = job, offset, size
        self._position = 0
        self._allowance = 8 * size  # Reading in circles is no progress.

    @property
    def reached(self) -> int:
        """The position, as an offset in the job's bytes."""
        return self._offset + min(self._position, self._size)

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
