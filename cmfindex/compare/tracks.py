"""Tracks: the lags at which stretches of B lie in A, followed as two clocks drift apart."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cmfindex.compare.probes import SPAN, Probes, guesses_at
from cmfindex.compare.sides import Floats
from cmfindex.samples import RATE

_REACH = 2  # Probes on either side of a seed.
_SAME_GUESS = 48
_SAME_LAG = 2.0
_WANDER = 3e-5  # How far a lag may stray from the common drift, for each sample that passes.
_LONGEST_GAP = 30 * RATE
_RIVAL = 0.4  # A voice also fits itself a pitch period off, but less well than this.
_SMOOTHING = 3


@dataclass(frozen=True, eq=False)
class Track:
    """Sample `b` of B is sample `b + lag(b)` of A."""

    knots: Floats
    offsets: Floats
    drift: float

    def lag(self, b: Any) -> Any:
        return np.interp(b, self.knots, self.offsets) + self.drift * b

    def in_a(self, b: float) -> float:
        return b + float(self.lag(b))

    def in_b(self, a: float) -> float:
        b = float(self.knots[0])
        for _ in range(4):
            b = a - float(self.lag(b))
        return b


def guesses_around(b: Floats, lags: Floats) -> Probes:
    """The probes of a fixed grid that lie near the seeds, once for each lag."""
    steps = np.arange(-_REACH, _REACH + 1)
    blocks = np.maximum((b[:, None] // SPAN + steps).ravel(), 0)
    return _distinct(guesses_at((blocks + 0.5) * SPAN, np.repeat(lags, len(steps))), _SAME_GUESS)


def strongest(probes: Probes, share: float = 1.0) -> Probes:
    """Those that fit at least `share` as well as the best at their place."""
    probes = probes[probes["fit"] > 0]
    places, member = np.unique(probes["b"], return_inverse=True)
    best = np.zeros(len(places))
    np.maximum.at(best, member, probes["fit"])
    return _distinct(probes[probes["fit"] >= share * best[member]], _SAME_LAG / 2)


def drift_of(probes: Probes) -> float:
    """By how much the lag grows for each sample, between edits."""
    best = strongest(probes)
    slopes = np.diff(best["lag"]) / np.maximum(np.diff(best["b"]), 1)
    slopes = slopes[np.abs(slopes) < 0.002]
    if not len(slopes):
        return 0.0
    # The median of single steps is rough. The mean of those near it lets their errors cancel.
    rough = float(np.quantile(slopes, 0.5, method="nearest"))
    return float(slopes[np.abs(slopes - rough) < _SAME_LAG / SPAN].mean())


def link(probes: Probes, drift: float) -> list[Track]:
    """Join the probes whose lags continue one another."""
    chains: list[list[tuple[int, float, float]]] = []
    alive: list[list[tuple[int, float, float]]] = []
    for b, lag, fit in strongest(probes, _RIVAL).tolist():
        offset = lag - drift * b
        alive = [chain for chain in alive if b - chain[-1][0] <= _LONGEST_GAP]
        chain = min(alive, key=lambda each: abs(each[-1][1] - offset), default=[])
        if not chain or abs(chain[-1][1] - offset) > _SAME_LAG + _WANDER * (b - chain[-1][0]):
            chain = []
            alive.append(chain)
            chains.append(chain)
        chain.append((b, offset, fit))
    return [_smoothed(np.array(chain), drift) for chain in chains]


def _smoothed(chain: Floats, drift: float) -> Track:
    knots, offsets, fits = chain.T

    def pooled(values: Floats) -> Floats:
        return np.convolve(values, np.hanning(2 * _SMOOTHING + 3)[1:-1])[_SMOOTHING:-_SMOOTHING]

    return Track(knots, pooled(offsets * fits**4) / pooled(fits**4), drift)


def _distinct(probes: Probes, apart: float) -> Probes:
    """In the order of B, without those whose lag is within `apart` of another's at that place."""
    probes = probes[np.lexsort((probes["lag"], probes["b"]))]
    new = np.ones(len(probes), bool)
    new[1:] = (np.diff(probes["b"]) > 0) | (np.diff(probes["lag"]) > apart)
    return probes[new]
