"""Whether two excerpts share detail that is spread over both time and frequency.

A click, a knock or a chirp takes few numbers to describe, so two of a kind can match almost
perfectly. Whitened, a chirp is left with its few cells; clipped, a click with its few samples.
"""

import numpy as np

from cmfindex.samples import Samples
from cmfindex.verify.spectra import TINY, Cells, unit, waveform

_CLIP = 1.5
"""In median absolute values of the whitened excerpt."""


def shared_texture(a: Cells, b: Cells) -> float:
    """The correlation of two runs of frames, in standard deviations of that of unrelated noise."""
    products = _flattened(a) * _flattened(b)
    return float(products.sum() / np.sqrt(np.square(products).sum() + TINY))


def _flattened(cells: Cells) -> Samples:
    samples = waveform(unit(cells))
    limit = _CLIP * np.median(np.abs(samples))
    clipped: Samples = np.clip(samples, -limit, limit)
    return clipped
