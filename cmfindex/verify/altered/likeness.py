"""Measurements that tell a changed copy from a word that is said again.

A speaker can repeat the notes and the vowels. The tremor of the pitch, the breath between the
harmonics and the grain of a consonant are new each time, and an editor keeps them.
"""

import numpy as np

from cmfindex.verify.altered.structure import HZ, running_mean
from cmfindex.verify.altered.tracing import Trace, fitted, weighted_median
from cmfindex.verify.altered.waveform import Waveform
from cmfindex.verify.measures import Measures
from cmfindex.verify.spectra import Levels

_LOW, _HIGH = HZ < 900, HZ >= 2000
_SUMMED = "changing", "exact frequency", "bend", "waveform"
PRIOR_CELLS = 30.0
"""Means are drawn towards zero as if by so many cells that do not agree."""


def measure_likeness(found: Trace, run: slice, waveform: Waveform) -> Measures:
    heard = np.minimum(found.a.heard[run], found.b.heard[found.path[run]])
    return (
        _by_region(found, run, heard, waveform)
        | _pitch_course(found, run)
        | _envelopes(found, run, heard)
        | _path(found, run)
        | {"straight": waveform.straight}
        | {"straight in all": waveform.straight * (run.stop - run.start) ** 0.5}
    )


def _by_region(found: Trace, run: slice, heard: Levels, waveform: Waveform) -> Measures:
    """Each kind of agreement in each kind of cell."""
    a, b, path = found.a, found.b, found.path[run]
    fine = a.fine[run], b.fine[path]
    kinds_of_cell = regions(fine[0] + fine[1], heard)
    weights = np.stack(list(kinds_of_cell.values())).reshape(len(kinds_of_cell), -1)
    cells = weights.sum(axis=1)

    def mean(values: Levels) -> Levels:
        means: Levels = weights @ values.ravel() / (cells + PRIOR_CELLS)
        return means

    def correlation(x: Levels, y: Levels) -> Levels:
        correlations: Levels = mean(x * y) / (np.sqrt(mean(x * x) * mean(y * y)) + 0.005)
        return correlations

    brief, long = found.turns(run, 1), found.turns(run, 3)
    bends = (
        (far * (near * near * near).conj()).imag for near, far in zip(brief, long, strict=True)
    )
    kinds = {
        "cells": np.log1p(cells / PRIOR_CELLS),
        "fine": correlation(*fine),
        "changing": correlation(a.changing[run], b.changing[path]),
        "frequency": mean((brief[0] * brief[1].conj()).real),
        "exact frequency": mean((long[0] * long[1].conj()).real),
        "bend": correlation(*bends),
        "waveform": mean(waveform.agreement),
    }
    # What counts against chance grows with the root of the number of cells.
    kinds |= {f"{kind} in all": kinds[kind] * np.sqrt(cells / PRIOR_CELLS) for kind in _SUMMED}
    return {
        f"{kind}, {region}": float(value)
        for kind, values in kinds.items()
        for region, value in zip(kinds_of_cell, values, strict=True)
    }


def regions(fine: Levels, heard: Levels) -> dict[str, Levels]:
    steady = running_mean(fine, 4)
    power = running_mean(np.square(steady).T, 10).T
    ripple = np.clip((power - np.float32(0.35)) * np.float32(2), 0, 1)
    return {
        "heard": heard,
        "low": heard * _LOW,
        "middle": heard * ~(_LOW | _HIGH),
        "high": heard * _HIGH,
        "on harmonics": heard * ripple * (steady > 0),
        "between harmonics": heard * ripple * (steady <= 0),
        "breath": heard * (1 - ripple),
        "faint": 1 - heard,
    }


def _pitch_course(found: Trace, run: slice) -> Measures:
    """How far the two pitch tracks part, once their ratio is taken out."""
    shares, weights = found.detuning(run)
    apart = np.abs(shares - weighted_median(shares, weights))
    return {
        "usual detuning": _log(weighted_median(apart, weights) + 1e-4),
        "mean detuning": _log(np.average(apart, weights=weights) + 1e-4),
        "voicing": _log(weights.mean() + 0.1),
    }


def _envelopes(found: Trace, run: slice, heard: Levels) -> Measures:
    """How the loudness and the formants differ, beyond a fixed filter."""
    weights = heard + np.float32(1e-3)
    ours = found.a.envelope[run]
    apart = found.b.envelope[found.path[run]] - ours
    apart -= np.average(apart, axis=0, weights=weights)
    loudness = np.average(apart, axis=1, weights=weights)
    own = ours - np.average(ours, axis=0, weights=weights)
    return {
        "loudness apart": _log(np.average(np.abs(loudness), weights=weights.sum(axis=1)) + 0.01),
        "formants apart": _log(
            np.average(np.abs(apart - loudness[:, None]), weights=weights) + 0.01
        ),
        "variety": _log(np.average(np.abs(own), weights=weights) + 0.01),
    }


def _path(found: Trace, run: slice) -> Measures:
    places, lags, weights = points = found.points(run)
    line = fitted(found.warp, points)
    off = lags - line.lag - (line.stretch - 1) * (places - line.origin)
    sound, likeness = found.sound[run] + 1e-3, running_mean(found.likeness[run], 3)
    return {
        "frames": _log(len(places)),
        "likeness": found.level(run),
        "uneven likeness": float(np.average(np.abs(likeness - found.level(run)), weights=sound)),
        "wobble": _log(np.average(np.abs(off), weights=weights) + 8),
    }


def _log(value: float | np.floating) -> float:
    return float(np.log(value))
