"""The verdict on one candidate."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from cmfindex.results import Content, Grade
from cmfindex.samples import RATE, Samples
from cmfindex.verify import grading
from cmfindex.verify.edges import follow, sharpened, through_noise
from cmfindex.verify.grading import Coding
from cmfindex.verify.pitch import CONFIDENCE_HZ, dtw_distance, pitch_track
from cmfindex.verify.stretch import REACH, Pairing, Stretch, find_stretch
from cmfindex.verify.texture import shared_texture
from cmfindex.verify.tones import tone_of

MOST_DRIFT = 5e-4
"""How far apart the clocks of two recorders may run."""

_TONE_SAMPLES = 20 * RATE
_NOISE_AGREES = 0.7
_BURST = RATE // 4
"""So brief a sound can tower over the noise that hides the rest of its copy."""
_NOISE_ADDED = 0.4
"""The "remainder over noise" beyond which the two sides cannot have the same noise."""
_CLEAN = 0.95
_VOICED = 0.2
"""How well the best band must be heard for a pitch to be a voice's and not the hum's."""
_SECOND_LOOK = 1.5
_PLACES = 1024


@dataclass(frozen=True)
class Copy:
    """Samples `start` to `stop` of one channel recur `lag` samples later in another.

    `lag` holds at `start`, and changes along the copy unless `stretch` is 1.
    """

    start: int
    stop: int
    lag: float
    grade: Grade
    score: float
    coherence: float
    pitch_distance: float | None
    gain_db: float
    inverted: bool
    texture: float
    stretch: float = 1.0
    """The length of the other range over that of this one."""
    semitones: float = 0.0
    """How much higher the other range is."""
    content: Content | None = None
    cause: str | None = None
    """What may explain the match without a copy."""

    def lag_at(self, sample: float) -> float:
        return self.lag + (self.stretch - 1) * (sample - self.start)

    @property
    def altered(self) -> bool:
        """Whether speed, tempo or pitch differ by more than two clocks do."""
        return abs(self.stretch - 1) > MOST_DRIFT or abs(self.semitones) > 0.02


@dataclass(frozen=True)
class Dismissal:
    """Samples `start` to `stop` were examined and are no copy."""

    start: int
    stop: int
    reason: Literal["unlike", "tone"]


class _Sighting(NamedTuple):
    pairing: Pairing
    centre: int
    stretch: Stretch
    score: float


def examine(
    pairing: Pairing, centre: int, bounds: tuple[int, int], coding: Coding
) -> Copy | Dismissal:
    """Judge the audio around `centre`, and follow a copy about as far as `bounds`."""
    first = _sight(pairing, centre, coding)
    if first is None:
        return Dismissal(centre - RATE // 20, centre + RATE // 20, "unlike")
    if first.score < grading.least_score(coding) - _SECOND_LOOK:
        return Dismissal(first.stretch.start, first.stretch.stop, "unlike")
    (pairing, centre, stretch, score), (start, stop) = _settled(first, bounds, coding)
    if score < grading.least_score(coding):
        return Dismissal(stretch.start, stretch.stop, "unlike")
    texture = shared_texture(*stretch.cells)
    heard = max(start, centre - _TONE_SAMPLES // 2), min(stop, centre + _TONE_SAMPLES // 2)
    noise_agrees = stretch.breadth > _NOISE_AGREES or texture >= grading.TEXTURES["pause"]
    tone = tone_of(*_excerpts(pairing, *heard), noise_agrees=noise_agrees)
    if tone == "signal":
        return Dismissal(*heard, "tone")
    sure = not tone and grading.confirms(stretch, score, texture, stop - start, coding)
    burst = stop - start < _BURST and stretch.measures["remainder over noise"] > _NOISE_ADDED
    if stretch.breadth < _NOISE_AGREES or burst:
        start, stop = through_noise(pairing, stretch, start, stop)
    elif stretch.measures["plain coherence"] > _CLEAN:
        start, stop = sharpened(pairing, stretch, start, stop)
    return Copy(
        start=start,
        stop=stop,
        lag=pairing.lag + stretch.transfer.delay,
        grade="confirmed" if sure else "possible",
        score=round(score, 1),
        coherence=round(stretch.measures["coherence"], 3),
        pitch_distance=_pitch_distance(pairing, stretch),
        gain_db=round(float(20 * np.log10(stretch.transfer.gain)), 1) + 0.0,
        inverted=stretch.transfer.inverted,
        texture=round(texture, 1),
    )


def _sight(pairing: Pairing, centre: int, coding: Coding) -> _Sighting | None:
    stretch = find_stretch(pairing, centre)
    if stretch is None:
        return None
    return _Sighting(pairing, centre, stretch, grading.score(stretch.measures, coding))


def _settled(
    sighting: _Sighting, bounds: tuple[int, int], coding: Coding
) -> tuple[_Sighting, tuple[int, int]]:
    """Measure again from a place and a lag that the copy itself decides, and give its ends.

    The figures then do not depend on which candidate led to it.
    """
    ends = follow(sighting.pairing, sighting.stretch, *bounds)
    for _ in range(2):
        pairing, stretch = sighting.pairing, sighting.stretch
        centre = round(min(sum(ends) / 2, ends[0] + REACH * 0.8) / _PLACES) * _PLACES
        moved = replace(pairing, lag=round(pairing.lag + stretch.transfer.delay))
        if (centre, moved.lag) == (sighting.centre, pairing.lag):
            break
        again = _sight(moved, centre, coding)
        if again is None or again.score < min(sighting.score, grading.sure_score(coding)):
            break
        sighting, ends = again, follow(moved, again.stretch, *bounds)
    return sighting, ends


def _pitch_distance(pairing: Pairing, stretch: Stretch) -> float | None:
    if stretch.bands.max() < _VOICED:
        return None
    excerpts = _excerpts(pairing, stretch.start, stretch.stop)
    a, b = (pitch_track(each, decimation=4) for each in excerpts)
    # Noise makes the tracker lose or gain frames at will; only those voiced in both tell.
    voiced = (a > 0) & (b > 0)
    distance = dtw_distance(a[voiced], b[voiced])
    return None if distance is None else round(distance / CONFIDENCE_HZ, 3)


def _excerpts(pairing: Pairing, start: int, stop: int) -> tuple[Samples, Samples]:
    return pairing.a(start, stop), pairing.b(start + pairing.lag, stop + pairing.lag)
