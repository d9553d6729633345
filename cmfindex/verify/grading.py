"""From measurements to a score and a grade. docs/method.md says how they were calibrated."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from cmfindex.samples import RATE, Samples
from cmfindex.verify.measures import Measures
from cmfindex.verify.network import Values, network
from cmfindex.verify.stretch import Stretch
from cmfindex.verify.texture import is_vowel

CONFIRMED = 5.2
POSSIBLE = 2.2
COARSE_CONFIRMED = 6.5
COARSE_POSSIBLE = 0.0
"""A coarse codec leaves so little of a short sound that chance scores higher, and copies lower."""

TEXTURES = {"vowel": 3.5, "other": 7.0, "pause": 14.0}
"""What a confirmed finding needs as well. Noise can hide a vowel's; hum lends a pause some."""

LEAST_COHERENCE = 0.42
_RINGING = RATE
"""A room can draw out the chance likeness of two vowels for nearly this long."""
_EVEN_COHERENCE = 1.2
"""Other voices spoil a copy's cells by turns and leave the rest this alike. A room spoils all."""

_HEARD = 0.05

CODING_INPUTS = ("speech codec", "coarse codec")


class Coding(IntEnum):
    """How much of the waveform a file's codec keeps, and so how well a copy in it must agree."""

    WAVEFORM = 0
    SPEECH = 1
    COARSE = 2

    @classmethod
    def at(cls, bit_rate: int) -> "Coding":
        if 0 < bit_rate < 9_000:
            return cls.COARSE
        return cls.SPEECH if 0 < bit_rate < 26_000 else cls.WAVEFORM


def screen(cues: Samples, codings: Sequence[Coding]) -> Values:
    """For each candidate, a score from its alignment alone: is it worth measuring?."""
    return network("screen")(screen_inputs(cues, codings))


def score(measures: Measures, coding: Coding) -> float:
    judge = network("judge")
    values = measures | dict(zip(CODING_INPUTS, coding_inputs([coding])[0], strict=True))
    return float(judge(np.array([[values[name] for name in judge.inputs]]))[0])


def least_score(coding: Coding) -> float:
    return COARSE_POSSIBLE if coding == Coding.COARSE else POSSIBLE


def sure_score(coding: Coding) -> float:
    return COARSE_CONFIRMED if coding == Coding.COARSE else CONFIRMED


def confirms(stretch: Stretch, value: float, texture: float, length: int, coding: Coding) -> bool:
    """Whether a stretch of this score, in a match of `length` samples, can only be a copy."""
    ringing = coding == Coding.WAVEFORM and length < _RINGING
    measures = stretch.measures
    blurred = (
        measures["coherence"] < LEAST_COHERENCE and measures["even coherence"] < _EVEN_COHERENCE
    )
    if value < sure_score(coding) or (ringing and blurred):
        return False
    if stretch.bands.max() < _HEARD:
        return texture >= TEXTURES["pause"]
    return texture >= TEXTURES["vowel" if is_vowel(*stretch.cells) else "other"]


def screen_inputs(cues: Samples, codings: ArrayLike) -> Values:
    return np.column_stack([cues, coding_inputs(codings)])


def coding_inputs(codings: ArrayLike) -> Values:
    return (np.asarray(codings)[:, None] >= [Coding.SPEECH, Coding.COARSE]).astype(np.float64)
