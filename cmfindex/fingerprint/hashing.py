"""Local feature tensors, packed into integers.

An anchor's tensor is its strongest neighbours. Each vector of it (two frequencies, and the
differences in time and level) is cut into cells and packed into `hash`. Where in its cells the
vector lies goes into `detail`, coded so that the number of bits in which two details differ is the
distance between the vectors. The hashes of the index also carry the `shape` of their two peaks.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmfindex.fingerprint.constellation import Indices
from cmfindex.fingerprint.peaks import LONG, MIDDLE, SHORT, Peaks, Window, read_peaks
from cmfindex.fingerprint.shapes import Shapes, of_pairs
from cmfindex.samples import RATE, Reader

HASH = np.dtype([("hash", "<i4"), ("time", "<i4"), ("detail", "<i4")])
"""`time` is the millisecond midway between the two peaks."""

SHAPED_HASH = np.dtype([*HASH.descr, ("shape", "<u8")])

Hashes = NDArray[np.void]
Integers = NDArray[np.int64]
Vectors = NDArray[np.float64]
"""In cells, with a row each for the lower and higher frequency, the time and the level."""

_STEPS = 6
"""Steps of `detail` in one cell."""
_FREQUENCY_BITS = 10
_DIFFERENCE_BITS = 4
_KNEE_HZ = 400
_BLOCK = 60 * RATE
_PER_MS = RATE // 1000
_MARGIN = 1200
"""Samples that hold the whole zone of any anchor of a hash inside a span."""


@dataclass(frozen=True)
class Scheme:
    """How audio becomes hashes."""

    window: Window
    peaks: int
    """A peak is kept if fewer than this many nearby are stronger."""
    fan_out: int
    zone_ms: float
    """How far a satellite may lie from its anchor."""
    cell_hz: float
    """The width of a frequency cell at 400 Hz. It grows with the frequency, as the error does."""
    cell_ms: float
    cell_db: float
    tag: int = 0
    """Keeps the hashes of different schemes apart."""
    border: float = 0.0
    """A vector within this share of a cell from the next cell is hashed into that one too."""
    shaped: bool = False

    @property
    def dtype(self) -> np.dtype[np.void]:
        return SHAPED_HASH if self.shaped else HASH


STORED = Scheme(LONG, peaks=8, fan_out=2, zone_ms=76, cell_hz=6, cell_ms=20, cell_db=8, shaped=True)
"""What the index holds."""

WIDE = replace(STORED, peaks=10, fan_out=3, border=0.14)
"""Seeks the stored hashes with more peaks and cells, in case noise has moved them."""

DENSE = (
    Scheme(LONG, peaks=10, fan_out=3, zone_ms=45, cell_hz=14, cell_ms=28, cell_db=14, tag=1),
    Scheme(SHORT, peaks=7, fan_out=3, zone_ms=35, cell_hz=22, cell_ms=16, cell_db=14, tag=2),
)
"""Too common for an archive, but good for the shortest copies within a few minutes of audio."""

DENSE_COARSE = (
    replace(DENSE[0], peaks=11, zone_ms=70),
    Scheme(MIDDLE, peaks=11, fan_out=3, zone_ms=55, cell_hz=18, cell_ms=22, cell_db=14, tag=2),
)
"""For a codec that keeps the harmonics of a sound but blurs its timing."""


def read_hashes(read: Reader, start: int, stop: int, scheme: Scheme) -> Hashes:
    """The hashes whose time lies from sample `start` up to `stop`. Spans add up exactly."""
    return read_schemes(read, start, stop, {scheme})[scheme]


def read_schemes(read: Reader, start: int, stop: int, schemes: set[Scheme]) -> dict[Scheme, Hashes]:
    """`read_hashes` for several schemes, which share the peaks of each window."""
    parts = {scheme: [np.empty(0, scheme.dtype)] for scheme in schemes}
    for window in {scheme.window for scheme in schemes}:
        sharing = [scheme for scheme in schemes if scheme.window == window]
        count = max(scheme.peaks for scheme in sharing)
        shaped = any(scheme.shaped for scheme in sharing)
        for first in range(start, stop, _BLOCK):
            last = min(first + _BLOCK, stop)
            peaks = read_peaks(read, first - _MARGIN, last + _MARGIN, window, count, shaped=shaped)
            for scheme in sharing:
                hashes = hash_peaks(peaks.compress(peaks["rank"] < scheme.peaks), scheme)
                sample = hashes["time"].astype(np.int64) * _PER_MS
                parts[scheme].append(hashes.compress((sample >= first) & (sample < last)))
    return {scheme: np.concatenate(parts[scheme]) for scheme in schemes}


def shared_hashes(a: Reader, b: Reader, start: int, stop: int, lag: int) -> int:
    """How many dense hashes of `a` from `start` to `stop` recur in `b`, `lag` samples later."""
    ours = read_hashes(a, start, stop, DENSE[0])
    theirs = read_hashes(lambda first, last: b(first + lag, last + lag), start, stop, DENSE[0])
    same = ours["hash"][:, None] == theirs["hash"]
    same &= np.abs(ours["time"][:, None] - theirs["time"]) <= DENSE[0].cell_ms / 2
    return int(same.any(axis=1).sum())


def hash_peaks(peaks: Peaks, scheme: Scheme) -> Hashes:
    """One hash for each vector of each anchor's tensor."""
    anchors, satellites = _tensors(peaks, scheme)
    swap = peaks["hz"][anchors] > peaks["hz"][satellites]
    low = peaks.take(np.where(swap, satellites, anchors))
    high = peaks.take(np.where(swap, anchors, satellites))
    scale = 2 * _KNEE_HZ / scheme.cell_hz
    vectors = np.stack(
        [
            np.log1p(low["hz"] / _KNEE_HZ) * scale,
            np.log1p(high["hz"] / _KNEE_HZ) * scale,
            _centred((high["time"] - low["time"]) * 1000 / scheme.cell_ms),
            _centred((high["db"] - low["db"]) / scheme.cell_db),
        ]
    )
    times = np.rint((low["time"] + high["time"]) * 500)
    return hash_vectors(vectors, times, of_pairs(low["shape"], high["shape"]), scheme)


def hash_vectors(vectors: Vectors, times: NDArray[Any], shapes: Shapes, scheme: Scheme) -> Hashes:
    detail = np.zeros(len(times), np.int64)
    for axis in vectors:
        detail = detail << _STEPS | _ring_code(axis * _STEPS, _STEPS)
    cells, owners = _cells(vectors, scheme.border)
    hashes = np.empty(len(owners), scheme.dtype)
    hashes["hash"] = pack(scheme.tag, *cells)
    hashes["time"] = times[owners]
    hashes["detail"] = detail[owners]
    if scheme.shaped:
        hashes["shape"] = shapes[owners]
    return hashes


def vectors_of(hashes: Hashes) -> Vectors:
    """What `hash_vectors` was given, to half a step of `detail`."""
    steps = np.zeros(1 << _STEPS)
    steps[_ring_code(np.arange(2.0 * _STEPS), _STEPS)] = np.arange(2 * _STEPS) % _STEPS + 0.5
    cells, details, axes = hashes["hash"], hashes["detail"], []
    for bits in (_DIFFERENCE_BITS, _DIFFERENCE_BITS, _FREQUENCY_BITS, _FREQUENCY_BITS):
        axes.append(cells % (1 << bits) + steps[details % (1 << _STEPS)] / _STEPS)
        cells, details = cells >> bits, details >> _STEPS
    return np.stack(axes[::-1])


def scale_hz(cells: Vectors, factors: Vectors, scheme: Scheme) -> Vectors:
    """Where frequencies that lie at `cells` come to lie when multiplied by `factors`."""
    scale = 2 * _KNEE_HZ / scheme.cell_hz
    return np.log1p(np.expm1(cells / scale) * factors) * scale


def pack(tag: int, low: Integers, high: Integers, time: Integers, level: Integers) -> Integers:
    """The cells of a vector as one integer, without loss."""
    frequencies = (tag << _FREQUENCY_BITS | low) << _FREQUENCY_BITS | high
    return (frequencies << _DIFFERENCE_BITS | time) << _DIFFERENCE_BITS | level


def _centred(differences: NDArray[np.float64]) -> NDArray[np.float64]:
    """Harmonics peak together, so no difference at all lies in the middle of a cell."""
    middle = 2 ** (_DIFFERENCE_BITS - 1)
    centred: NDArray[np.float64] = np.clip(differences, 1 - middle, middle - 1) + middle + 0.5
    return centred


def _tensors(peaks: Peaks, scheme: Scheme) -> tuple[Indices, Indices]:
    """Each anchor with the strongest of the peaks in its zone that are stronger than itself.

    Noise that leaves the anchor standing then leaves its satellites too.
    """
    times, levels = peaks["time"], peaks["db"]
    zone = scheme.zone_ms / 1000
    first = np.searchsorted(times, times - zone)
    last = np.searchsorted(times, times + zone, side="right")
    near = first[:, None] + np.arange((last - first).max(initial=1))
    level = np.where(near < last[:, None], levels[np.minimum(near, len(peaks) - 1)], -np.inf)
    anchors, satellites = [], []
    for _ in range(scheme.fan_out):
        best = level.argmax(axis=1)
        found = np.flatnonzero(level[np.arange(len(level)), best] > levels)
        level[found, best[found]] = -np.inf
        anchors.append(found)
        satellites.append(first[found] + best[found])
    return np.concatenate(anchors), np.concatenate(satellites)


def _cells(vectors: NDArray[np.float64], border: float) -> tuple[Integers, Indices]:
    """The cells that the vectors lie in or next to, and the vector of each."""
    own = np.floor(vectors).astype(np.int64)
    cells, owners = [own], [np.arange(own.shape[1])]
    for axis, within in enumerate(vectors - own):
        near = np.flatnonzero(np.minimum(within, 1 - within) < border)
        beside = own[:, near]
        beside[axis] += np.where(within[near] < 0.5, -1, 1)
        cells.append(beside)
        owners.append(near)
    return np.concatenate(cells, axis=1), np.concatenate(owners)


def _ring_code(values: NDArray[np.float64], bits: int) -> Integers:
    """The Johnson code: values up to `bits` steps apart differ in that many bits."""
    step = np.floor(values).astype(np.int64) % (2 * bits)
    codes: Integers = ((1 << bits) - 1) << step >> bits & (1 << bits) - 1
    return codes
