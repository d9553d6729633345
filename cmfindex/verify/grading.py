"""From measurements to a score and a grade. docs/method.md says how they were calibrated."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from cmfindex.results import Grade
from cmfindex.samples import Samples
from cmfindex.verify.measures import Measures
from cmfindex.verify.network import Values, network

CONFIRMED = 5.0
POSSIBLE = 2.2
COARSE_POSSIBLE = 1.0
"""A coarse codec leaves so little of a short copy that a fainter match is worth a listen."""
TEXTURE = 7.0
VOWEL_TEXTURE = 3.5
"""The shared texture that a confirmed finding needs as well."""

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


def promise(cues: Samples, codings: Sequence[Coding]) -> Values:
    """For each candidate, how much its cues say that it is worth measuring."""
    return network("screen")(screen_inputs(cues, codings))


def score(measures: Measures, coding: Coding) -> float:
    judge = network("judge")
    values = measures | dict(zip(CODING_INPUTS, coding_inputs([coding])[0], strict=True))
    return float(judge(np.array([[values[name] for name in judge.inputs]]))[0])


def least_score(coding: Coding) -> float:
    return COARSE_POSSIBLE if coding == Coding.COARSE else POSSIBLE


def grade(value: float, texture: float, coding: Coding, *, vowel: bool) -> Grade | None:
    if value >= CONFIRMED and texture >= (VOWEL_TEXTURE if vowel else TEXTURE):
        return "confirmed"
    return "possible" if value >= least_score(coding) else None


def screen_inputs(cues: Samples, codings: ArrayLike) -> Values:
    return np.column_stack([cues, coding_inputs(codings)])


def coding_inputs(codings: ArrayLike) -> Values:
    return (np.asarray(codings)[:, None] >= [Coding.SPEECH, Coding.COARSE]).astype(np.float64)
