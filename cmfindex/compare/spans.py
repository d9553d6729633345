"""Arithmetic on stretches of samples and of frames."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Span = tuple[float, float]


def uncovered(spans: Iterable[Span], whole: Span) -> list[Span]:
    """The parts of `whole` that lie in none of the spans, in order."""
    gaps, reached = [], whole[0]
    for start, stop in [*sorted(spans), (whole[1], whole[1])]:
        if min(start, whole[1]) > reached:
            gaps.append((reached, min(start, whole[1])))
        reached = max(reached, stop)
    return gaps


def covered(spans: Iterable[Span], whole: Span) -> float:
    """How much of `whole` lies in the spans."""
    return whole[1] - whole[0] - sum(stop - start for start, stop in uncovered(spans, whole))


def true_runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def moving_sum(values: NDArray[np.floating], size: int) -> NDArray[np.float64]:
    """The sum of the `size` values around each one."""
    sums = np.convolve(values.astype(np.float64), np.ones(size)) if len(values) else np.empty(0)
    return sums[size // 2 :][: len(values)]
