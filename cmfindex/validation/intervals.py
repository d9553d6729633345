"""Estimates with 95% confidence intervals.

Counts come one for each excerpt. Errors cluster, as when one sustained note causes five false
findings, so an interval widens by as much as the excerpts differ beyond chance.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


@dataclass(frozen=True)
class Estimate:
    """A measured value and its two-sided 95% interval; `None` where the data give none."""

    value: float | None
    low: float | None
    high: float | None


def proportion(successes: Sequence[int], trials: Sequence[int]) -> Estimate:
    """Clopper and Pearson's exact interval, on the effective number of trials."""
    from scipy.special import betaincinv

    hits, sizes = np.array(successes, float), np.array(trials, float)
    if not sizes.sum():
        return Estimate(None, None, None)
    value = float(hits.sum() / sizes.sum())
    spread = _dispersion(hits, sizes * value, sizes * value * (1 - value))
    yes, no = hits.sum() / spread, (sizes - hits).sum() / spread
    low = float(betaincinv(yes, no + 1, _TAIL)) if yes else 0.0
    high = float(betaincinv(yes + 1, no, 1 - _TAIL)) if no else 1.0
    return Estimate(value, low, high)


def rate(counts: Sequence[int], exposures: Sequence[float]) -> Estimate:
    """Events for each unit of exposure: the exact Poisson interval, on the effective count."""
    from scipy.special import gammaincinv

    events, sizes = np.array(counts, float), np.array(exposures, float)
    value = float(events.sum() / sizes.sum())
    spread = _dispersion(events, sizes * value, sizes * value)
    count, exposure = events.sum() / spread, sizes.sum() / spread
    low = float(gammaincinv(count, _TAIL) / exposure) if count else 0.0
    return Estimate(value, low, float(gammaincinv(count + 1, 1 - _TAIL) / exposure))


def median(values: Sequence[float]) -> Estimate:
    """The median between two order statistics, which assumes no distribution and needs six."""
    from scipy.special import bdtr

    if not values:
        return Estimate(None, None, None)
    ordered, middle = sorted(values), float(np.median(values))
    rank = int(np.sum(bdtr(np.arange(len(values)), len(values), 0.5) <= _TAIL))
    if not rank:
        return Estimate(middle, None, None)
    return Estimate(middle, ordered[rank - 1], ordered[-rank])


def _dispersion(
    observed: NDArray[np.float64], expected: NDArray[np.float64], variance: NDArray[np.float64]
) -> float:
    """The variance of the total as the excerpts show it, over that of independent events; >= 1."""
    if not variance.sum():
        return 1.0
    return max(float(np.square(observed - expected).sum() / variance.sum()), 1.0)
