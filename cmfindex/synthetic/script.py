"""What the synthetic voice says: a random run of vowels, consonants and pauses."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_GLIDE_SECONDS = 0.015
_LOWEST_FORMANTS = np.array([280.0, 950.0, 2250.0, 3250.0])
_FORMANT_SPANS = np.array([520.0, 1200.0, 750.0, 600.0])


class Pose(NamedTuple):
    """The state of the voice at one moment. Between two poses it glides."""

    time: float
    voicing: float
    """Amplitude of the glottal pulses."""
    noise: float
    """Amplitude of breath or friction."""
    friction: float
    """0 when the vowel formants shape the sound, 1 when the hiss resonance does."""
    hiss_hz: float
    octaves: float
    """The pitch relative to the speaker's own."""
    f1: float
    f2: float
    f3: float
    f4: float


class Script:
    """Poses for at least `seconds`, starting in a word."""

    def __init__(self, seconds: float, rng: np.random.Generator) -> None:
        self._rng = rng
        self._time = -_GLIDE_SECONDS
        self._octaves = 0.0
        poses: list[Pose] = []
        while self._time <= seconds:
            poses += self._phrase()
        self._columns = dict(zip(Pose._fields, np.array(poses).T.copy(), strict=True))

    def at(self, times: NDArray[np.floating], field: str) -> NDArray[np.float32]:
        """The values that one field of `Pose` takes at `times`."""
        return np.asarray(np.interp(times, self._columns["time"], self._columns[field]), np.float32)

    def _phrase(self) -> Iterator[Pose]:
        for syllable in range(self._rng.integers(5, 14)):
            level = 10 ** (self._rng.uniform(-9, 2) / 20)
            onset = self._rng.random() if syllable else 1.0
            if onset < 0.3:
                yield from self._sound(0.05, 0.11, noise=0.25 * level, friction=1.0)
            elif onset < 0.55:
                yield from self._sound(0.01, 0.03)
                yield from self._sound(0.005, 0.02, noise=0.3 * level, friction=0.6)
            else:
                yield from self._sound(0.02, 0.05, voicing=0.3 * level, noise=0.02 * level)
            yield from self._sound(0.07, 0.22, voicing=level, noise=0.1 * level)
        yield from self._sound(0.12, 0.45)

    def _sound(
        self,
        shortest: float,
        longest: float,
        *,
        voicing: float = 0.0,
        noise: float = 0.0,
        friction: float = 0.0,
    ) -> Iterator[Pose]:
        """The pose at which a sound starts and the one at which it ends."""
        hiss_hz = self._rng.uniform(2400, 5200)
        for step in _GLIDE_SECONDS, self._rng.uniform(shortest, longest):
            self._time += step
            self._octaves += self._rng.normal(-1.8 * step * self._octaves, 0.5 * step**0.7)
            formants = _LOWEST_FORMANTS + _FORMANT_SPANS * self._rng.random(4)
            swell = self._rng.uniform(0.6, 1.2)
            sources = swell * voicing, swell * noise
            yield Pose(self._time, *sources, friction, hiss_hz, self._octaves, *formants)
