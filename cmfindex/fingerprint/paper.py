"""The peaks and local feature tensors of Yang, Liu and Cao, with the published parameters."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmfindex.fingerprint.constellation import Box, local_maxima, strongest
from cmfindex.fingerprint.spectrogram import log_spectrogram
from cmfindex.samples import Reader

Neighbourhood = Literal["cross", "rectangle"]

RATE = 16000
SIZE = 512
"""L: the length of the window and of the transform."""
HOP = 64
FAN_OUT = 19
"""F: the most satellites that an anchor keeps."""
ZONE = 40
"""Nx: the frames of the target zone, which is centred on its anchor."""
EMPHASIS = 0.97
FLOOR_COUNT = 60
FLOOR_REACH = 6
"""A peak is kept if it is among the `FLOOR_COUNT` strongest within this many frames. Speech and
noise have fewer; this bounds the work on signals whose frames are all equal, and so all tie."""

_BIN_BITS = 8
_LAG_BITS = 6
_BLOCK_FRAMES = 4096
_MARGIN_FRAMES = ZONE
_ANCHORS_AT_ONCE = 1 << 14

PEAK = np.dtype([("frame", np.int32), ("bin", np.int16), ("level", np.float32)])
Peaks = NDArray[np.void]


class Vectors(NamedTuple):
    """The paper's extended vectors: each packed vector with the frame of its anchor."""

    frame: NDArray[np.int32]
    vector: NDArray[np.int32]


def neighbourhood_boxes(neighbourhood: Neighbourhood, pitch_hz: float) -> list[Box]:
    """Bd = [8, 15], or Bs = [3, h2, 15, 1] with h2 = max(8, 2 F0 L / R), as centred boxes."""
    if neighbourhood == "rectangle":
        return [(15 // 2, 8 // 2)]
    h2 = max(8, round(2 * pitch_hz * SIZE / RATE))
    return [(15 // 2, 3 // 2), (1 // 2, h2 // 2)]


def find_peaks(read: Reader, length: int, boxes: list[Box]) -> Peaks:
    """The constellation map of one channel, in time order, computed a block at a time."""
    frames = (length - SIZE) // HOP + 1
    blocks = [_block_peaks(read, first, frames, boxes) for first in range(0, frames, _BLOCK_FRAMES)]
    return np.concatenate([np.empty(0, PEAK), *blocks])


def _block_peaks(read: Reader, first: int, total: int, boxes: list[Box]) -> Peaks:
    start = max(first - _MARGIN_FRAMES, 0)
    stop = min(first + _BLOCK_FRAMES + _MARGIN_FRAMES, total)
    samples = read(start * HOP, (stop - 1) * HOP + SIZE)
    levels = log_spectrogram(samples, size=SIZE, hop=HOP, emphasis=EMPHASIS)[:, : SIZE // 2]
    frames, bins = local_maxima(levels, boxes)
    peaks = np.empty(len(frames), PEAK)
    peaks["frame"], peaks["bin"], peaks["level"] = start + frames, bins, levels[frames, bins]
    peaks = peaks[strongest(frames, peaks["level"], count=FLOOR_COUNT, reach=FLOOR_REACH)[0]]
    return peaks[(peaks["frame"] >= first) & (peaks["frame"] < first + _BLOCK_FRAMES)]


def tensor_bands(peaks: Peaks) -> Iterator[Iterator[Vectors]]:
    """All vectors, in bands of anchor frequency, and each band in pieces of bounded size.

    Equal vectors have equal anchor frequencies, so each band can be searched by itself.
    """
    order = np.argsort(peaks["bin"], kind="stable")
    bins = peaks["bin"][order]
    edges = np.unique(np.searchsorted(bins, bins[::_ANCHORS_AT_ONCE]))
    frames = np.ascontiguousarray(peaks["frame"])
    for band in np.split(order, edges)[1:]:
        pieces = np.split(band, range(_ANCHORS_AT_ONCE, len(band), _ANCHORS_AT_ONCE))
        yield (_vectors(peaks, frames, anchors) for anchors in pieces)


def _vectors(peaks: Peaks, frames: NDArray[np.int32], anchors: NDArray[np.intp]) -> Vectors:
    """Pair each of `anchors` with the strongest other peaks of its target zone."""
    firsts = np.searchsorted(frames, frames[anchors] - ZONE // 2)
    stops = np.searchsorted(frames, frames[anchors] + ZONE // 2, side="right")
    places = firsts[:, None] + np.arange((stops - firsts).max())
    in_zone = (places < stops[:, None]) & (places != anchors[:, None])
    levels = np.where(in_zone, peaks["level"][np.minimum(places, len(peaks) - 1)], -np.inf)
    chosen = np.argsort(-levels, axis=1, kind="stable")[:, :FAN_OUT]
    rows, columns = np.nonzero(np.take_along_axis(in_zone, chosen, axis=1))
    anchor, satellite = peaks[anchors[rows]], peaks[places[rows, chosen[rows, columns]]]
    vector = pack(anchor["bin"], satellite["bin"], satellite["frame"] - anchor["frame"])
    return Vectors(anchor["frame"], vector)


def pack(
    anchor_bins: NDArray[np.integer], satellite_bins: NDArray[np.integer], lags: NDArray[np.integer]
) -> NDArray[np.int32]:
    """The paper's integer z: 8 bits for each frequency and 6 for the lag, which is signed."""
    bins = anchor_bins.astype(np.int32) << _BIN_BITS | satellite_bins
    return np.asarray(bins << _LAG_BITS | (lags + ZONE // 2), np.int32)
