"""The verdict on one candidate."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cmfindex.results import Grade
from cmfindex.samples import RATE, Samples
from cmfindex.verify import grading
from cmfindex.verify.pitch import CONFIDENCE_HZ, dtw_distance, pitch_track
from cmfindex.verify.stretch import Pairing, Stretch, find_stretch, follow
from cmfindex.verify.tones import tone_of

_TONE_SAMPLES = 20 * RATE
_NOISE_AGREES = 0.7


@dataclass(frozen=True)
class Copy:
    """Samples `start` to `stop` of one channel recur `lag` samples later in another."""

    start: int
    stop: int
    lag: float
    grade: Grade
    score: float
    coherence: float
    pitch_distance: float | None
    gain_db: float
    inverted: bool


@dataclass(frozen=True)
class Dismissal:
    """Samples `start` to `stop` were examined and are no copy."""

    start: int
    stop: int
    reason: Literal["unlike", "tone"]


def examine(pairing: Pairing, centre: int, first: int, last: int) -> Copy | Dismissal:
    """Judge the audio around `centre`, and follow a copy as far as about `first` and `last`."""
    stretch = find_stretch(pairing, centre)
    if stretch is None:
        return Dismissal(centre - RATE // 20, centre + RATE // 20, "unlike")
    score = grading.score(stretch.measures)
    grade = grading.grade(score)
    if grade is None:
        return Dismissal(stretch.start, stretch.stop, "unlike")
    start, stop = follow(pairing, stretch, first, last)
    heard = max(start, centre - _TONE_SAMPLES // 2), min(stop, centre + _TONE_SAMPLES // 2)
    tone = tone_of(*_excerpts(pairing, *heard), noise_agrees=stretch.breadth > _NOISE_AGREES)
    if tone == "signal":
        return Dismissal(*heard, "tone")
    return Copy(
        start=start,
        stop=stop,
        lag=pairing.lag + stretch.transfer.delay,
        grade="possible" if tone else grade,
        score=round(score, 1),
        coherence=round(stretch.measures["coherence"], 3),
        pitch_distance=_pitch_distance(pairing, stretch),
        gain_db=round(float(20 * np.log10(stretch.transfer.gain)), 1) + 0.0,
        inverted=stretch.transfer.inverted,
    )


def _pitch_distance(pairing: Pairing, stretch: Stretch) -> float | None:
    a, b = map(pitch_track, _excerpts(pairing, stretch.start, stretch.stop))
    # Noise makes the tracker lose or gain frames at will; only those voiced in both tell.
    voiced = (a > 0) & (b > 0)
    distance = dtw_distance(a[voiced], b[voiced])
    return None if distance is None else round(distance / CONFIDENCE_HZ, 3)


def _excerpts(pairing: Pairing, start: int, stop: int) -> tuple[Samples, Samples]:
    return pairing.a(start, stop), pairing.b(start + pairing.lag, stop + pairing.lag)
