"""The verdict on one candidate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from cmfindex.results import Content, Grade
from cmfindex.samples import RATE
from cmfindex.verify import background, grading
from cmfindex.verify.content import Heard, classify
from cmfindex.verify.drift import MOST_DRIFT
from cmfindex.verify.edges import sharpened, through_noise
from cmfindex.verify.following import Extent, follow, unbroken
from cmfindex.verify.measures import texture_of
from cmfindex.verify.pitch import CONFIDENCE_HZ, dtw_distance, pitch_track
from cmfindex.verify.stretch import REACH, Pairing, Stretch, find_stretch
from cmfindex.verify.timemap import resampled

_NOISE_AGREES = 0.7
_BURST = RATE // 4
"""So brief a sound can tower over the noise that hides the rest of its copy."""
_NOISE_ADDED = 0.4
"""The "remainder over noise" beyond which the two sides cannot have the same noise."""
_CLEAN = 0.95
_VOICED = 0.2
"""How well the best band must be heard for a pitch to be a voice's and not the hum's."""
_SECOND_LOOK = 1.5
_WORTH_CUTTING = 0.0
"""The score from which a stretch is searched for a difference inside it."""
_LEAST_SLIDE = 0.3  # Samples.
_PLACES = 1024
_OTHER_PLACES = 4
_TONE_LOOKS = 3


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
    coherence: float | None
    pitch_distance: float | None
    gain_db: float
    inverted: bool
    texture: float | None
    stretch: float = 1.0
    """The length of the other range over that of this one."""
    semitones: float = 0.0
    """How much higher the other range is."""
    content: Content | None = None
    cause: str | None = None
    """What may explain the match without a copy."""
    dismissed: bool = False
    """Whether `cause` explains it so well that it is no finding."""
    cancellation_db: float | None = None
    fine_structure: float | None = None
    """Set in place of `coherence` and `texture` if the spectrograms decided, not the waveforms."""
    direct_sound: float | None = None
    """Set besides if it was the phase of the direct sound that decided."""

    def lag_at(self, sample: float) -> float:
        return self.lag + (self.stretch - 1) * (sample - self.start)

    @property
    def altered(self) -> bool:
        """Whether speed, tempo or pitch differ by more than two clocks do."""
        return abs(self.stretch - 1) > MOST_DRIFT or abs(self.semitones) > 0.02


@dataclass(frozen=True)
class Unlike:
    """Samples `start` to `stop` were examined, and agree no better than chance allows."""

    start: int
    stop: int


class _Measured(NamedTuple):
    pairing: Pairing
    centre: int
    stretch: Stretch
    score: float


def examine(
    pairing: Pairing, centre: int, bounds: tuple[int, int], least: float = grading.POSSIBLE
) -> Copy | Unlike:
    """Judge the audio around `centre`, and follow a copy about as far as `bounds`.

    `least` is the score from which a match is worth listing.
    """
    first = _measure(pairing, centre)
    if first is None:
        return Unlike(centre - RATE // 20, centre + RATE // 20)
    if first.score < least - _SECOND_LOOK:
        return Unlike(first.stretch.start, first.stretch.stop)
    measured, extent = _settled(first, bounds)
    start, stop = extent.start, extent.stop
    early, late = extent.drift.over(start, stop)
    lag = measured.pairing.lag + measured.stretch.transfer.delay + early
    rate = (late - early) / (stop - start)
    if rate:
        measured = _measure(_in_step(pairing, start, lag, rate), measured.centre) or measured
    best, heard = _most_telling(measured, centre, start, stop)
    if best.score < least:
        return Unlike(measured.stretch.start, measured.stretch.stop)
    start, stop = _edges(measured, start, stop)
    return _judged(best, heard, start, stop, lag + rate * (start - extent.start), rate)


def _measure(pairing: Pairing, centre: int) -> _Measured | None:
    stretch = find_stretch(pairing, centre)
    if stretch is None:
        return None
    score = _score(pairing, centre, stretch)
    whole = unbroken(pairing, centre, stretch) if score >= _WORTH_CUTTING else stretch
    if whole is None:
        return None
    return _Measured(
        pairing, centre, whole, score if whole is stretch else _score(pairing, centre, whole)
    )


def _score(pairing: Pairing, centre: int, stretch: Stretch) -> float:
    """With any drift undone, which would look like two utterances that slide past each other."""
    score, (start, stop) = grading.score(stretch.measures), (stretch.start, stretch.stop)
    early, late = stretch.drift.over(start, stop, _LEAST_SLIDE)
    if early == late:
        return score
    lag = pairing.lag + stretch.transfer.delay + early
    again = find_stretch(
        _in_step(pairing, start, lag, (late - early) / (stop - start)), centre, (start, stop)
    )
    return max(score, grading.score(again.measures)) if again else score


def _in_step(pairing: Pairing, start: int, lag: float, rate: float) -> Pairing:
    return Pairing(pairing.a, resampled(pairing.b, start, lag, 1 + rate), 0)


def _settled(measured: _Measured, bounds: tuple[int, int]) -> tuple[_Measured, Extent]:
    """Measure again from a place and a lag that the copy itself decides, and give its ends.

    The figures then do not depend on which candidate led to it.
    """
    extent = follow(measured.pairing, measured.stretch, *bounds)
    for _ in range(2):
        pairing, stretch = measured.pairing, measured.stretch
        early = min((extent.start + extent.stop) / 2, extent.start + REACH * 0.8)
        centre = round(early / _PLACES) * _PLACES
        drifted = extent.drift.near(centre)[0] if abs(centre - measured.centre) > REACH else 0
        moved = replace(pairing, lag=round(pairing.lag + stretch.transfer.delay + drifted))
        if (centre, moved.lag) == (measured.centre, pairing.lag):
            break
        again = _measure(moved, centre)
        if again is None or again.score < min(measured.score, grading.CONFIRMED):
            break
        reach = follow(moved, again.stretch, *bounds)
        if 2 * (reach.stop - reach.start) < extent.stop - extent.start:
            break
        measured, extent = again, reach
    return measured, extent


def _most_telling(
    measured: _Measured, proposed: int, start: int, stop: int
) -> tuple[_Measured, Heard]:
    """The first stretch of the copy that is surely copied speech, or else the best of a few.

    A long copy may begin with a pause, a tone or a word that noise has drowned.
    """
    looks = []
    for each in _stretches(measured, proposed, start, stop):
        looks.append((each, heard := classify(each.pairing, each.stretch)))
        if heard.sound == "speech" and each.score >= grading.CONFIRMED:
            return looks[-1]
        if sum(look[1].sound == "tone" for look in looks) == _TONE_LOOKS:
            break
    return max(looks, key=lambda look: (look[1].sound == "speech", look[0].score))


def _stretches(measured: _Measured, proposed: int, start: int, stop: int) -> Iterator[_Measured]:
    """This one, then where the copy was `proposed`, its middle, and its loudest parts."""
    yield measured
    step, own = REACH // 2, measured.stretch
    samples = measured.pairing.a(start, start + (stop - start) // step * step)
    levels = np.abs(samples).reshape(-1, step).mean(axis=1)
    taken = [(own.start, own.stop)]
    loudest = (start + step * np.argsort(-levels) + step // 2).tolist()
    for centre in (min(max(proposed, start), stop), (start + stop) // 2, *loudest):
        if len(taken) > _OTHER_PLACES:
            return
        if not any(first <= centre <= last for first, last in taken):
            taken.append((centre - REACH, centre + REACH))
            if other := _measure(measured.pairing, centre):
                yield other


def _edges(measured: _Measured, start: int, stop: int) -> tuple[int, int]:
    pairing, _, stretch, _ = measured
    burst = stop - start < _BURST and stretch.measures["remainder over noise"] > _NOISE_ADDED
    if stretch.breadth < _NOISE_AGREES or burst:
        return through_noise(pairing, stretch, start, stop)
    if stretch.measures["plain coherence"] > _CLEAN:
        return sharpened(pairing, stretch, start, stop)
    return start, stop


def _judged(
    measured: _Measured, heard: Heard, start: int, stop: int, lag: float, rate: float
) -> Copy:
    pairing, _, stretch, score = measured
    cancellation = background.cancellation_db(stretch)
    goes_on = partial(background.goes_on, pairing, stretch, start, stop)
    verdict = grading.verdict(score, heard, cancellation, stop - start, goes_on)
    dismissed = verdict.grade == "dismissed"
    return Copy(
        start=start,
        stop=stop,
        lag=lag,
        stretch=1 + rate,
        grade="confirmed" if verdict.grade == "confirmed" else "possible",
        score=round(score, 1),
        coherence=round(stretch.measures["coherence"], 3),
        pitch_distance=None if dismissed else _pitch_distance(pairing, stretch),
        gain_db=round(float(20 * np.log10(stretch.transfer.gain)), 1) + 0.0,
        inverted=stretch.transfer.inverted,
        texture=round(texture_of(stretch.measures), 1),
        content=verdict.content,
        cause=verdict.cause,
        dismissed=dismissed,
        cancellation_db=round(cancellation, 1),
    )


def _pitch_distance(pairing: Pairing, stretch: Stretch) -> float | None:
    if stretch.bands.max() < _VOICED:
        return None
    excerpts = pairing.excerpts(stretch.start, stretch.stop)
    a, b = (pitch_track(each, decimation=4) for each in excerpts)
    # Noise makes the tracker lose or gain frames at will; only those voiced in both tell.
    voiced = (a > 0) & (b > 0)
    distance = dtw_distance(a[voiced], b[voiced])
    return None if distance is None else round(distance / CONFIDENCE_HZ, 3)
