"""Whether two pieces at one lag are one copy with a pause in it."""

import numpy as np

from cmfindex.samples import RATE
from cmfindex.verify.agreement import agreement
from cmfindex.verify.spectra import HOP
from cmfindex.verify.stretch import Pairing
from cmfindex.verify.transfer import fit_transfer

LONGEST_GAP = 60 * RATE

_BESIDE = 64  # Frames of each piece that give the level of the copy.
_STEP = 16  # Frames judged together.
_QUIET = 0.3
_AGREES = 0.25


def is_pause(pairing: Pairing, start: int, stop: int) -> bool:
    """Whether, from `start` to `stop`, the channels agree wherever they are not quiet."""
    if stop - start <= _STEP * HOP // 2:
        return True
    if stop - start > LONGEST_GAP:
        return False
    a, b = pairing.spectra(start - _BESIDE * HOP, stop + _BESIDE * HOP)
    pair = agreement(a, b, fit_transfer(a, b, slice(None)).filter)
    sound = pair.weights * (pair.power_a + pair.power_b)
    energy, shared = sound.sum(axis=1), (sound * pair.similarity).sum(axis=1)
    level = max(shared[:_BESIDE].mean(), shared[-_BESIDE:].mean(), 0)
    window = np.ones(min(_STEP, len(energy) - 2 * _BESIDE))
    energy, shared = (
        np.convolve(values[_BESIDE:-_BESIDE], window / len(window), "valid")
        for values in (energy, shared)
    )
    return bool(((energy <= _QUIET * level) | (shared >= _AGREES * energy)).all())
