"""What lies between a stretch and its copy: a delay, a gain, a polarity and a smooth filter."""

from dataclasses import dataclass

import numpy as np

from cmfindex.verify.spectra import RADIANS, SMOOTHING, TINY, Cells, Spectrum, audible

_DELAYS = np.arange(-6, 6.01, 0.125)
_TURNS = np.exp(1j * np.outer(_DELAYS, RADIANS)).astype(np.complex64)
_COMPLEX_SMOOTHING = SMOOTHING.astype(np.complex64)
_QUIET_WEIGHT = np.float32(0.03)  # Room tone is copied too.
_PRIOR_CELLS = 4.0
"""A band departs from the overall gain and phase only on about this much evidence."""


@dataclass(frozen=True)
class Transfer:
    """How `b` follows from `a`, bin by bin."""

    filter: Cells
    plain: Cells
    """The best fit of a delay, a gain and a polarity alone."""
    delay: float
    gain: float
    inverted: bool


def fit_transfer(a: Spectrum, b: Spectrum, frames: slice) -> Transfer:
    power_a, power_b = a.power[frames] + TINY, b.power[frames] + TINY
    weights = np.minimum(audible(power_a, a.floor), audible(power_b, b.floor)) + _QUIET_WEIGHT
    turns = b.cells[frames] * a.cells[frames].conj() * (weights / np.sqrt(power_a * power_b))
    by_bin = turns.sum(axis=0)
    fits = _TURNS @ by_bin
    free, plain = int(np.abs(fits).argmax()), int(np.abs(fits.real).argmax())

    overall = fits[free] / (abs(fits[free]) + TINY)
    local = _COMPLEX_SMOOTHING @ (by_bin * _TURNS[free])
    evidence = np.abs(local) ** 3 / (SMOOTHING @ weights.sum(axis=0)) ** 2
    trust = evidence / (evidence + _PRIOR_CELLS)
    blend = trust * local / (np.abs(local) + TINY) + (1 - trust) * overall + TINY
    phase = (blend / np.abs(blend) * _TURNS[free].conj()).astype(np.complex64)

    agreeing = np.maximum((turns * phase.conj()).real, 0) ** 2 / weights + TINY
    ratios = (agreeing * np.log(power_b / power_a) / 2).sum(axis=0)
    mass = agreeing.sum(axis=0)
    level = ratios.sum() / mass.sum()
    gains = np.exp(trust * (SMOOTHING @ ratios) / (SMOOTHING @ mass) + (1 - trust) * level)

    inverted = bool(fits[plain].real < 0)
    gain = float(np.exp(level))
    return Transfer(
        filter=(gains * phase).astype(np.complex64),
        plain=_TURNS[plain].conj() * np.float32(-gain if inverted else gain),
        delay=float(_DELAYS[plain]),
        gain=gain * b.scale / a.scale,
        inverted=inverted,
    )
