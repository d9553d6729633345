"""The verdict on a candidate that may have been changed in speed, tempo or pitch."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cmfindex.samples import RATE, Reader, Samples
from cmfindex.verify.altered.arrival import Arrival, find_arrival, follow_arrival, measure_arrival
from cmfindex.verify.altered.likeness import measure_likeness
from cmfindex.verify.altered.screening import Screened
from cmfindex.verify.altered.tracing import (
    HOP,
    Trace,
    fitted,
    follow,
    glance,
    trace,
    tuned,
)
from cmfindex.verify.altered.warp import Warp
from cmfindex.verify.altered.waveform import Waveform, compare_waveforms
from cmfindex.verify.content import Sound, classify
from cmfindex.verify.drift import MOST_DRIFT
from cmfindex.verify.examination import Copy, Unlike, examine
from cmfindex.verify.grading import CONFIRMED, POSSIBLE
from cmfindex.verify.measures import Measures
from cmfindex.verify.network import network
from cmfindex.verify.pitch import CONFIDENCE_HZ, dtw_distance, pitch_track
from cmfindex.verify.spectra import Levels
from cmfindex.verify.stretch import Pairing, find_stretch
from cmfindex.verify.timemap import resampled

WEIGHTS = Path(__file__).with_name("weights.json")

LEAST_GLANCE = 6.0

_MOST_OF_IT = 0.7
"""The share of a path that must be in phase at one lag for the tempo to count as the same."""
_VOCAL = "speech", "noise"
_FAR_OFF = 0.014
"""A glance that moves the pitch by more may have met the end of its range."""
_SOUNDING = 0.5
_PAUSE = RATE // 8 // HOP
_STRAIGHT = 0.7
_LEAST_SLIP = 2.0
"""Samples by which a waveform's lag must move before that counts as a change of speed."""
_LEAST_MOVE = RATE * 12 // 1000
"""The same for a path through the spectrogram."""
_LEAST_SEMITONES = 0.05
_RIM = 2 * HOP
"""A frame agrees only once most of its window lies in the copy."""


@dataclass(frozen=True)
class Measured:
    found: Trace
    run: slice
    waveform: Waveform
    measures: Measures

    @property
    def brief(self) -> bool:
        """Whether it is too short to be confirmed: one vowel can come out nearly the same twice."""
        return len(self.found.path[self.run]) * HOP < RATE // 4

    @property
    def span(self) -> tuple[int, int]:
        places = self.found.places[self.run]
        return int(places[0]), int(places[-1])

    @property
    def retuned_span(self) -> tuple[int, int]:
        """The same in the other channel, as the trace read it."""
        places = self.found.warp.origin + self.found.reached[self.run]
        return int(places.min()), int(places.max()) + HOP


@dataclass(frozen=True)
class Direct:
    found: Arrival
    measures: Measures

    @property
    def brief(self) -> bool:
        return self.found.voiced_anew * HOP < RATE // 4

    @property
    def span(self) -> tuple[int, int]:
        return self.found.span


def measure_path(a: Reader, b: Reader, warp: Warp, least: float = LEAST_GLANCE) -> Measured | None:
    """`None` if a glance shows too little alike, or too few frames agree."""
    likeness, line = glance(a, b, warp)
    if likeness >= least and abs(line.pitch / warp.pitch - 1) > _FAR_OFF:
        likeness, line = glance(a, b, line)
    if likeness < least or (run := (found := trace(a, b, line)).run()) is None:
        return None
    waveform = compare_waveforms(found, run)
    return Measured(found, run, waveform, measure_likeness(found, run, waveform))


def measure_direct(a: Reader, b: Reader, origin: int, lag: int) -> Direct | None:
    found = find_arrival(a, b, origin, lag)
    return None if found is None else Direct(found, measure_arrival(a, b, found))


def score_of(measured: Measured | Direct | None) -> float:
    """On the scale of a plain copy's score."""
    if measured is None:
        return -math.inf
    judge = network("direct" if isinstance(measured, Direct) else "altered", WEIGHTS)
    score = float(judge(np.array([[measured.measures[name] for name in judge.inputs]]))[0])
    return min(score, (POSSIBLE + CONFIRMED) / 2) if measured.brief else score


def examine_altered(
    a: Reader, b: Reader, candidate: Screened, bounds: tuple[int, int]
) -> Copy | Unlike | None:
    """Judge the audio near a candidate, and follow a copy about as far as `bounds`.

    `None` says that it was not worth measuring.
    """
    warp, lag = candidate.warp, candidate.direct_lag
    path = measure_path(a, b, warp) if candidate.passed else None
    direct = None if lag is None else measure_direct(a, b, warp.origin, lag)
    if (measured := path or direct) is None:
        return None
    path_score, direct_score, copy = score_of(path), score_of(direct), None
    if path and path_score >= POSSIBLE:
        copy = _by_speed(a, b, path, path_score, bounds)
        if not copy and not _same_tempo(path, path_score, direct, direct_score):
            return _by_structure(a, b, path, path_score, bounds) or Unlike(*path.span)
    if not copy and direct and direct_score >= POSSIBLE:
        copy = _by_direct_sound(a, b, direct, direct_score, bounds)
    return copy or Unlike(*measured.span)


def _same_tempo(path: Measured, path_score: float, direct: Direct | None, score: float) -> bool:
    """Whether the direct sound tells more. A change of tempo leaves only pieces in phase."""
    if direct is None or score < min(path_score, CONFIRMED):
        return False
    return path_score < CONFIRMED or bool(np.ptp(direct.span) >= _MOST_OF_IT * np.ptp(path.span))


def _by_speed(
    a: Reader, b: Reader, measured: Measured, score: float, bounds: tuple[int, int]
) -> Copy | None:
    (start, stop), speed = measured.span, measured.waveform.speed
    slip = abs(speed.stretch - 1) * (stop - start)
    if measured.waveform.straight <= _STRAIGHT or slip < _LEAST_SLIP:
        return None
    copy = _by_waveform(a, b, speed.at((start + stop) // 2), bounds)
    if copy is None or 2 * (copy.stop - copy.start) <= stop - start:
        return None
    if copy.content == "speech" and score >= CONFIRMED:
        return replace(copy, grade="confirmed", score=max(copy.score, round(score, 1)))
    return copy if copy.grade == "confirmed" else None


def _by_waveform(a: Reader, b: Reader, speed: Warp, bounds: tuple[int, int]) -> Copy | None:
    """Once its speed is undone, a copy is an ordinary one."""
    undone = resampled(b, speed.origin, speed.lag, speed.stretch)
    copy = examine(Pairing(a, undone, 0), speed.origin, bounds)
    if isinstance(copy, Unlike):
        return None
    lag = copy.lag + speed.lag_at(copy.start + copy.lag)
    copy = replace(copy, lag=lag, stretch=copy.stretch * speed.stretch)
    return replace(copy, semitones=_semitones(1 / copy.stretch)) if copy.altered else copy


def _by_structure(
    a: Reader, b: Reader, measured: Measured, score: float, bounds: tuple[int, int]
) -> Copy | None:
    """Music, sirens and machines recur at other pitches and tempi unaided, so they do not count.

    Noise, for which breathy speech is taken at times, recurs unaided only as it is.
    """
    if (sound := sound_of(a, b, measured)) not in _VOCAL:
        return None
    found, run, (start, stop) = measured.found, measured.run, measured.span
    points = follow(a, b, found, run, bounds)
    warp = _simplest(measured, points)
    sides = a(start, stop), found.warp.retuned(b)(*measured.retuned_span)
    whole = int(points[0, 0]) - _RIM, int(points[0, -1]) + _RIM
    copy = _spoken_copy(whole, warp, score, sides, measured.measures["changing, heard"])
    if sound == "speech":
        return copy
    return replace(copy, content=None) if copy.altered and score >= CONFIRMED else None


def _by_direct_sound(
    a: Reader, b: Reader, direct: Direct, score: float, bounds: tuple[int, int]
) -> Copy | None:
    """Only for speech, too: a room makes any two knocks of one door alike."""
    if not is_spoken(a, b, direct):
        return None
    start, stop, warp = follow_arrival(a, b, direct.found, bounds)
    sides = a(*direct.span), Warp(0, direct.found.lag).retuned(b)(*direct.span)
    copy = _spoken_copy((start, stop), warp, score, sides, direct.measures["changing"])
    return replace(copy, direct_sound=round(direct.measures["heard"], 2))


def _spoken_copy(
    span: tuple[int, int], warp: Warp, score: float, sides: tuple[Samples, Samples], fine: float
) -> Copy:
    """A copy whose waveforms cannot be subtracted. `sides` are the parts that were measured."""
    return Copy(
        start=span[0],
        stop=span[1],
        lag=warp.lag_at(span[0]),
        grade="confirmed" if score >= CONFIRMED else "possible",
        score=round(score, 1),
        coherence=None,
        pitch_distance=_pitch_distance(*sides),
        gain_db=round(float(20 * np.log10(sides[1].std() / sides[0].std())), 1) + 0.0,
        inverted=False,
        texture=None,
        stretch=warp.stretch,
        semitones=_semitones(warp.pitch),
        content="speech",
        fine_structure=round(fine, 2),
    )


def _simplest(measured: Measured, points: Levels) -> Warp:
    """The map through the `points`, without any change that is too small to be told from none."""
    found, speed, span = measured.found, measured.waveform.speed, float(np.ptp(points[0]))
    warp = fitted(replace(found.warp, pitch=tuned(found, measured.run)), points)
    if measured.waveform.straight > _STRAIGHT:
        off = np.abs(points[1] - speed.lag - (speed.stretch - 1) * (points[0] - speed.origin))
        if np.average(off <= HOP / 2, weights=points[2]) > _STRAIGHT:
            slip = abs(speed.stretch - 1)
            changed = slip > MOST_DRIFT and slip * span >= _LEAST_SLIP
            return speed if changed else Warp(speed.origin, speed.lag)
    warp = warp.at(round(np.average(points[0], weights=points[2])))
    if abs(warp.stretch - 1) * span < _LEAST_MOVE or abs(warp.stretch - 1) <= MOST_DRIFT:
        warp = replace(warp, stretch=1.0)
    return replace(warp, pitch=1.0) if abs(_semitones(warp.pitch)) < _LEAST_SEMITONES else warp


def sound_of(a: Reader, b: Reader, measured: Measured) -> Sound | None:
    """What the waveforms share, or if they share little, the side that is less like speech."""
    speed, retuned = measured.waveform.speed, measured.found.warp.retuned(b)
    if measured.waveform.straight > _STRAIGHT:
        undone = resampled(b, speed.origin, speed.lag, speed.stretch)
        if shared := _shared_sound(a, undone, measured.span):
            return shared
    core = replace(measured, run=_core(measured.found, measured.run))
    if (own := _shared_sound(a, a, core.span)) not in _VOCAL:
        return own
    other = _shared_sound(retuned, retuned, core.retuned_span)
    return own if other == "speech" else other


def is_spoken(a: Reader, b: Reader, direct: Direct) -> bool:
    """Whether what is in phase is speech, and not some music behind two speakers."""
    return _shared_sound(a, Warp(0, direct.found.lag).retuned(b), direct.span) == "speech"


def _core(found: Trace, run: slice) -> slice:
    """The part between pauses that agrees most. Beside a knock that recurs, any word may lie."""
    path = found.path[run]
    sounding = np.minimum(found.a.sound()[run], found.b.sound()[path]) > _SOUNDING
    agreed = np.vecdot(found.a.directions()[run], found.b.directions()[path]) * sounding
    frames = np.flatnonzero(sounding)
    parts = np.split(frames, np.flatnonzero(np.diff(frames) > _PAUSE) + 1)
    best = max(parts, key=lambda part: agreed[part].sum())
    return slice(run.start + best[0], run.start + best[-1] + 1) if len(best) >= _PAUSE else run


def _shared_sound(a: Reader, b: Reader, span: tuple[int, int]) -> Sound | None:
    pairing = Pairing(a, b, 0)
    stretch = find_stretch(pairing, sum(span) // 2, span)
    return None if stretch is None else classify(pairing, stretch).sound


def _pitch_distance(ours: Samples, theirs: Samples) -> float | None:
    """Over the moments that are voiced in both, since a change makes the tracker lose some."""
    a, b = (pitch_track(each, decimation=4) for each in (ours, theirs))
    b = b[np.rint(np.linspace(0, len(b) - 1, len(a))).astype(np.intp)]
    voiced = (a > 0) & (b > 0)
    distance = dtw_distance(a[voiced], b[voiced])
    return None if distance is None else round(distance / CONFIDENCE_HZ, 3)


def _semitones(factor: float) -> float:
    return float(12 * np.log2(factor))
