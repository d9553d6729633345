"""The outline of audio, for drawing it at any zoom."""

from collections.abc import Callable

import numpy as np

from cmfindex.errors import InputError
from cmfindex.samples import RATE, Reader, Samples

MOST_POINTS = 10_000

STEP = RATE // 20
"""Samples for each value of an envelope."""

_BLOCK = 1200 * STEP


def envelope(read: Reader, length: int) -> Samples:
    """The peak of every `STEP` samples of a whole channel, read a block at a time."""
    blocks = [
        np.abs(read(first, first + _BLOCK)).reshape(-1, STEP).max(axis=1)
        for first in range(0, max(length, 1), _BLOCK)
    ]
    return np.concatenate(blocks)[: -(-length // STEP)]


def outline(
    read: Reader, whole: Callable[[], Samples], start: float, end: float, points: int
) -> Samples:
    """The peak of each of `points` equal parts of the seconds `start` to `end`.

    Parts that are longer than a step come from `whole`, which gives the channel's envelope.
    """
    if not 0 <= start < end < 10**9:
        raise InputError(f"{start:g} to {end:g} s is not a range of time")
    if not 0 < points <= MOST_POINTS:
        raise InputError(f"a waveform has 1 to {MOST_POINTS} points")
    first = round(start * RATE)
    last = max(round(end * RATE), first + 1)
    edges = np.linspace(first, last, points + 1).astype(np.int64)
    if last - first <= points * STEP:
        return _peaks(np.abs(read(first, last)), edges - first)
    return _peaks(whole()[: -(-last // STEP)], edges // STEP)


def _peaks(levels: Samples, edges: np.ndarray) -> Samples:
    """The highest level from each edge to the next, and zero past the last level."""
    padded = np.append(levels, np.float32(0))
    return np.maximum.reduceat(padded, np.minimum(edges[:-1], len(levels)))
