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


def framed(values: NDArray[np.float32], size: int, hop: int) -> NDArray[np.float32]:
    """A view of every `hop`-th run of `size` values, at a tenth of `sliding_window_view`'s cost."""
    count, step = max((len(values) - size) // hop + 1, 0), values.itemsize
    return np.ndarray((count, size), values.dtype, values, strides=(hop * step, step))


def fourier(frames: Samples, window: Samples) -> NDArray[np.complex64]:
    """The spectrum of each windowed row."""
    # NumPy stays in single precision only if it scales. SciPy's is no faster, and slow to import.
    spectra = np.fft.rfft(frames * (window * len(window)), norm="forward")
    return spectra.astype(np.complex64, copy=False)
