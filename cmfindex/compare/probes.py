"""The lag of half a second of B in A, to a fraction of a sample, by whitened cross-correlation."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cmfindex.samples import RATE, Reader, fourier

SPAN = 4096
PROBE = np.dtype([("b", "i8"), ("lag", "f8"), ("fit", "f8")])
"""The `SPAN` samples around sample `b` of B lie `lag` later in A. `fit` is 1 if they are equal."""

Probes = NDArray[np.void]
Spectra = NDArray[np.complex64]

_SLACK = 96
_LEAST_PEAK = 8.0  # In standard deviations of the correlation at the other lags.
_AT_ONCE = 64
_TAPER = np.sqrt(np.hanning(SPAN)).astype(np.float32)
_HZ = np.fft.rfftfreq(SPAN, 1 / RATE)
_RADIANS = (2 * np.pi * _HZ / RATE).astype(np.float32)
_BAND = np.sqrt(np.clip(_HZ / 300, 0, 1) * (_HZ > 90) * (_HZ < 3600)).astype(np.float32)
_SHIFTS = np.arange(-_SLACK, _SLACK + 1)
_AROUND = np.arange(-6 * _SLACK, 6 * _SLACK)
_TINY = np.float32(1e-20)


@dataclass(frozen=True)
class Pair:
    """A channel or mix of each version, and the phase by which B's leads at each frequency."""

    channels_a: list[int]
    channels_b: list[int]
    a: Reader
    b: Reader
    inverted: bool = False
    phase: Spectra = field(default_factory=lambda: np.ones(len(_HZ), np.complex64))

    def measure(self, guesses: Probes) -> Probes:
        """The guesses with their lags corrected, and a `fit` of 0 where no lag stands out."""
        found = [_peaks(some, cross * self.phase) for some, cross in self._crosses(guesses)]
        return np.concatenate([guesses[:0], *found])

    def phased(self, guesses: Probes) -> Self:
        """With the polarity and the phase that a filter or a codec has left on B."""
        either = [replace(self, inverted=sign < 0, phase=sign * self.phase) for sign in (1, -1)]
        pair = max(either, key=lambda each: each.measure(guesses)["fit"].sum())
        for _ in range(2):
            found, total = pair.measure(guesses), np.zeros(len(_HZ), np.complex128)
            for some, cross in pair._crosses(found[found["fit"] > 0]):
                turns = _turns(some["lag"] - np.rint(some["lag"]))
                total += (cross * turns * some["fit"][:, None]).sum(axis=0).conj()
            smooth = np.convolve(total, np.hanning(49), "same")
            smooth += pair.phase * (0.05 * np.abs(smooth).mean() + _TINY)
            pair = replace(pair, phase=(smooth / np.abs(smooth)).astype(np.complex64))
        return pair

    def _crosses(self, guesses: Probes) -> Iterator[tuple[Probes, Spectra]]:
        """Cross-spectra at the nearest whole lags, each with magnitudes that sum to 1."""
        for first in range(0, len(guesses), _AT_ONCE):
            some = guesses[first : first + _AT_ONCE]
            in_a = some["b"] + np.rint(some["lag"]).astype(np.int64)
            cross = _whitened(self.a, in_a) * _whitened(self.b, some["b"]).conj()
            yield some, cross / (np.abs(cross).sum(axis=1, keepdims=True) + _TINY)


def guesses_at(b: NDArray[np.float64], lags: NDArray[np.float64]) -> Probes:
    guesses = np.zeros(len(b), PROBE)
    guesses["b"], guesses["lag"] = b, lags
    return guesses


def spread(probes: Probes, count: int) -> Probes:
    """At most `count` of them, evenly from first to last."""
    return probes[:: max(-(-len(probes) // count), 1)]


def _whitened(read: Reader, centres: NDArray[np.int64]) -> Spectra:
    rows = np.stack([read(at - SPAN // 2, at + SPAN // 2) for at in centres.tolist()])
    spectra = fourier(rows, _TAPER)
    # A fourth root of the level is kept. Full whitening would give mere noise an equal say.
    size = np.abs(spectra) + _TINY
    whitened: Spectra = spectra * (np.sqrt(np.sqrt(size)) / size * _BAND)
    return whitened


def _turns(lags: NDArray[np.float64]) -> Spectra:
    angles = lags.astype(np.float32)[:, None] * _RADIANS
    return np.asarray(np.cos(angles) + 1j * np.sin(angles), np.complex64)


def _peaks(guesses: Probes, cross: Spectra) -> Probes:
    correlation = np.fft.irfft(cross) * (SPAN / 2)
    shifts = _SHIFTS[correlation[:, _SHIFTS].argmax(axis=1)].astype(np.float64)
    for _ in range(2):  # Newton's method, towards the summit between the samples.
        turned = cross * _turns(shifts)
        bend = np.maximum(np.vecdot(turned.real, _RADIANS**2), _TINY)
        shifts -= np.clip(np.vecdot(turned.imag, _RADIANS) / bend, -0.5, 0.5)
    fit = turned.real.sum(axis=1)
    chance = 1.48 * np.median(np.abs(correlation[:, _AROUND]), axis=1)
    found = guesses.copy()
    found["lag"] = np.rint(guesses["lag"]) + shifts
    found["fit"] = np.where(fit > _LEAST_PEAK * np.maximum(chance, SPAN**-0.5), fit, 0)
    return found
