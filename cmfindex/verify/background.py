"""The noise under a match. A paste brings its own along, and a sound that recurs does not."""

import numpy as np

from cmfindex.samples import RATE
from cmfindex.verify.following import compared
from cmfindex.verify.spectra import HOP, TINY, squared, unit, waveform
from cmfindex.verify.stretch import Pairing, Stretch

_RANGE = 1e-8
"""Cells this far under the loudest hold no noise that could cancel."""
_DENSE = 0.5
"""The median size of whitened samples over their RMS: 0.67 for noise, and near 0 for clicks."""
_BEST_BINS = 70  # Percentile: the quietest bands hold little but rounding errors.

_AROUND = 12 * RATE
_STRIDE = 256 * HOP
_BLOCK = 24  # Frames.
_CLEAR = RATE // 6
_LEAST_SIMILARITY = 0.15


def cancellation_db(stretch: Stretch) -> float:
    """How far the difference between the two sides lies under the noise of either.

    Only a delay and a gain are allowed: a filter would make two lines' comfort noise alike.
    """
    pair, inner = stretch.pair, slice(stretch.run.start + 2, stretch.run.stop - 2)
    flat = np.abs(waveform(unit(pair.a[stretch.run])))
    if np.median(flat) < _DENSE * np.sqrt(np.square(flat).mean()):
        return 0.0
    power = np.minimum(pair.power_a[inner], pair.power_b[inner])
    noise = np.minimum(np.median(power, axis=0), pair.floor) + TINY
    unfiltered = pair.b[inner] * (stretch.transfer.filter / stretch.transfer.plain)
    left = np.median(squared(pair.a[inner] - unfiltered), axis=0) + _RANGE * power.max() + TINY
    return max(float(10 * np.log10(np.percentile(noise / left, _BEST_BINS))), 0.0)


def goes_on(pairing: Pairing, stretch: Stretch, start: int, stop: int) -> bool:
    """Whether the noise agrees at this lag in other pauses too, as that of a generator does."""
    least = max(_LEAST_SIMILARITY, stretch.breadth / 2)
    for distance in range(_CLEAR, _AROUND, _STRIDE):
        for first in (stop + distance, start - distance - _STRIDE):
            frames = compared(pairing, stretch, first, _STRIDE).similarity.mean(axis=1)
            if np.convolve(frames, np.ones(_BLOCK) / _BLOCK, "valid").max() >= least:
                return True
    return False
