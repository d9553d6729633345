"""The measurements that tell a copy from a voice that repeats itself.

A voice can repeat its strongest harmonics for a moment. A copy also repeats what no speaker
controls, and what then remains between the two is noise, not a slow drift.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cmfindex.verify.agreement import Agreement
from cmfindex.verify.spectra import (
    HZ,
    RADIANS,
    TINY,
    Cells,
    Levels,
    audible,
    correlation,
    smoothed,
    squared,
    unit,
    weighted_mean,
)
from cmfindex.verify.texture import shared_texture
from cmfindex.verify.transfer import Transfer

Measures = dict[str, float]

SHORTEST = 7
"""The fewest frames that can be measured."""

_APART = 4  # Frames this far apart share no sample.
_BANDS = {"low": (0, 500), "middle": (500, 1400), "high": (1400, 4000)}
_CLEARANCES_DB = {"faint": (4, 12), "clear": (12, 22), "loud": (22, 200)}
_TEXTURE_UNIT = 4
_LOW_HZ = 1500
_PEAK_SAMPLES = 10  # A correlation peak is this wide on either side, and twice that if low.


@dataclass(frozen=True)
class _Run:
    a: Cells
    b: Cells
    power_a: Levels
    power_b: Levels
    power: Levels
    floor: Levels
    weights: Levels
    similarity: Levels
    turn: Cells
    """The phase difference of each cell, as a unit number."""


def measure(pair: Agreement, frames: slice, transfer: Transfer) -> Measures:
    """All measurements of a run of at least `SHORTEST` frames."""
    inner = slice(frames.start + 1, frames.stop - 1)
    a, b, power_a, power_b = pair.a[inner], pair.b[inner], pair.power_a[inner], pair.power_b[inner]
    run = _Run(
        *(a, b, power_a + TINY, power_b + TINY, (power_a + power_b) / 2 + TINY),
        *(pair.floor, pair.weights[inner], pair.similarity[inner], unit(b * a.conj())),
    )
    return (
        _phase(run, transfer)
        | _unpredictable(run)
        | _sharpness(run)
        | _contradiction(run, pair.usual)
        | _remainder(run, transfer)
        | _magnitude(run)
        | _course(pair, frames)
        | {"texture": float(np.arcsinh(shared_texture(a, b) / _TEXTURE_UNIT))}
    )


def texture_of(measures: Measures) -> float:
    """The `shared_texture` that they hold on a compressed scale."""
    return float(np.sinh(measures["texture"]) * _TEXTURE_UNIT)


def _phase(run: _Run, transfer: Transfer) -> Measures:
    """Phase agreement: overall, with no filter allowed, by band and by height above the noise."""
    cosine = run.turn.real
    heard = run.weights + np.float32(0.002)
    measures = {"coherence": weighted_mean(cosine, heard), "cells": _log(run.weights.sum())}
    departure = transfer.filter / transfer.plain
    measures["plain coherence"] = weighted_mean((run.turn * unit(departure)).real, heard)
    measures["filter depth"] = _log(
        weighted_mean(np.abs(np.log(np.abs(departure))), heard.sum(0)), 0.02
    )
    measures["all cells"] = _strength(cosine, np.ones_like(cosine))
    mass, agreed = run.weights.sum(axis=0), (run.weights * cosine).sum(axis=0)
    for name, (low, high) in _BANDS.items():
        band = slice(*np.searchsorted(HZ, (low, high)))
        measures[f"{name} band cells"] = _log(mass[band].sum())
        measures[f"{name} band coherence"] = _depth(agreed[band].sum() / (mass[band].sum() + 1))
    clearance = run.power / run.floor
    for name, (low, high) in _CLEARANCES_DB.items():
        cells = run.similarity[(clearance >= 10 ** (low / 10)) & (clearance < 10 ** (high / 10))]
        measures[f"{name} cells"] = _log(len(cells))
        measures[f"{name} similarity"] = _depth(cells.sum() / (len(cells) + 0.5))
    return measures


def _unpredictable(run: _Run) -> Measures:
    """Agreement between the harmonics, and in what a steady harmonic would not predict."""
    valleys = run.weights * (run.power < 0.3 * smoothed(run.power, 4))
    new_a, new_b = _innovation(run.a), _innovation(run.b)
    fresh = audible(np.maximum(squared(new_a), squared(new_b)), run.floor)
    cosine = unit(new_b * new_a.conj()).real
    noisy = fresh * (squared(new_a) + squared(new_b) > 0.5 * run.power[2:-2])
    return {
        "noisy cells": _log(noisy.sum()),
        "noisy coherence": _depth(weighted_mean(cosine, noisy, 5)),
        "valley cells": _log(valleys.sum()),
        "valley coherence": _depth(weighted_mean(run.turn.real, valleys, 5)),
        "innovation cells": _log(fresh.sum()),
        "innovation coherence": _depth(weighted_mean(cosine, fresh, 5)),
        "innovation strength": _strength(cosine, fresh + np.float32(0.1)),
    }


def _innovation(cells: Cells) -> Cells:
    """What is left of each cell once its neighbours in time have predicted it."""
    before, now, after = cells[:-4], cells[2:-2], cells[4:]
    advance = unit(after * now.conj() + now * before.conj())
    return now - (after * advance.conj() + before * advance) * np.float32(0.5)


def _sharpness(run: _Run) -> Measures:
    """How far the whitened correlation at the lag stands above that at any lag nearby.

    A vowel said twice agrees in its harmonics alone, and so nearly as well one period off.
    """
    evenness = (np.sqrt(run.power_a * run.power_b) / run.power) ** 8
    everywhere = np.ones_like(evenness)
    measures = {}
    for name, weights, width in (
        ("whole", everywhere, _PEAK_SAMPLES),
        ("even", evenness, _PEAK_SAMPLES),
        ("low", everywhere * (HZ < _LOW_HZ), 2 * _PEAK_SAMPLES),
    ):
        spread = np.sqrt(np.square(weights).sum() + TINY)
        by_lag = correlation((run.turn * weights).sum(axis=0)) / spread
        peak, rival = float(by_lag[0]), float(by_lag[width : 1 - width].max())
        measures[f"{name} lead"] = float(np.arcsinh((peak - rival) / 3))
        measures[f"{name} rival"] = _log(max(rival, 0.1) / max(peak, 1), 0.05)
    return measures


def _contradiction(run: _Run, usual: Levels) -> Measures:
    """Agreement where noise is no excuse: in cells of equal level, and in outstanding ones."""
    wide_a, wide_b = smoothed(run.power_a, 1), smoothed(run.power_b, 1)
    even = run.weights * (np.maximum(wide_a, wide_b) < 1.6 * np.minimum(wide_a, wide_b))
    outstanding = audible(np.minimum(run.power_a, run.power_b), usual)
    cosine, upper = run.turn.real, slice(np.searchsorted(HZ, 900), None)
    return {
        "even coherence": _depth(weighted_mean(cosine, even, 2)),
        "even upper coherence": _depth(weighted_mean(cosine[:, upper], even[:, upper], 2)),
        "even opposed": _log(even[cosine < 0].sum()),
        "outstanding cells": _log(outstanding.sum()),
        "outstanding coherence": _depth(weighted_mean(cosine, outstanding, 0.5)),
        "outstanding opposed": _log(outstanding[cosine < 0.3].sum(), 0.5),
    }


def _remainder(run: _Run, transfer: Transfer) -> Measures:
    """The size of the difference, and whether it is noise or lasts from frame to frame."""
    rest = np.maximum(1 - run.similarity, 0)
    energy = run.weights * run.power + TINY
    strong = run.weights * run.power / (run.power + 0.1 * run.power.max(axis=1, keepdims=True))
    relative = unit((run.b - run.a) * (run.b + run.a).conj())
    both = np.sqrt(strong[_APART:] * strong[:-_APART])
    lasting = (relative[_APART:] * relative[:-_APART].conj()).real
    # Two utterances slide against each other, which turns every harmonic the same way.
    pulls = np.sqrt(strong) * run.turn.imag * np.minimum(RADIANS, 1)
    slide = pulls.sum(axis=1)
    excess = np.log(rest * run.power / run.floor + 1)
    unfiltered = squared(run.b * (transfer.filter / transfer.plain) - run.a) / 2
    return {
        "plain remainder over noise": weighted_mean(
            np.log(unfiltered / run.floor + 1), strong + TINY
        ),
        "remainder": _log(weighted_mean(rest, energy), 0.001),
        "strong remainder": weighted_mean(np.log(rest + 0.001), strong + TINY),
        "remainder over noise": weighted_mean(excess, strong + TINY),
        "height over noise": weighted_mean(np.log(run.power / run.floor + 1), strong + TINY),
        "lasting remainder": weighted_mean(lasting, both, 3),
        "joint slide": _log(np.square(slide).sum() / (np.square(pulls).sum() + TINY), 0.5),
        "lasting slide": _ratio(slide[_APART:] * slide[:-_APART], np.square(slide)),
    }


def _magnitude(run: _Run) -> Measures:
    """Differences in level, which a codec keeps small even where it scrambles the phase."""
    cell = np.abs(np.log((run.power_a + run.floor) / (run.power_b + run.floor)))
    bands_a, bands_b, floors = (
        np.add.reduceat(levels, [0, 10, 24, 44, 76], axis=-1)
        for levels in (run.power_a, run.power_b, run.floor)
    )
    band = np.log((bands_a + floors) / (bands_b + floors))
    heard = audible(np.maximum(bands_a, bands_b), floors / 2) + TINY
    offset = (band * heard).sum(axis=0) / heard.sum(axis=0)
    loudness = np.log((bands_a + bands_b + floors).sum(axis=1))
    shape = np.log(bands_a + bands_b + floors) - loudness[:, None]
    return {
        "cell level difference": _log(weighted_mean(cell, run.weights + TINY), 0.05),
        "band level difference": _log(weighted_mean(np.abs(band - offset), heard), 0.05),
        "loudness change": _log(loudness.std(), 0.1),
        "timbre change": _log(shape.std(axis=0).mean(), 0.1),
    }


def _course(pair: Agreement, frames: slice) -> Measures:
    """How long and how evenly the agreement holds, and how abruptly it ends.

    A word said twice goes on sounding alike where its waveform no longer agrees.
    """
    inside, sound = pair.frames[frames], pair.sound[frames]
    level = pair.level(frames)
    rims = np.r_[2:5, len(inside) - 5 : len(inside) - 2]
    before, after = frames.start - np.arange(3, 24), frames.stop + np.arange(2, 23)
    sides = [side[(side >= 0) & (side < len(pair.frames))] for side in (before, after)]
    near = np.concatenate([side[:7] for side in sides])
    unlike = sorted(_unlikeness(pair, side) for side in sides)
    return {
        "frames": _log(len(inside)),
        "sounding frames": _log(sound.sum()),
        "level": _depth(level),
        "unevenness": weighted_mean(np.abs(inside - level)[2:-2], sound[2:-2], 0.5),
        "rim level": _depth(weighted_mean(inside[rims], sound[rims], 0.1)),
        "likeness beside": weighted_mean(np.abs(pair.frames[near]), pair.sound[near], 0.5),
        "difference beside": _unlikeness(pair, near),
        "lesser difference around": unlike[0],
        "greater difference around": unlike[1],
    }


def _unlikeness(pair: Agreement, frames: NDArray[np.intp]) -> float:
    """The mean difference in level, taken as middling where there is nothing to hear."""
    ratios = (pair.power_a[frames] + pair.floor) / (pair.power_b[frames] + pair.floor)
    return _log(weighted_mean(np.abs(np.log(ratios)) - 2, pair.weights[frames], 5), 2.5)


def _ratio(above: Levels, below: Levels) -> float:
    return float(above.sum() / (below.sum() + TINY))


def _strength(cosines: Levels, weights: Levels) -> float:
    """How far the agreement lies beyond chance, on a compressed scale."""
    return float(np.arcsinh(np.vdot(cosines, weights) / np.sqrt(np.vdot(weights, weights)) / 4))


def _depth(agreement: float) -> float:
    """Spreads out the values near 1, where the differences matter."""
    return -math.log(1.02 - min(agreement, 1.0))


def _log(value: float, offset: float = 1.0) -> float:
    return math.log(value + offset)
