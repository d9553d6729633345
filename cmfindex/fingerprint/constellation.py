"""The harmonic constellation map: the cells that top their neighbourhood."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cmfindex.fingerprint.spectrogram import SILENCE_DB, Spectrogram

Box = tuple[int, int]
"""How far a rectangle reaches from its centre, in frames and in bins."""

Indices = NDArray[np.intp]


def local_maxima(spectrogram: Spectrogram, boxes: Sequence[Box]) -> tuple[Indices, Indices]:
    """Frames and bins, in time order, of the cells that no cell in any of `boxes` exceeds.

    One box is the paper's rectangle; a long one and a tall one make its flat cross.
    """
    reach = max(frames for frames, _ in boxes), max(bins for _, bins in boxes)
    padded = np.pad(spectrogram, [(side, side) for side in reach], constant_values=-np.inf)
    width, cells = padded.shape[1], padded.ravel()
    steps = {
        frame * width + bin_
        for frames, bins in boxes
        for frame in range(-frames, frames + 1)
        for bin_ in range(-bins, bins + 1)
    } - {0}
    # The four nearest neighbours rule out most cells, so the others are tested on a short list.
    tops = cells > SILENCE_DB + 1
    for step in steps & {1, width}:
        tops[step:] &= cells[step:] >= cells[:-step]
        tops[:-step] &= cells[:-step] >= cells[step:]
    places = np.flatnonzero(tops)
    for step in sorted(steps - {1, -1, width, -width}, key=abs):
        places = places[cells[places] >= cells[places + step]]
    return places // width - reach[0], places % width - reach[1]


def strongest(
    times: NDArray[np.number], levels: NDArray[np.floating], *, count: int, reach: float
) -> NDArray[np.bool_]:
    """Which peaks have fewer than `count` stronger ones within `reach` on either side."""
    return ranks(times, levels, reach=reach) < count


def ranks(
    times: NDArray[np.number], levels: NDArray[np.floating], *, reach: float
) -> NDArray[np.int32]:
    """For each peak, the number of stronger ones within `reach` on either side.

    `times` ascend. The count depends on nothing further away, so a copy keeps its peaks.
    """
    stronger = np.zeros(len(times), np.int32)
    for step in range(1, len(times)):
        near = times[step:] - times[:-step] <= reach
        if not near.any():
            break
        rises = levels[step:] > levels[:-step]
        stronger[:-step] += near & rises
        stronger[step:] += near & ~rises
    return stronger
