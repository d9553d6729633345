"""The harmonic constellation map: the cells that top their neighbourhood."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cmfindex.fingerprint.spectrogram import SILENCE_DB, Spectrogram
from cmfindex.samples import framed

Box = tuple[int, int]
"""How far a rectangle reaches from its centre, in frames and in bins."""

Indices = NDArray[np.intp]


def local_maxima(spectrogram: Spectrogram, boxes: Sequence[Box]) -> tuple[Indices, Indices]:
    """Frames and bins, in time order, of the cells that no cell in any of `boxes` exceeds.

    One box is the paper's rectangle; a long one and a tall one make its flat cross.
    """
    reach = max(frames for frames, _ in boxes), max(bins for _, bins in boxes)
    height, width = len(spectrogram), spectrogram.shape[1] + reach[1]
    # As one row, with a gap between frames: a step in time or frequency is then a plain shift.
    padded = np.full((height + 2 * reach[0] + 2, width), -np.inf, np.float32)
    padded[reach[0] + 1 :][:height, : spectrogram.shape[1]] = spectrogram
    cells, first, count = padded.ravel(), (reach[0] + 1) * width, height * width
    highest = np.full(count, SILENCE_DB + 1, np.float32)
    for frames, bins in boxes:
        over_time = _highest(cells, first - bins, count + 2 * bins, frames, width)
        np.maximum(highest, _highest(over_time, bins, count, bins, 1), out=highest)
    return np.divmod(np.flatnonzero(cells[first : first + count] >= highest), width)


def strongest(
    frames: Indices, levels: NDArray[np.float32], *, count: int, reach: int
) -> tuple[Indices, Indices]:
    """The peaks with fewer than `count` others as strong within `reach` frames, and how many.

    `frames` ascend. The count depends on nothing further away, so a copy keeps its peaks.
    """
    sizes, kept = np.bincount(frames, minlength=1), count + 1
    table = np.full((len(sizes) + 2 * reach, max(sizes.max(), kept)), -np.inf, np.float32)
    table[frames + reach, np.arange(len(frames)) - (np.cumsum(sizes) - sizes)[frames]] = levels
    leaders = np.sort(table, axis=1)[:, -kept:].ravel()
    rivals = np.sort(framed(leaders, (2 * reach + 1) * kept, kept))[:, -kept:]
    places = np.flatnonzero(levels > rivals[frames, 0])
    return places, (rivals[frames[places]] >= levels[places, None]).sum(axis=1) - 1


def _highest(cells: Spectrogram, first: int, count: int, reach: int, step: int) -> Spectrogram:
    """For `count` cells from `first` on, the highest within `reach` steps on either side."""
    highest = cells[first : first + count]
    for shift in range(step, reach * step + 1, step):
        highest = np.maximum(highest, cells[first - shift :][:count])
        np.maximum(highest, cells[first + shift :][:count], out=highest)
    return highest
