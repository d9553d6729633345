"""The two recordings as the comparison reads them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cmfindex.samples import Reader, Samples
from cmfindex.verify.timemap import resampled

Floats = NDArray[np.float64]

_PAGE = 32_000
_PAGES = 48


@dataclass(frozen=True)
class Side:
    """One recording: a reader for each distinct channel, by its number."""

    channels: dict[int, Reader]
    length: int
    padding: int = 0
    """How many samples its codec may have added at an end."""

    def cached(self) -> Self:
        return replace(self, channels={n: _paged(read) for n, read in self.channels.items()})

    def stretched(self, stretch: float) -> Self:
        """The recording played so that it lasts `stretch` times as long."""
        channels = {n: resampled(read, 0, 0, 1 / stretch) for n, read in self.channels.items()}
        return replace(self, channels=channels, length=round(self.length * stretch)).cached()

    def mix(self, numbers: Sequence[int]) -> Reader:
        readers = [self.channels[number] for number in numbers]
        if len(readers) == 1:
            return readers[0]
        return lambda start, stop: np.mean([read(start, stop) for read in readers], axis=0)


def _paged(read: Reader) -> Reader:
    """Keeps the last few minutes that were read, since most reads are short and near each other."""

    @lru_cache(_PAGES)
    def page(number: int) -> Samples:
        return read(number * _PAGE, (number + 1) * _PAGE)

    def from_pages(start: int, stop: int) -> Samples:
        parts = [
            page(number)[max(start - number * _PAGE, 0) : stop - number * _PAGE]
            for number in range(start // _PAGE, -(-stop // _PAGE))
        ]
        return np.concatenate([np.empty(0, np.float32), *parts])

    return from_pages
