"""The slow change of a lag between two recorders, whose clocks never run quite alike."""

from copy import copy
from typing import Self

import numpy as np

from cmfindex.samples import RATE
from cmfindex.verify.agreement import Agreement
from cmfindex.verify.spectra import HOP, RADIANS, TINY, Levels, unit, weighted_mean

MOST_DRIFT = 5e-4
"""How far apart the clocks of two recorders may run."""

_BLOCK = 32  # Frames that give one reading.
_DELAYS = np.arange(-5, 5.01, 0.0625)
_TURNS = np.exp(1j * np.outer(_DELAYS, RADIANS)).astype(np.complex64)
_LEAST_COHERENCE = 0.4
_LEAST_CELLS = 60
_OVERLAP = 3  # Cells for each independent one.
_LEAST_ERROR = 0.08  # Samples: a filter delays some bands more than others.
_NEAR = 20 * RATE
"""Readings count less beyond this distance, since clocks wander."""
_SURE = 3  # Standard errors.


class Drift:
    """By how many samples the lag at each place exceeds the one that it started from."""

    def __init__(self, origin: int) -> None:
        self._rate = 0.0
        self._readings = np.array([[origin, 0.0, 1 / _LEAST_ERROR**2]])

    def expecting(self, rate: float) -> Self:
        """A copy that takes `rate` for granted until the readings say otherwise."""
        other = copy(self)
        other._rate = rate
        return other

    def near(self, place: float) -> tuple[float, float]:
        """The offset at `place`, and its change with each sample."""
        distances = np.abs(self._readings[:, 0] - place)
        nearness = 1 / (1 + ((distances - distances.min()) / _NEAR) ** 4)
        return self._line(place, nearness)[:2]

    def read(self, pair: Agreement, start: int, offsets: Levels) -> None:
        """Learn from frames that begin at `start` and were compared under these `offsets`."""
        firsts = np.arange(0, len(offsets) - _BLOCK // 2, _BLOCK)
        weights = np.add.reduceat(pair.weights, firsts)
        turns = np.add.reduceat(unit(pair.b * pair.a.conj()) * pair.weights, firsts)
        fits = (turns @ _TURNS.T).real
        cells = weights.sum(axis=1)
        coherence = np.clip(fits.max(axis=1) / (cells + TINY), 0.01, 0.999)
        pull = np.einsum("bf,f->b", weights, RADIANS**2) + TINY
        variance = (coherence**-2 - 1) * _OVERLAP / pull + _LEAST_ERROR**2
        middles = np.minimum(firsts + _BLOCK // 2, len(offsets) - 1)
        found = offsets[middles] + _DELAYS[fits.argmax(axis=1)]
        readings = np.column_stack([start + middles * HOP, found, 1 / variance])
        clear = (coherence >= _LEAST_COHERENCE) & (cells >= _LEAST_CELLS)
        self._readings = np.vstack([self._readings, readings[clear]])

    def over(self, start: int, stop: int, least: float = 1.0) -> tuple[float, float]:
        """The offsets at two ends, or zeros unless the lag surely moves by `least` samples."""
        places = self._readings[:, 0]
        _, rate, error = self._line(start, ((places >= start) & (places <= stop)).astype(float))
        if abs(rate) < max(_SURE * error, least / (stop - start)):
            return 0.0, 0.0
        return self.near(start)[0], self.near(stop)[0]

    def _line(self, place: float, shares: Levels) -> tuple[float, float, float]:
        """Weighted least squares: the offset at `place`, the rate, and the rate's error."""
        places, offsets, weights = self._readings.T
        weights = weights * shares + TINY
        middle, offset = (weighted_mean(each, weights) for each in (places, offsets))
        prior = (2 / MOST_DRIFT) ** 2
        leverage = weights @ (places - middle) ** 2 + prior
        rate = (weights @ ((places - middle) * (offsets - offset)) + prior * self._rate) / leverage
        rate = min(max(float(rate), -MOST_DRIFT), MOST_DRIFT)
        return float(offset + rate * (place - middle)), rate, float(leverage**-0.5)
