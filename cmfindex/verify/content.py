"""What kind of sound two excerpts share."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from cmfindex.samples import RATE
from cmfindex.verify.measures import Measures
from cmfindex.verify.network import network
from cmfindex.verify.stretch import Pairing, Stretch
from cmfindex.verify.traits import periodicity, traits

Sound = Literal["speech", "noise", "tone", "impact", "other"]
"""A `tone` is a hum, a buzz or a beep. An `impact` is a click or a knock, and `other` music too."""

SOUNDS: tuple[Sound, ...] = get_args(Sound)

SPEECH_SURE = 0.5
SPEECH_DOUBTED = 0.1

_REPEATS = 0.9
_SHORTEST_LOOP = RATE // 20
_SPREAD = np.log(0.2)
"""What repeats that well is a tone, unless it repeats slowly and is more than a few lines."""


@dataclass(frozen=True)
class Heard:
    speech: float
    """The chance that it is speech."""
    otherwise: Sound
    """What it is if it is not."""

    @property
    def sound(self) -> Sound:
        return "speech" if self.speech >= SPEECH_SURE else self.otherwise


def classify(pairing: Pairing, stretch: Stretch) -> Heard:
    weighing, found = network("content"), traits_of(pairing, stretch)
    [scores] = weighing(np.array([[found[name] for name in weighing.inputs]]))
    chances = np.exp(scores - scores.max())
    otherwise = SOUNDS[1 + int(chances[1:].argmax())]
    repeats, period = periodicity(pairing.a(stretch.start, stretch.stop))
    if repeats > _REPEATS:
        is_loop = period >= _SHORTEST_LOOP and found["beyond line 4"] > _SPREAD
        otherwise = "noise" if is_loop else "tone"
    return Heard(float(chances[0] / chances.sum()), otherwise)


def traits_of(pairing: Pairing, stretch: Stretch) -> Measures:
    found = traits(stretch.pair, stretch.run, *pairing.excerpts(stretch.start, stretch.stop))
    return found | {name: stretch.measures[name] for name in ("texture", "coherence")}
