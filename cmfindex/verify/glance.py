"""A rough form of the measurements, taken for many candidates at once.

Most candidates that align well are a voice on the same note. A glance tells most of those from a
copy in a tenth of the time that `find_stretch` takes. It spares work, and confirms nothing.
Arrays have an axis for the candidates, then one for the frames, then one for the bins or bands.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cmfindex.samples import Samples
from cmfindex.verify.spectra import (
    HZ,
    RADIANS,
    SIZE,
    SMOOTHING,
    TINY,
    Cells,
    Levels,
    correlation,
    transform,
    unit,
)

Figures = dict[str, Levels]

_HOP = SIZE // 2
_FRAMES = 36
WIDTH = (_FRAMES - 1) * _HOP + SIZE
"""Samples in each excerpt."""

_SEED = slice(_FRAMES // 2 - 5, _FRAMES // 2 + 5)
_BANDS = np.digitize(HZ, [500, 900, 1400, 2300])
_BY_BAND = (_BANDS[:, None] == np.unique(_BANDS)).astype(np.float32)
_MEAN_NEARBY = SMOOTHING / SMOOTHING.sum(axis=0)
_MEAN = np.full(len(HZ), 1 / len(HZ), np.float32)
_LOW = HZ < 1500
_PULL = np.minimum(RADIANS, 1)
_FAINTEST = np.float32(1e-7)


class _Pairs(NamedTuple):
    """The cells of both sides, with a smooth filter between them taken out."""

    power: Levels
    heard: Levels
    """How far each cell stands out of the noise, from 0 to 1."""
    turns: Cells
    """The differences in phase, as unit numbers."""
    ratios: Levels
    """The differences in level, as logarithms."""
    filter_depth: Levels


def glance(a: Samples, b: Samples) -> Figures:
    """For rows of `WIDTH` aligned samples, a column of each figure."""
    pairs = _compared(_cells(a), _cells(b))
    mass, agreed = pairs.heard @ _BY_BAND, (pairs.heard * pairs.turns.real) @ _BY_BAND
    total = mass.sum(axis=2)
    sound, coherence = total / (total + 1.5), agreed.sum(axis=2) / (total + 1e-3)
    quiet = pairs.turns.real @ _MEAN
    run = _best_runs(sound * (coherence - 0.35) + (1 - sound) * (quiet - 0.15) - 0.02)
    unlike = (pairs.heard * np.abs(pairs.ratios)) @ _BY_BAND
    return (
        {"frames": np.log(run.sum(axis=1)), "sounding frames": np.log(np.vecdot(run, sound) + 1)}
        | {"filter depth": pairs.filter_depth}
        | _bands(_over(run, mass), _over(run, agreed), _over(run, unlike))
        | _sharpness(pairs, run)
        | _slide(pairs, run)
        | _course(pairs, run)
    )


def _cells(rows: Samples) -> Cells:
    rows = rows / np.maximum(np.abs(rows).max(axis=1, keepdims=True), np.float32(1e-20))
    return transform(sliding_window_view(rows, SIZE, axis=1)[:, ::_HOP])


def _compared(a: Cells, b: Cells) -> _Pairs:
    size_a, size_b = np.abs(a) + _FAINTEST, np.abs(b) + _FAINTEST
    power, heard = size_a * size_b, np.minimum(_heard(size_a), _heard(size_b))
    turns, ratios = b * a.conj() * (1 / power), np.log(size_b / size_a)
    phase = unit(_over_seed(heard[:, _SEED] + np.float32(0.03), turns) @ SMOOTHING)
    turns *= phase.conj()[:, None]
    trust = np.maximum(heard[:, _SEED] * turns[:, _SEED].real, 0) + np.float32(0.003)
    weights = trust.sum(axis=1)
    gains = (_over_seed(trust, ratios) @ _MEAN_NEARBY) / (weights @ _MEAN_NEARBY)
    ratios -= gains[:, None]
    return _Pairs(power, heard, turns, ratios, np.log(_spread(weights, gains) + 0.02))


def _heard(size: Levels) -> Levels:
    power = size * size
    heard: Levels = power / (power + 20 * (power @ _MEAN_NEARBY).min(axis=1, keepdims=True))
    return heard


def _best_runs(scores: Levels) -> Levels:
    """1 for the frames of each row's `best_run`, and 0 for the others."""
    totals = np.cumsum(np.column_stack([np.zeros(len(scores), np.float32), scores]), axis=1)
    lowest = np.minimum.accumulate(totals, axis=1)[:, :-1]
    through = np.maximum.accumulate(totals[:, ::-1], axis=1)[:, -2::-1] - lowest
    run: Levels = (through == through[:, _SEED].max(axis=1, keepdims=True)).astype(np.float32)
    return run


def _bands(mass: Levels, agreed: Levels, unlike: Levels) -> Figures:
    figures = {"coherence": -np.log(1.02 - agreed.sum(axis=1) / (mass.sum(axis=1) + 1))}
    for name, columns in (
        ("cells", np.log(mass + 1)),
        ("coherence", -np.log(1.02 - agreed / (mass + 1))),
        ("level difference", np.log(unlike / (mass + 1) + 0.05)),
    ):
        figures |= {f"band {band} {name}": column for band, column in enumerate(columns.T)}
    return figures


def _sharpness(pairs: _Pairs, run: Levels) -> Figures:
    """How far the whitened correlation at the lag stands above that at any lag nearby."""
    evenness = 1 / (1 + 8 * np.square(pairs.ratios))
    whole, frames, figures = _over(run, pairs.turns), run.sum(axis=1), {}
    for name, sums, variance, width in (
        ("whole", whole, frames * len(HZ), 10),
        ("low", whole * _LOW, frames * _LOW.sum(), 20),
        ("even", _over(run, pairs.turns * evenness), _over(run, evenness**2).sum(axis=1), 10),
    ):
        by_lag = correlation(sums) / np.sqrt(variance + TINY)[:, None]
        peak, rival = by_lag[:, 0], by_lag[:, width : 1 - width].max(axis=1)
        figures[f"{name} lead"] = np.arcsinh((peak - rival) / 3)
        figures[f"{name} rival"] = np.log(np.maximum(rival, 0.1) / np.maximum(peak, 1) + 0.05)
    return figures


def _slide(pairs: _Pairs, run: Levels) -> Figures:
    """Two utterances slide against each other, which turns all harmonics one way for a while."""
    pulls = pairs.heard * pairs.turns.imag
    squares = _over(run, np.square(pulls))
    joint = np.vecdot(run, np.square(pulls @ _PULL)) / (squares @ _PULL**2 + TINY)
    lasting = np.vecdot(run[:, 2:] * run[:, :-2], np.vecdot(pulls[:, 2:], pulls[:, :-2]))
    return {"joint slide": np.log(joint + 0.5), "lasting": lasting / (squares.sum(axis=1) + 0.1)}


def _course(pairs: _Pairs, run: Levels) -> Figures:
    """How much the sound changes in the run, and how unlike the sides are in it and around it."""
    bands = pairs.power @ _BY_BAND
    loudness = np.log(bands.sum(axis=2))
    shapes = np.log(bands).transpose(2, 0, 1) - loudness
    unlike, begun = np.abs(pairs.ratios) @ _MEAN, np.maximum.accumulate(run, axis=1)
    sides = np.stack([1 - begun, begun - run])
    around = np.log((np.vecdot(sides, unlike) + 1) / (sides.sum(axis=2) + 1))
    return {
        "loudness change": np.log(_spread(run, loudness) + 0.1),
        "timbre change": np.log(_spread(run, shapes).mean(axis=0) + 0.1),
        "level difference": np.log(np.vecdot(run, unlike) / run.sum(axis=1) + 0.05),
        "lesser difference around": around.min(axis=0),
        "greater difference around": around.max(axis=0),
    }


def _over(run: Levels, values: NDArray[Any]) -> NDArray[Any]:
    """The sum over the frames of the run."""
    sums: NDArray[Any] = (run[:, None] @ values)[:, 0]
    return sums


def _over_seed(weights: Levels, values: NDArray[Any]) -> NDArray[Any]:
    sums: NDArray[Any] = (weights * values[:, _SEED]).sum(axis=1)
    return sums


def _spread(weights: Levels, values: Levels) -> Levels:
    """The weighted standard deviation along the last axis."""
    shares = weights / weights.sum(axis=-1, keepdims=True)
    away = values - np.vecdot(shares, values)[..., None]
    spread: Levels = np.sqrt(np.vecdot(shares, np.square(away)))
    return spread
