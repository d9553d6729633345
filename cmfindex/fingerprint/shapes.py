"""The shape of a peak: 64 bits that describe the spectrogram round it.

A hash says where two peaks lie. Their shapes say how they swell and glide and what sounds with
them, which tells a copy from a chance match of the hash. This is Hamming embedding (Jégou, Douze
and Schmid, 2008), with the bits given by a small network that `calibration/shapes.py` fits.

All values in the network are whole numbers that float32 holds exactly, so the bits do not depend on
the order in which a processor adds them up.
"""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmfindex.fingerprint.spectrogram import Spectrogram
from cmfindex.samples import Samples, framed

WEIGHTS = Path(__file__).with_name("shapes.json")

Shapes = NDArray[np.uint64]

BITS = 64
HIDDEN_STEP = 256
"""A hidden unit's sum is rounded down to a multiple of this."""
HIDDEN_MOST = 1000

_AS_LOWER = np.uint64(2 ** (BITS // 2) - 1)
_CLOSE_FRAMES = np.arange(-6, 7, 2)
_CLOSE_BINS = 3
_BAND_FRAMES = np.arange(-6, 7, 3)
_BAND_BINS = np.array([9, 17, 25, 34, 44, 56, 71, 89, 111, 140, 178, 226, 288])
_STEPS_PER_DB = 2


class Layers(NamedTuple):
    hidden: Samples
    hidden_bias: Samples
    output: Samples
    output_bias: Samples


def surroundings(
    levels: Spectrogram, frames: NDArray[np.float64], bins: NDArray[np.float64], tops: Samples
) -> Samples:
    """A row of inputs for each peak: the levels close to it and in all bands, below its own.

    Levels far below the peak are cut off, since noise changes them first.
    """
    rows, below = np.rint(frames).astype(np.intp)[:, None], np.floor(bins).astype(np.intp)
    starts = (rows + _CLOSE_FRAMES) * levels.shape[1] + below[:, None] - _CLOSE_BINS
    runs = framed(levels.ravel(), 2 * _CLOSE_BINS + 2, 1)[starts]
    close = runs[..., :-1] + (bins - below).astype(np.float32)[:, None, None] * np.diff(runs)
    bands = np.maximum.reduceat(levels[:, : _BAND_BINS[-1]], _BAND_BINS[:-1], axis=1)
    parts = [
        (cells - tops[:, None, None]).reshape(-1, cells.shape[1] * cells.shape[2]).clip(*limits)
        for cells, limits in ((close, (-30, 15)), (bands[rows + _BAND_FRAMES], (-40, 20)))
    ]
    height = 10 * np.log(bins / 50, dtype=np.float32)
    inputs: Samples = np.rint(np.column_stack([*parts, height]) * _STEPS_PER_DB)
    return inputs


def shapes(inputs: Samples, layers: Layers | None = None) -> Shapes:
    """Half of the bits describe a peak as the lower of a pair, and half as the higher."""
    hidden, hidden_bias, output, output_bias = layers or _layers()
    units = np.floor((inputs @ hidden + hidden_bias) / HIDDEN_STEP).clip(0, HIDDEN_MOST)
    bits = np.packbits(units @ output > -output_bias, axis=1, bitorder="little")
    packed: Shapes = bits.view("<u8")[:, 0]
    return packed


def of_pairs(lower: Shapes, higher: Shapes) -> Shapes:
    return lower & _AS_LOWER | higher & ~_AS_LOWER


def weights_digest() -> str:
    """Names the network in the hash format: shapes from two fits cannot be compared."""
    return hashlib.sha256(WEIGHTS.read_bytes().strip()).hexdigest()[:16]


@cache
def _layers() -> Layers:
    parts = json.loads(WEIGHTS.read_text(encoding="utf-8"))
    return Layers(**{name: np.array(values, np.float32) for name, values in parts.items()})
