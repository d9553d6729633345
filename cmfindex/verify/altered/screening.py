"""Two quick looks at many candidates at once: at the spectrograms, and for a direct sound."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cmfindex.samples import RATE, Samples, fourier
from cmfindex.verify.altered.warp import Warp
from cmfindex.verify.spectra import TINY, Cells, Levels, unit

REACH = 2240
"""Samples that an excerpt holds on either side of its candidate."""
SLACK = 384
"""Samples by which a candidate's lag may be off."""

LEAST_LIKENESS = 0.26
LEAST_DIRECT = 7.5
_DIRECT_WORTH = 0.04
"""Puts the peak of a direct sound on the scale of likeness."""
SAME_PITCH = 0.012
"""A candidate whose pitch is off by no more may have the same."""

_WINDOW = np.hanning(385)[:-1].astype(np.float32)
_HOP = 128
_HZ = np.fft.rfftfreq(len(_WINDOW), 1 / RATE)[:138]
_COMPARED_HZ = _HZ[(_HZ > 150) & (_HZ < 2500)]
_ENVELOPE_HZ = 260
_OWN, _OTHER = 12, 16  # Frames on either side.
_LINES = np.rint(np.outer(1.17 ** np.linspace(-1, 1, 5), np.arange(-_OWN, _OWN + 1)))
_PARTNERS = _LINES.astype(np.intp)[:, None] + _OTHER + np.arange(-2, 3)[:, None]

_LONG = np.sqrt(np.hanning(1537)[:-1]).astype(np.float32)
_BAND = slice(40, 680)  # From 200 to 3,500 Hz.
_SHIFTS = np.arange(-SLACK, SLACK + 1)


class Screened(NamedTuple):
    """A candidate, and what the quick looks leave open."""

    warp: Warp
    alike: bool
    """Whether the spectrograms are alike."""
    direct_lag: int | None
    """Where the waveforms share a peak, if they do."""
    promise: float
    """The better of the two looks, which says what to measure first."""

    @property
    def passed(self) -> bool:
        return self.alike or self.direct_lag is not None


def screen(
    ours: Samples, theirs: Samples, warps: Sequence[Warp], faint: Sequence[bool]
) -> list[Screened]:
    """Rows are centred on each origin and its partner. `faint` ones get the second look only."""
    pitches = np.array([warp.pitch for warp in warps])
    alike, heights = np.zeros(len(warps)), np.zeros(len(warps))
    shifts = np.zeros(len(warps), np.intp)
    if (rows := ~np.array(faint, bool)).any():
        alike[rows] = likeness(ours[rows], theirs[rows], pitches[rows])
    if (rows := np.abs(pitches - 1) <= SAME_PITCH).any():
        heights[rows], shifts[rows] = direct_sound(ours[rows], theirs[rows])
    looks = (alike >= LEAST_LIKENESS).tolist(), (heights >= LEAST_DIRECT).tolist(), shifts.tolist()
    promises = np.maximum(alike, _DIRECT_WORTH * heights).tolist()
    return [
        Screened(warp, similar, round(warp.lag) + shift if direct else None, promise)
        for warp, similar, direct, shift, promise in zip(warps, *looks, promises, strict=True)
    ]


def excerpts(warp: Warp) -> tuple[tuple[int, int], tuple[int, int]]:
    """The samples of either side that `screen` takes."""
    there = warp.origin + round(warp.lag)
    return (warp.origin - REACH, warp.origin + REACH), (there - REACH, there + REACH)


def likeness(ours: Samples, theirs: Samples, pitches: Levels) -> Levels:
    """For each pair of rows, how the fine structure correlates along the best straight line."""
    (a, weights), (b, _) = _fine(ours, _OWN, np.ones(len(ours))), _fine(theirs, _OTHER, pitches)
    products = (a * weights[:, :, None]) @ b.transpose(0, 2, 1)
    totals = products[:, np.arange(2 * _OWN + 1), _PARTNERS].sum(axis=-1)
    best: Levels = totals.max(axis=(1, 2)) / np.sqrt(np.vecdot(weights, weights) * len(weights.T))
    return best


def direct_sound(ours: Samples, theirs: Samples) -> tuple[Levels, NDArray[np.intp]]:
    """For each pair of rows, the peak of the whitened correlation, and how much later `theirs` is.

    Unrelated rows give about 3. The envelope is taken, since a loudspeaker turns the phase.
    """
    a, b = (_spectra(np.diff(rows), _LONG, 1024, 1)[..., _BAND] for rows in (ours, theirs))
    cross = unit(b * a.conj())
    sums = np.fft.ifft(cross.sum(axis=1), len(_LONG))[:, _SHIFTS]
    heights = np.abs(sums) * (len(_LONG) / np.sqrt(cross[0].size))
    return heights.max(axis=1), _SHIFTS[heights.argmax(axis=1)]


def _spectra(rows: Samples, window: Samples, hop: int, reach: int) -> Cells:
    """Of each row's middle frame, and `reach` more on either side."""
    half = reach * hop + len(window) // 2
    rows = rows[:, REACH - half : REACH + half]
    scaled = rows / np.maximum(np.abs(rows).max(axis=1, keepdims=True), TINY)
    return fourier(sliding_window_view(scaled, len(window), axis=1)[:, ::hop], window)


def _fine(rows: Samples, reach: int, pitches: Levels) -> tuple[Levels, Levels]:
    """For each frame, its changing fine structure as a unit vector, and how much it counts."""
    sizes = np.abs(_spectra(rows, _WINDOW, _HOP, reach)[..., : len(_HZ)])
    # What lies in the noise, or far under its bin's usual size, is flattened.
    noise = np.sort(sizes[:, ::4, 8::4].reshape(len(rows), -1), axis=1)
    floor = 3 * noise[:, noise.shape[1] // 3, None, None] + sizes.mean(axis=1, keepdims=True) / 10
    levels = np.log(sizes + (floor + np.float32(1e-6)))
    retuned = [each @ _retuning(pitch) for each, pitch in zip(levels, pitches, strict=True)]
    fine = _changing(2 * reach + 1) @ np.stack(retuned)
    loudness = sizes.sum(axis=2)
    weights = loudness / (loudness + np.float32(0.2) * loudness.max(axis=1, keepdims=True) + TINY)
    return fine / (np.sqrt(np.vecdot(fine, fine))[..., None] + np.float32(1e-3)), weights + TINY


@lru_cache(maxsize=64)
def _retuning(pitch: float) -> Levels:
    """Reads a frame's levels at `pitch` times each compared frequency, less their envelope."""
    reading = np.maximum(1 - np.abs(_HZ[:, None] - _COMPARED_HZ * pitch) / _HZ[1], 0)
    envelope = np.maximum(1 - np.abs(_COMPARED_HZ[:, None] - _COMPARED_HZ) / _ENVELOPE_HZ, 0)
    matrix: Levels = (reading - reading @ (envelope / envelope.sum(axis=0))).astype(np.float32)
    return matrix


@cache
def _changing(frames: int) -> Levels:
    """Takes from each frame most of what it shares with its neighbours."""
    near = np.abs(np.arange(frames)[:, None] - np.arange(frames)) <= 2
    matrix: Levels = 1.2 * np.eye(frames) - near / near.sum(axis=1, keepdims=True)
    return matrix.astype(np.float32)
