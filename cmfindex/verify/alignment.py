"""The lag between two excerpts to the sample, by whitened cross-correlation."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cmfindex.samples import RATE, Samples

SPAN = 2048
"""Samples in each excerpt."""

SLACK = 128
"""How many samples a candidate's lag may be off."""

CUES = (
    *("fit", "rival", "likeness", "shift"),
    *(f"{band} band {cue}" for cue in ("fit", "share") for band in ("low", "middle", "high")),
)
"""What the alignment tells of a candidate in passing, enough to dismiss most at once."""

_TAPER = np.sqrt(np.hanning(SPAN)).astype(np.float32)
_HZ = np.fft.rfftfreq(SPAN, 1 / RATE)
_BAND = np.sqrt(np.clip(_HZ / 300, 0, 1) * (_HZ > 90) * (_HZ < 3700)).astype(np.float32)
_EMPHASIS = np.float32(0.85)
_STEP = 128
_KNOTS = np.arange(SPAN // _STEP + 1)
_BEFORE, _AFTER = np.maximum(_KNOTS - 1, 0), np.minimum(_KNOTS, _KNOTS[-2])
_RAMPS = np.maximum(1 - np.abs(np.arange(SPAN) / _STEP - _KNOTS[:, None]), 0).astype(np.float32)
_TAPERED_RAMPS = _RAMPS * _TAPER * SPAN
_BAND_EDGES = np.searchsorted(_HZ, [0, 600, 1500, RATE])
_SHIFTS = np.arange(-SLACK, SLACK + 1)
_TURNS = np.exp(-2j * np.pi * np.outer(_SHIFTS, _HZ / RATE)).astype(np.complex64)
_SAME_PEAK = 12
_TINY = np.float32(1e-12)


def align(a: Samples, b: Samples) -> tuple[NDArray[np.intp], Samples]:
    """For rows of `SPAN` samples: how much later `b` is, and a row of `CUES`."""
    (spectra_a, size_a, kept_a), (cross, size_b, kept_b) = _spectra(a), _spectra(b)
    cross *= np.conjugate(spectra_a, out=spectra_a)
    cross *= kept_a * kept_b / (size_a * size_b)
    circular = np.fft.irfft(cross)
    correlation = np.hstack([circular[:, -SLACK:], circular[:, : SLACK + 1]]) * np.float32(SPAN / 2)
    best = np.abs(correlation).argmax(axis=1)
    peak = correlation[np.arange(len(best)), best]
    apart = np.abs(_SHIFTS - _SHIFTS[best, None]) > _SAME_PEAK
    masses = _band_products(kept_a, kept_b, _BAND_EDGES) + _TINY
    agreed = _band_products(cross.view(np.float32), _TURNS[best].view(np.float32), 2 * _BAND_EDGES)
    mass = masses.sum(axis=1)
    cues = [
        np.abs(peak) / mass,
        (np.abs(correlation) * apart).max(axis=1) / (np.abs(peak) + _TINY),
        mass / np.sqrt(np.vecdot(kept_a, kept_a) * np.vecdot(kept_b, kept_b) + _TINY),
        np.abs(_SHIFTS[best]) / SLACK,
        agreed * np.sign(peak)[:, None] / masses,
        masses / mass[:, None],
    ]
    return _SHIFTS[best], np.column_stack(cues).astype(np.float32)


def _band_products(a: Samples, b: Samples, edges: NDArray[np.intp]) -> Samples:
    return np.column_stack(
        [np.vecdot(a[:, low:high], b[:, low:high]) for low, high in pairwise(edges)]
    )


def _spectra(rows: Samples) -> tuple[NDArray[np.complex64], Samples, Samples]:
    """The spectra, their sizes, and the sizes that whitening leaves them."""
    spectra = np.fft.rfft(_levelled(rows), norm="forward").astype(np.complex64, copy=False)
    size = np.abs(spectra)
    size += _TINY
    # A fourth root of the level is kept. Full whitening would give mere noise an equal say.
    kept = np.sqrt(size)
    np.sqrt(kept, out=kept)
    kept *= _BAND
    return spectra, size, kept


def _levelled(rows: Samples) -> Samples:
    """Tapered, and nearly even in loudness, so that a loud word does not drown a short copy."""
    peaks: Samples = np.maximum(np.abs(rows).max(axis=1, keepdims=True), np.float32(1e-20))
    rows = rows * np.reciprocal(peaks)
    firsts, flat = rows[:, 0].copy(), rows.ravel()
    flat[1:] -= _EMPHASIS * flat[:-1]
    rows[:, 0] = firsts
    steps = rows.reshape(len(rows), -1, _STEP)
    energy = np.vecdot(steps, steps)
    between = energy[:, _BEFORE] + energy[:, _AFTER]
    gains = (between + 0.003 * between.max(axis=1, keepdims=True) + _TINY) ** np.float32(-0.4)
    rows *= gains @ _TAPERED_RAMPS
    return rows
