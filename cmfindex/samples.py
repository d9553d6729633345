"""The form in which audio passes between the layers."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

RATE = 8000
"""Samples a second of the analysis copy."""

Samples = NDArray[np.float32]
"""One channel, with full scale at 1."""

Reader = Callable[[int, int], Samples]
"""Returns samples `start` to `stop` of one channel, with zeros outside the recording."""


def array_reader(samples: Samples) -> Reader:
    """A `Reader` over audio held in memory."""

    def read(start: int, stop: int) -> Samples:
        excerpt = np.zeros(stop - start, np.float32)
        first, last = max(start, 0), min(stop, len(samples))
        if first < last:
            excerpt[first - start : last - start] = samples[first:last]
        return excerpt

    return read
