"""The changes that a copied piece undergoes before it is pasted, each by a random amount."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cmfindex.samples import Samples
from cmfindex.synthetic import changes
from cmfindex.validation.conditions import RATE, with_noise

AMOUNTS = {
    "slight-speed": (0.001, 0.005),
    "speed": (0.01, 0.1),
    "spliced-tempo": (0.03, 0.15),
    "vocoded-tempo": (0.03, 0.15),
    "pitch": (0.3, 2.0),
    "reverberation": (0.3, 0.8),
    "replay": (0.3, 0.8),
}
"""The least and the most: a share of the length, semitones, or the seconds that a room rings."""

_STRETCHERS = {
    "slight-speed": changes.change_speed,
    "speed": changes.change_speed,
    "spliced-tempo": changes.splice_tempo,
    "vocoded-tempo": changes.vocode_tempo,
}
_DIRECT_DB = 0, 6
_REPLAY_NOISE_DB = 25


@dataclass(frozen=True)
class Alteration:
    name: str
    amount: float

    @classmethod
    def draw(cls, name: str, rng: np.random.Generator) -> Self:
        sign = 1 if name in ("reverberation", "replay") else int(rng.choice((-1, 1)))
        return cls(name, sign * rng.uniform(*AMOUNTS[name]))

    @property
    def stretch(self) -> float:
        return 1 + self.amount if self.name in _STRETCHERS else 1.0

    def apply(self, piece: Samples, rng: np.random.Generator) -> Samples:
        if self.name in _STRETCHERS:
            return _STRETCHERS[self.name](piece, self.stretch, rate=RATE)
        if self.name == "pitch":
            return changes.change_pitch(piece, self.amount, rate=RATE)
        if self.name == "replay":
            piece = changes.through_loudspeaker(piece, rate=RATE)
        wet = changes.reverberate(piece, self.amount, rng.uniform(*_DIRECT_DB), rng, rate=RATE)
        return with_noise(wet, _REPLAY_NOISE_DB, rng) if self.name == "replay" else wet
