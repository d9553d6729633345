"""Two aligned excerpts as time-frequency cells, with the noise that each stands on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmfindex.samples import RATE, Samples, fourier, framed

Cells = NDArray[np.complex64]
Levels = NDArray[np.floating[Any]]

SIZE = 256
HOP = 64
CONTEXT = 5120
"""Samples on either side of the frames, which serve only to find the noise floor."""

_BINS = slice(3, 119)
HZ = (np.arange(SIZE) * RATE / SIZE)[_BINS].astype(np.float32)
RADIANS = (2 * np.pi * HZ / RATE).astype(np.float32)
TINY = np.float32(1e-18)
_WARPED = np.log(HZ + 150)
SMOOTHING = np.exp(-0.5 * ((_WARPED[:, None] - _WARPED) / 0.16) ** 2).astype(np.float32)
"""Spreads each bin over about a third of an octave."""

_WINDOW = np.hanning(SIZE + 1)[:-1].astype(np.float32)
_FLOOR_SHARE = 0.1
_FLOOR_BIAS = np.float32(2.0)  # From that quantile of smoothed noise to its mean.
_RANGE = np.float32(1e-8)  # Cells this far under the loudest hold window leakage, not sound.


@dataclass(frozen=True)
class Spectrum:
    """One excerpt: frame `n` is centred `CONTEXT + n * HOP` samples into it."""

    cells: Cells
    power: Levels
    floor: Levels
    usual: Levels
    """The median power around here, which other voices in the room also reach."""
    scale: float
    """What the samples were divided by."""


def spectrum(samples: Samples) -> Spectrum:
    scale, recorded = max(float(np.abs(samples).max()), 1e-20), _recorded(samples)
    samples = samples - samples.mean()
    samples /= np.float32(scale)
    cells = transform(framed(samples[CONTEXT - SIZE // 2 : SIZE // 2 - CONTEXT], SIZE, HOP))
    power = squared(cells)
    around = smoothed(squared(transform(framed(samples, SIZE, SIZE)[recorded])), 2)
    ordered = np.sort(around.T, axis=1)
    least = around.max() * _RANGE + TINY
    floor = np.maximum(ordered[:, int(_FLOOR_SHARE * len(around))] * _FLOOR_BIAS, least)
    return Spectrum(cells, power, floor, np.maximum(ordered[:, len(around) // 2], floor), scale)


def waveform(cells: Cells) -> Samples:
    """The samples from the centre of the first frame to that of the last, up to a constant gain."""
    spectra = np.zeros((len(cells), SIZE // 2 + 1), np.complex64)
    spectra[:, _BINS] = cells
    quarters = (np.fft.irfft(spectra) * _WINDOW).reshape(len(cells), -1, HOP)
    hops = np.zeros((len(cells) + SIZE // HOP - 1, HOP), np.float32)
    for step in range(SIZE // HOP):
        hops[step : step + len(cells)] += quarters[:, step]
    return hops.ravel()[SIZE // 2 : -SIZE // 2]


def correlation(products: Cells) -> Levels:
    """The real sum of each row of cells at each circular lag, from 0 to `SIZE - 1` samples."""
    bins = np.zeros((*products.shape[:-1], SIZE // 2 + 1), np.complex64)
    bins[..., _BINS] = products
    return np.fft.irfft(bins) * (SIZE // 2)


def squared(cells: Cells) -> Levels:
    return np.square(np.abs(cells))


def weighted_mean(values: Levels, weights: Levels, prior: float = 0.0) -> float:
    """Drawn to zero by `prior` where there is little weight. Quicker than `np.average`."""
    return float(np.vdot(values, weights) / (weights.sum() + prior))


def unit(cells: Cells) -> Cells:
    """The phase alone."""
    return cells * (1 / (np.abs(cells) + TINY))


def smoothed(levels: Levels, reach: int) -> Levels:
    """The mean over `reach` bins on either side."""
    width = levels.shape[1]
    padded = np.concatenate([levels[:, reach:0:-1], levels, levels[:, -2 : -reach - 2 : -1]], 1)
    # As one row, since NumPy is slow to add many short ones.
    row, total = padded.ravel(), padded.copy()
    sums = total.ravel()[: -2 * reach]
    for step in range(1, 2 * reach + 1):
        sums += row[step : step + len(sums)]
    mean: Levels = total[:, :width] / (2 * reach + 1)
    return mean


def audible(power: Levels, floor: Levels) -> Levels:
    """How much a cell counts: 0 in the noise, a half at 11 dB above it, 1 far above."""
    share: Levels = np.maximum(power, 3 * floor)
    share -= 3 * floor
    share /= power + 6 * floor
    return share


def _recorded(samples: Samples) -> slice:
    """Which of the adjoining frames to keep: zeros past a recording's end say nothing of its noise.

    Zeros on both sides are a real silence, so those of one side always stay.
    """
    count = len(samples) // SIZE
    sounding = (samples[: count * SIZE] != 0).reshape(count, SIZE).any(axis=1)
    before, after = int(sounding.argmax()), int(sounding[::-1].argmax())
    cut = min(max(before, after), count // 2)
    return slice(cut, count) if before > after else slice(0, count - cut)


def transform(frames: Samples) -> Cells:
    return np.ascontiguousarray(fourier(frames, _WINDOW)[..., _BINS])
