"""Pre-emphasis and the logarithmic short-time Fourier transform."""

import numpy as np
from numpy.typing import NDArray

from cmfindex.samples import Samples, fourier, framed

Spectrogram = NDArray[np.float32]

SILENCE_DB = -200.0
"""The level of a cell that holds nothing at all."""


def log_spectrogram(
    samples: Samples, *, size: int, hop: int, emphasis: float = 0.97
) -> Spectrogram:
    """Levels in dB as (frames, size / 2 + 1). Frame `n` starts at sample `n * hop`."""
    emphasised = samples.astype(np.float32)
    emphasised[1:] -= np.float32(emphasis) * emphasised[:-1]
    window = np.hanning(size + 1)[:-1].astype(np.float32)
    levels: Spectrogram = np.abs(fourier(framed(emphasised, size, hop), window))
    levels += np.float32(10 ** (SILENCE_DB / 20))
    np.log(levels, out=levels)
    levels *= np.float32(20 / np.log(10))
    return levels
