"""Which candidates are worth measuring, by their alignment and by their files' headers."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cmfindex.samples import Samples
from cmfindex.verify.glance import glance
from cmfindex.verify.network import Values, network

CODING_INPUTS = ("speech codec", "coarse codec")

SHARE_OF_FIRST = 0.5
"""How much the screen's score counts beside that of a glance."""

_USUAL_WEIGHT = 20
_VOTE_WORTH = 3.0


@dataclass(frozen=True)
class Bars:
    """What a candidate needs to be measured. Its promise is the screen's score with its votes."""

    least_promise: float
    sure_promise: float = 4.0
    """It passes whatever a glance shows."""
    least_glance: float = -4.0
    share_of_promise: float = SHARE_OF_FIRST
    clear_glance: float = -np.inf
    """Those that pass with less are measured last, the best first, until too many have failed."""

    def need_a_glance(self, promise: Values) -> NDArray[np.bool_]:
        needed: NDArray[np.bool_] = (promise < self.sure_promise) | np.isfinite(self.clear_glance)
        return needed

    def passed_by(self, promise: Values, seen: Values) -> NDArray[np.bool_]:
        together = seen + self.share_of_promise * promise
        return (promise >= self.sure_promise) | (together >= self.least_glance)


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


def worth_of_votes(weights: ArrayLike) -> Values:
    """What is added to the screen's score: votes beyond the usual make up for a poor alignment."""
    worth: Values = _VOTE_WORTH * np.log(np.divide(weights, _USUAL_WEIGHT)).clip(0)
    return worth


def at_a_glance(a: Samples, b: Samples, inputs: Values) -> Values:
    """A score for each row of `glance.WIDTH` aligned samples. `inputs` are those of the screen."""
    return network("glance")(np.column_stack([*glance(a, b).values(), inputs]))


def screen_inputs(cues: Samples, codings: ArrayLike) -> Values:
    coded = np.asarray(codings)[:, None] >= [Coding.SPEECH, Coding.COARSE]
    return np.column_stack([cues, coded.astype(np.float64)])
