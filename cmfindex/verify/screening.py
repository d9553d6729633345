"""Which candidates are worth measuring, by their alignment and by their files' headers."""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from cmfindex.samples import Samples
from cmfindex.verify.network import Values, network

CODING_INPUTS = ("speech codec", "coarse codec")


class Coding(IntEnum):
    """How much of the waveform a file's codec keeps, and so how widely its copies are sought."""

    WAVEFORM = 0
    SPEECH = 1
    COARSE = 2

    @classmethod
    def at(cls, bit_rate: int) -> "Coding":
        if 0 < bit_rate < 9_000:
            return cls.COARSE
        return cls.SPEECH if 0 < bit_rate < 26_000 else cls.WAVEFORM


def screen(cues: Samples, codings: ArrayLike) -> Values:
    """A score for each candidate, from its alignment alone."""
    return network("screen")(screen_inputs(cues, codings))


def screen_inputs(cues: Samples, codings: ArrayLike) -> Values:
    coded = np.asarray(codings)[:, None] >= [Coding.SPEECH, Coding.COARSE]
    return np.column_stack([cues, coded.astype(np.float64)])
