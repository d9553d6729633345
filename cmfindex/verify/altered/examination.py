"""The verdict on a candidate that may have been changed in speed, tempo or pitch."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cmfindex.samples import RATE, Reader, Samples
from cmfindex.verify.altered.direct import direct_sound
from cmfindex.verify.altered.likeness import measure_likeness
from cmfindex.verify.altered.tracing import (
    HOP,
    Trace,
    fitted,
    follow,
    glance,
    trace,
    trace_in_step,
    tuned,
    weighted_median,
)
from cmfindex.verify.altered.warp import Warp
from cmfindex.verify.altered.waveform import Waveform, compare_waveforms
from cmfindex.verify.content import classify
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
LEAST_DIRECT = 9.0
"""A candidate is measured if it passes either quick look. Few pass by chance."""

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


def look(a: Reader, b: Reader, warp: Warp, *, faint: bool) -> Trace | None:
    """The trace of a candidate, or `None` if a quick look shows nothing alike.

    A `faint` candidate has so few votes that only reverberation could explain it.
    """
    if not faint:
        likeness, first = glance(a, b, warp)
        if likeness >= LEAST_GLANCE:
            return trace(a, b, first)
    if warp.pitch == 1:
        height, lag = direct_sound(a, b, warp.origin, round(warp.lag))
        if height >= LEAST_DIRECT:
            return trace_in_step(a, b, replace(warp, lag=lag))
    return None


def measure(found: Trace) -> Measured | None:
    if (run := found.run()) is None:
        return None
    waveform = compare_waveforms(found, run)
    return Measured(found, run, waveform, measure_likeness(found, run, waveform))


def score_of(measures: Measures) -> float:
    """On the scale of a plain copy's score."""
    judge = network("altered", WEIGHTS)
    return float(judge(np.array([[measures[name] for name in judge.inputs]]))[0])


def examine_altered(
    a: Reader, b: Reader, warp: Warp, bounds: tuple[int, int], *, faint: bool
) -> Copy | Unlike | None:
    """Judge the audio near the origin of `warp`, and follow a copy about as far as `bounds`.

    `None` says that it was not worth measuring.
    """
    found = look(a, b, warp, faint=faint)
    if found is None or (measured := measure(found)) is None:
        return None
    (start, stop), score = measured.span, score_of(measured.measures)
    if score < POSSIBLE:
        return Unlike(start, stop)
    if measured.brief:
        score = min(score, (POSSIBLE + CONFIRMED) / 2)
    speed, copy = measured.waveform.speed, None
    straight = measured.waveform.straight > _STRAIGHT
    if straight and abs(speed.stretch - 1) * (stop - start) >= _LEAST_SLIP:
        copy = _by_waveform(a, b, speed.at((start + stop) // 2), bounds)
    if copy and 2 * (copy.stop - copy.start) > stop - start:
        if copy.content == "speech" and score >= CONFIRMED:
            return replace(copy, grade="confirmed", score=max(copy.score, round(score, 1)))
        if copy.grade == "confirmed":
            return copy
    return _by_structure(a, b, measured, score, bounds) or Unlike(start, stop)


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
    """Only for speech: music, sirens and machines recur at other pitches and tempi unaided."""
    if not is_speech(a, b, measured):
        return None
    found, run, (start, stop) = measured.found, measured.run, measured.span
    points = follow(a, b, found, run, bounds)
    warp = _simplest(measured, points)
    ours, theirs = a(start, stop), found.warp.retuned(b)(*measured.retuned_span)
    distance = dtw_distance(*(_voiced(each) for each in (ours, theirs)))
    start, stop = int(points[0, 0]) - _RIM, int(points[0, -1]) + _RIM
    return Copy(
        start=start,
        stop=stop,
        lag=warp.lag_at(start),
        grade="confirmed" if score >= CONFIRMED else "possible",
        score=round(score, 1),
        coherence=None,
        pitch_distance=None if distance is None else round(distance / CONFIDENCE_HZ, 3),
        gain_db=round(float(20 * np.log10(theirs.std() / ours.std())), 1) + 0.0,
        inverted=False,
        texture=None,
        stretch=warp.stretch,
        semitones=_semitones(warp.pitch),
        content="speech",
        fine_structure=round(measured.measures["changing, heard"], 2),
    )


def _simplest(measured: Measured, points: Levels) -> Warp:
    """The map through the `points`, without any change that is too small to be told from none."""
    found, speed, span = measured.found, measured.waveform.speed, float(np.ptp(points[0]))
    warp = fitted(replace(found.warp, pitch=tuned(found, measured.run)), points)
    if measured.waveform.straight > _STRAIGHT:
        off = np.abs(points[1] - speed.lag - (speed.stretch - 1) * (points[0] - speed.origin))
        if weighted_median(off, points[2]) <= HOP / 2:
            slip = abs(speed.stretch - 1)
            changed = slip > MOST_DRIFT and slip * span >= _LEAST_SLIP
            return speed if changed else Warp(speed.origin, speed.lag)
    warp = warp.at(round(np.average(points[0], weights=points[2])))
    if abs(warp.stretch - 1) * span < _LEAST_MOVE or abs(warp.stretch - 1) <= MOST_DRIFT:
        warp = replace(warp, stretch=1.0)
    return replace(warp, pitch=1.0) if abs(_semitones(warp.pitch)) < _LEAST_SEMITONES else warp


def is_speech(a: Reader, b: Reader, measured: Measured) -> bool:
    """Whether what the waveforms share is speech, or if they share little, each side by itself."""
    speed, retuned = measured.waveform.speed, measured.found.warp.retuned(b)
    if measured.waveform.straight > _STRAIGHT:
        undone = resampled(b, speed.origin, speed.lag, speed.stretch)
        if (shared := _shares_speech(a, undone, measured.span)) is not None:
            return shared
    core = replace(measured, run=_core(measured.found, measured.run))
    own = _shares_speech(a, a, core.span)
    return bool(own and _shares_speech(retuned, retuned, core.retuned_span))


def _core(found: Trace, run: slice) -> slice:
    """The part between pauses that agrees most. Beside a knock that recurs, any word may lie."""
    path = found.path[run]
    sounding = np.minimum(found.a.sound()[run], found.b.sound()[path]) > _SOUNDING
    agreed = np.vecdot(found.a.directions()[run], found.b.directions()[path]) * sounding
    frames = np.flatnonzero(sounding)
    parts = np.split(frames, np.flatnonzero(np.diff(frames) > _PAUSE) + 1)
    best = max(parts, key=lambda part: agreed[part].sum())
    return slice(run.start + best[0], run.start + best[-1] + 1) if len(best) >= _PAUSE else run


def _shares_speech(a: Reader, b: Reader, span: tuple[int, int]) -> bool | None:
    pairing = Pairing(a, b, 0)
    stretch = find_stretch(pairing, sum(span) // 2, span)
    return None if stretch is None else classify(pairing, stretch).sound == "speech"


def _voiced(samples: Samples) -> NDArray[np.float64]:
    track = pitch_track(samples, decimation=4)
    return track.compress(track > 0)


def _semitones(factor: float) -> float:
    return float(12 * np.log2(factor))
