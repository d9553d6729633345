"""Decoded channels in one temporary file, so that memory does not grow with a recording.

The file is a heap of blocks of float32 samples. Each channel has a table from the number of a
block to its place. A silent block has no entry, so a gap of any length takes no room.
"""

import os
import tempfile
from copy import copy
from typing import IO, Self

import numpy as np

from cmfindex.errors import LimitError
from cmfindex.samples import Samples

BLOCK = 1 << 15
Table = dict[int, int]


def no_room(error: OSError) -> LimitError:
    return LimitError(
        f"its decoded audio cannot be written to the temporary folder ({error.strerror}); "
        "free some space, or set TMPDIR to a folder with 115 MB for each hour and channel"
    )


def create() -> IO[bytes]:
    """A file without a name, which is gone when its last user ends, however that happens."""
    try:
        return tempfile.TemporaryFile(buffering=0, prefix="cmfindex-")
    except OSError as error:
        raise no_room(error) from error


def read(file: IO[bytes], table: Table, length: int, start: int, stop: int) -> Samples:
    """With its first three arguments bound, a `Reader` that threads can share."""
    samples = np.zeros(stop - start, np.float32)
    at, last = max(start, 0), min(stop, length)
    while at < last:
        number, within = divmod(at, BLOCK)
        count = min(BLOCK - within, last - at)
        if number in table:
            part = samples[at - start : at - start + count]
            os.preadv(file.fileno(), [part.data], (table[number] + within) * samples.itemsize)
        at += count
    return samples


class Heap:
    """The writing end of the file."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.size = 0
        """In samples. Setting it back frees the blocks written since."""

    def append(self, block: Samples) -> int:
        """Gives the place of the block, in samples."""
        place, data = self.size, block.data.cast("B")
        self.size += len(block)
        try:
            while data:
                offset = self.size * block.itemsize - len(data)
                data = data[os.pwrite(self.file.fileno(), data, offset) :]
        except OSError as error:
            raise no_room(error) from error
        return place


class Writer:
    """One channel, written from front to back. Blocks that end before `first` are dropped."""

    def __init__(self, heap: Heap, first: int = 0) -> None:
        self.table: Table = {}
        self._heap, self._first_block = heap, first // BLOCK
        self._number, self._block = 0, np.zeros(BLOCK, np.float32)

    def put(self, position: int, samples: Samples) -> None:
        while len(samples):
            number, within = divmod(position, BLOCK)
            if number > self._number:
                self.flush()
                self._number = number
            count = min(BLOCK - within, len(samples))
            if number == self._number:
                self._block[within : within + count] = samples[:count]
            position, samples = position + count, samples[count:]

    def flush(self) -> None:
        if self._number >= self._first_block and self._block.any():
            self.table[self._number] = self._heap.append(self._block)
        self._block[:] = 0

    def fork(self) -> Self:
        """Another channel with the same past."""
        twin = copy(self)
        twin.table, twin._block = dict(self.table), self._block.copy()
        return twin
