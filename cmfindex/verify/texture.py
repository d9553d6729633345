"""Whether two excerpts share detail that is spread over both time and frequency.

A click, a knock or a chirp takes few numbers to describe, so two of a kind can match almost
perfectly. Whitened, a chirp is left with its few cells; clipped, a click with its few samples.
"""

import numpy as np

from cmfindex.samples import Samples
from cmfindex.verify.spectra import HZ, TINY, Cells, unit, waveform

_CLIP = 1.5
"""In median absolute values of the whitened excerpt."""

_VOWEL_FRAMES = 5.5
_VOWEL_HZ = 1000


def shared_texture(a: Cells, b: Cells) -> float:
    """The correlation of two runs of frames, in standard deviations of that of unrelated noise."""
    products = _flattened(a) * _flattened(b)
    return float(products.sum() / np.sqrt(np.square(products).sum() + TINY))


def is_vowel(a: Cells, b: Cells) -> bool:
    """Whether the shared power lasts longer than a knock's and lies lower than a chirp's.

    Noise can hide all the texture of such a sound, and leave only its harmonics.
    """
    shared = np.maximum((a * b.conj()).real, 0)
    course = shared.sum(axis=1, dtype=np.float64)
    lasts = course.sum() ** 2 >= _VOWEL_FRAMES * np.square(course).sum()
    return bool(lasts and shared[:, HZ < _VOWEL_HZ].sum() > course.sum() / 2)


def _flattened(cells: Cells) -> Samples:
    samples = waveform(unit(cells))
    limit = _CLIP * np.median(np.abs(samples))
    clipped: Samples = np.clip(samples, -limit, limit)
    return clipped
