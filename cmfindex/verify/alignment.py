"""The lag between two excerpts to the sample, by whitened cross-correlation."""

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from cmfindex.samples import RATE, Samples

SPAN = 2048
"""Samples in each excerpt."""

SLACK = 128
"""How many samples a candidate's lag may be off."""

_WHITENING = 0.65  # Full whitening would give bands of mere noise an equal say.
_TAPER = np.sqrt(np.hanning(SPAN)).astype(np.float32)
_HZ = np.fft.rfftfreq(SPAN, 1 / RATE)
_BAND = (np.clip(_HZ / 400, 0, 1) * (_HZ > 90) * (_HZ < 3700)).astype(np.float32)


def align(a: Samples, b: Samples) -> tuple[NDArray[np.intp], Samples]:
    """For rows of `SPAN` samples: how much later `b` is, and how well it then fits, from 0 to 1."""
    cross = _spectra(b) * _spectra(a).conj()
    size = np.abs(cross) + np.float32(1e-20)
    weights = _BAND * size ** np.float32(-_WHITENING)
    correlation = scipy.fft.irfft(cross * weights)
    near = np.abs(np.concatenate([correlation[:, -SLACK:], correlation[:, : SLACK + 1]], axis=1))
    fit = near.max(axis=1) * (SPAN / 2) / (size * weights).sum(axis=1)
    return near.argmax(axis=1) - SLACK, fit


def _spectra(rows: Samples) -> NDArray[np.complex64]:
    scale = np.maximum(np.abs(rows).max(axis=1, keepdims=True), np.float32(1e-20))
    spectra: NDArray[np.complex64] = scipy.fft.rfft(rows / scale * _TAPER)
    return spectra
