"""The fine structure of a spectrogram: what is left of a sound when its phase is lost."""

from dataclasses import dataclass

import numpy as np

from cmfindex.samples import RATE, Reader, fourier, framed
from cmfindex.verify.spectra import Cells, Levels

SIZE = 384
BINS = slice(5, 165)
HZ = (np.arange(SIZE) * RATE / SIZE)[BINS].astype(np.float32)

_WINDOW = np.hanning(SIZE + 1)[:-1].astype(np.float32)
_ENVELOPE_HZ = 260
_SMOOTHING = np.maximum(1 - np.abs(HZ[:, None] - HZ) / _ENVELOPE_HZ, 0)
_SMOOTHING /= _SMOOTHING.sum(axis=0)
_DEEPEST = np.float32(-1.2)  # Nepers under the envelope. The depth of a null is mere chance.
_STEADY = 256  # Samples on either side over which a bin's mean is taken.
_FLOOR_SHARE = 0.12
_RANGE = np.float32(1e-5)


@dataclass(frozen=True)
class Structure:
    """Frames by bins. Levels are natural logarithms of magnitudes."""

    cells: Cells
    envelope: Levels
    fine: Levels
    """The level over the envelope: harmonics, and the grain of noise."""
    changing: Levels
    """`fine`, less what holds steady. A voice on the same note shares little of this."""
    heard: Levels
    """From 0 in the noise to 1 well above it."""

    def directions(self) -> Levels:
        """A unit vector for each frame, such that products are correlations."""
        vectors = (self.changing + np.float32(0.4) * self.fine) * (self.heard + np.float32(0.35))
        lengths = np.sqrt(np.vecdot(vectors, vectors)) + np.float32(1e-3)
        directions: Levels = vectors / lengths[:, None]
        return directions

    def sound(self) -> Levels:
        """For each frame, from 0 for noise alone to 1 for plenty of sound."""
        mass = self.heard.sum(axis=1)
        sound: Levels = mass / (mass + 6)
        return sound


def structure(read: Reader, centre: int, reach: int, hop: int) -> Structure:
    """Of the frame at sample `centre` and `reach` more on either side."""
    samples = read(centre - reach * hop - SIZE // 2, centre + reach * hop + SIZE // 2)
    cells = fourier(framed(np.ascontiguousarray(samples), SIZE, hop), _WINDOW)[:, BINS]
    sizes = np.abs(cells)
    levels = np.log(sizes + (sizes.max() * _RANGE + np.float32(1e-20)))
    envelope = levels @ _SMOOTHING
    fine = np.maximum(levels - envelope, _DEEPEST)
    sampled = np.sort(envelope[:: SIZE // 2 // hop], axis=0)
    floor = sampled[int(_FLOOR_SHARE * len(sampled))]
    heard = np.clip((envelope - floor - np.float32(0.5)) * np.float32(0.8), 0, 1)
    return Structure(cells, envelope, fine, fine - running_mean(fine, _STEADY // hop), heard)


def running_mean(rows: Levels, reach: int) -> Levels:
    """The mean of each row and `reach` more on either side."""
    first, last = np.repeat(rows[:1], reach + 1, axis=0), np.repeat(rows[-1:], reach, axis=0)
    totals = np.cumsum(np.concatenate([first, rows, last]), axis=0)
    means: Levels = (totals[2 * reach + 1 :] - totals[: len(rows)]) / np.float32(2 * reach + 1)
    return means
