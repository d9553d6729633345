"""Pitch tracks and the paper's dynamic-time-warping distance between them."""

import numpy as np
import pyworld
from numpy.typing import NDArray

from cmfindex.samples import RATE, Samples

Track = NDArray[np.float64]

CONFIDENCE_HZ = 10.0
"""The paper's Cb: the unit in which pitch distances are reported."""


def pitch_track(
    samples: Samples, rate: int = RATE, period_ms: float = 5.0, *, decimation: int = 1
) -> Track:
    """The pitch in Hz every `period_ms` from the first sample on, and 0 where unvoiced.

    `decimation` speeds up the first estimate; its refinement uses every sample.
    """
    frames = int(1000 * len(samples) / rate / period_ms) + 1
    # pyworld corrupts memory on tiny input, and its thresholds are absolute.
    signal = np.zeros(max(len(samples), rate // 8))
    signal[: len(samples)] = samples
    peak = np.abs(signal).max()
    if peak == 0:
        return np.zeros(frames)
    signal /= peak
    coarse, times = pyworld.dio(
        signal, rate, f0_floor=60.0, frame_period=period_ms, speed=decimation
    )
    track: Track = pyworld.stonemask(signal, coarse, times, rate)
    return track[:frames]


def dtw_distance(a: Track, b: Track) -> float | None:
    """The root-mean-square difference in Hz of the voiced frames, along the best warping path.

    `None` when either track has no voiced frame.
    """
    a, b = a[a > 0], b[b > 0]
    if not len(a) or not len(b):
        return None
    costs = np.square(a[:, None] - b)
    sums = np.cumsum(costs, axis=1)
    row = sums[0]
    for cost, total in zip(costs[1:], sums[1:], strict=True):
        entered = cost + np.minimum(row, np.concatenate(([np.inf], row[:-1])))
        row = total + np.minimum.accumulate(entered - total)
    return float(np.sqrt(max(row[-1], 0.0) / max(len(a), len(b))))
