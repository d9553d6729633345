"""Spectral peaks, located to a fraction of a frame and of a bin."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cmfindex.fingerprint.constellation import Indices, strongest
from cmfindex.fingerprint.shapes import shapes, surroundings
from cmfindex.fingerprint.spectrogram import SILENCE_DB, Spectrogram, log_spectrogram
from cmfindex.samples import RATE, Reader, Samples, array_reader

PEAK = np.dtype([("time", "f8"), ("hz", "f8"), ("db", "f8"), ("rank", "i8"), ("shape", "u8")])
"""`rank` counts the stronger peaks nearby. `shape` is 0 unless it was asked for."""

Peaks = NDArray[np.void]

EMPHASIS = 0.55
"""More favours the high bands, which hiss buries first; less the low ones, where babble lies."""

BAND_HZ = (110, 3600)
FLAT_CROSS = ((2, 0), (1, 1))

_PROMINENCE_DB = 0.05  # A steady tone has no peak in time, only rounding error.
_FRAMES_AT_ONCE = 800


@dataclass(frozen=True)
class Window:
    """The STFT's window and hop, in samples."""

    size: int
    hop: int
    reach: int
    """A peak competes for its place only within so many frames, so a copy keeps its own."""


LONG = Window(640, 80, reach=5)
MIDDLE = Window(384, 64, reach=6)
SHORT = Window(256, 48, reach=4)
"""Finds peaks of its own in a brief copy that lies between louder sounds."""


def read_peaks(
    read: Reader, start: int, stop: int, window: Window, count: int, *, shaped: bool = False
) -> Peaks:
    """The peaks from about `start` to `stop`, in time order, with at most `count` - 1 stronger
    ones nearby. The frames lie on one grid for the whole channel, whatever the span.
    """
    margin = window.reach + FLAT_CROSS[0][0] + 2
    first, last = start // window.hop, -(-stop // window.hop)
    parts = [np.empty(0, PEAK)]
    for block in range(first, last, _FRAMES_AT_ONCE):
        frames = min(_FRAMES_AT_ONCE, last - block)
        origin = (block - margin) * window.hop - window.size // 2
        samples = read(origin, origin + (frames + 2 * margin - 1) * window.hop + window.size)
        levels = log_spectrogram(samples, size=window.size, hop=window.hop, emphasis=EMPHASIS)
        rows, bins, tops = _tops(levels, window)
        kept, ranks = strongest(rows, tops, count=count, reach=window.reach)
        inside = (rows[kept] >= margin) & (rows[kept] < margin + frames)
        kept = kept[inside]
        parts.append(_refine(levels, rows[kept], bins[kept], block - margin, window))
        parts[-1]["rank"] = ranks[inside]
        if shaped:
            parts[-1]["shape"] = shapes(around(levels, parts[-1], block - margin))
    peaks = np.concatenate(parts)
    return peaks.take(np.argsort(peaks["time"], kind="stable"))


def around(levels: Spectrogram, peaks: Peaks, first: int) -> Samples:
    """What gives the peaks of the long window their shapes. `levels` begin at frame `first`."""
    frames, bins = peaks["time"] * RATE / LONG.hop - first, peaks["hz"] * LONG.size / RATE
    return surroundings(levels, frames, bins, peaks["db"].astype(np.float32))


def find_peaks(samples: Samples) -> Peaks:
    """The peaks of an excerpt, with times from its start."""
    return read_peaks(array_reader(samples), 0, len(samples), LONG, 12)


def shared_peaks(a: Samples, b: Samples) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Seconds and Hz of the peaks that two aligned excerpts have in common."""
    ours, theirs = find_peaks(a), find_peaks(b)
    near = np.abs(ours["time"][:, None] - theirs["time"]) < 0.006
    near &= np.abs(ours["hz"][:, None] - theirs["hz"]) < 1 + ours["hz"][:, None] / 400
    shared = ours[near.any(axis=1)]
    return shared["time"], shared["hz"]


def _tops(levels: Spectrogram, window: Window) -> tuple[Indices, Indices, NDArray[np.float32]]:
    """The frame, bin and level of each cell in the band that tops the `FLAT_CROSS`."""
    low, high = (hz * window.size // RATE for hz in BAND_HZ)
    side, width = FLAT_CROSS[0][0], levels.shape[1]
    inner = levels[side:-side]
    rivals = np.maximum(levels[: -2 * side], levels[2 * side :])
    topping = np.subtract(inner, rivals, out=rivals) > _PROMINENCE_DB
    topping[:, :low] = topping[:, high:] = False
    column = np.maximum(levels[side - 1 : -side - 1], levels[side + 1 : 1 - side], out=rivals)
    # As one row, since no cell of the band lies at the end of its frame.
    cells, column = inner.ravel(), np.maximum(column, inner, out=column).ravel()
    square = np.maximum(column[:-2], column[2:])
    topping.ravel()[1:-1] &= cells[1:-1] >= np.maximum(square, column[1:-1], out=square)
    places = np.flatnonzero(topping)
    tops = cells.take(places)
    if tops.min(initial=0) < SILENCE_DB + 1:
        places, tops = places[tops >= SILENCE_DB + 1], tops[tops >= SILENCE_DB + 1]
    rows = places // width
    return rows + side, places - rows * width, tops


def _refine(levels: Spectrogram, rows: Indices, bins: Indices, first: int, window: Window) -> Peaks:
    """The summit of the quadratic surface through each peak and its eight neighbours."""
    width = levels.shape[1]
    places = rows * width + bins

    def at(frames: int, steps: int) -> NDArray[np.float64]:
        return np.asarray(levels.take(places + (frames * width + steps)), np.float64)

    top, before, after, below, above = at(0, 0), at(-1, 0), at(1, 0), at(0, -1), at(0, 1)
    slope_t, slope_f = (after - before) / 2, (above - below) / 2
    bend_t, bend_f = before + after - 2 * top - 1e-9, below + above - 2 * top - 1e-9
    twist = (at(1, 1) + at(-1, -1) - at(1, -1) - at(-1, 1)) / 4
    twist[bend_t * bend_f - twist**2 <= 1e-9] = 0  # A ridge has no summit: take each axis alone.
    shift_t = (twist * slope_f - bend_f * slope_t) / (bend_t * bend_f - twist**2)
    shift_t = np.clip(shift_t, -1.5, 1.5)
    shift_f = np.clip(-(slope_f + twist * shift_t) / bend_f, -1, 1)
    peaks = np.zeros(len(rows), PEAK)
    peaks["time"] = (first + rows + shift_t) * window.hop / RATE
    peaks["hz"] = (bins + shift_f) * RATE / window.size
    peaks["db"] = top + (slope_t * shift_t + slope_f * shift_f) / 2
    return peaks
