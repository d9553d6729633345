"""Altered copies, and the places where a voice is most like itself without one.

Those are found by comparing every moment with every other, so they hold the worst that any search
could propose.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import signal

from calibration import corpus, disguises
from calibration.corpus import SOURCE_RATE
from cmfindex.samples import RATE, Samples, array_reader
from cmfindex.verify.altered.screening import REACH, direct_sound
from cmfindex.verify.altered.structure import structure
from cmfindex.verify.altered.warp import Warp

CONDITIONS = ("clean", "white-20", "clean", "mp3-32k", "clean", "white-20", "opus-16k", "pink-12")
LENGTHS = (0.3, 0.4, 0.5, 0.5, 0.5, 0.7, 1.0, 1.4)
"""Seconds of the pieces that are cut from each changed passage."""
PITCHES = (1.0, 1.008, 1.017, 1.03, 1.05, 1.08)
"""At which a voice is compared with itself. The pair taken the other way round has the inverse."""

LAG_ERROR = RATE * 30 // 1000
PITCH_ERROR = 0.012

_SLOT = 2 * SOURCE_RATE
_PART = 75 * RATE
_CLICKS = 30
_HOP = 128
_COMPARED = 8
"""Frames, two hops apart."""


@dataclass(frozen=True)
class Recording(corpus.Voice):
    seconds: int = 75
    changes: int = 0
    """How many of its passages are edited and pasted. As many are given a room."""


@dataclass(frozen=True)
class Pasted:
    change: str
    start: int
    stop: int
    true: Warp
    rough: Warp
    """As a search might propose it."""


def recordings(voices: list[Path]) -> Iterator[Recording]:
    """A voice that says the same words over and over is heard whole, and in several ways."""
    for number, voice in enumerate(voices):
        condition = CONDITIONS[number % len(CONDITIONS)]
        if voice.parent.name in ("digits", "takes"):
            yield Recording(voice, "clean", seconds=300, changes=4)
            yield Recording(voice, ("white-20", "mp3-32k")[number % 2], seconds=150, changes=3)
            yield Recording(voice, "clean", level=True, changes=2)
            yield Recording(voice, "room", seconds=150, changes=2, speed=110)
        if voice.parent.name == "digits":
            yield Recording(voice, "clean", seconds=200, changes=3, speed=140)
            yield Recording(voice, "opus-16k", seconds=150, changes=3, speed=90)
        elif voice.parent.name != "takes":
            yield Recording(voice, condition, changes=6)


def prepare(recording: Recording) -> dict:
    speech, rng = recording.speech(recording.seconds)
    edits = np.roll(disguises.EDITS, rng.integers(len(disguises.EDITS)))[: recording.changes]
    rooms = rng.choice(disguises.ROOMS, recording.changes)
    edited, copies = forged(speech, [*edits.tolist(), *rooms.tolist()], rng)
    heard, edited = (corpus.degrade(x, recording.condition, [], rng, 1) for x in (speech, edited))
    clean = corpus.degrade(speech, "clean", [], rng)
    found = sorted(lookalikes(heard), key=lambda each: -each[0])
    chance = [warp for _, warp in found]
    return {"heard": heard, "clean": clean, "edited": edited, "copies": copies, "chance": chance}


def forged(speech: Samples, changes: list[str], rng: Generator) -> tuple[Samples, list[Pasted]]:
    """Other speech of the voice with changed pieces pasted in."""
    length, slots, copies = round((sum(LENGTHS) + 2) * SOURCE_RATE), [], []
    for change in changes:
        origin = int(rng.integers(len(speech) - length))
        passage = speech[origin : origin + length]
        other, pitch = disguises.changed(passage, change, rng)
        stretch = len(other) / length
        for size in (round(seconds * SOURCE_RATE) for seconds in LENGTHS):
            starts = rng.integers(SOURCE_RATE // 2, length - size - SOURCE_RATE // 2, 4)
            start = max(starts, key=lambda at: passage[at : at + size].std())
            piece = other[round(start * stretch) : round((start + size) * stretch)]
            slot = speech[rng.integers(len(speech) - _SLOT) :][:_SLOT].copy()
            at = (_SLOT - len(piece)) // 2
            slot[at : at + len(piece)] = piece * 10 ** (rng.uniform(-4, 4) / 20)
            places = start + (size * rng.uniform(0.2, 0.8, 2)).astype(int)
            centre = max(places, key=lambda at: passage[at - 800 : at + 800].std())
            edges = origin + start, origin + start + size, origin + centre, len(slots) * _SLOT + at
            first, last, centre, there = (round(each * RATE / SOURCE_RATE) for each in edges)
            true = Warp(first, there - first, stretch, pitch).at(centre)
            copies.append(Pasted(change, first, last, true, _rough(true, rng)))
            slots.append(slot)
    return np.concatenate(slots), copies


def _rough(true: Warp, rng: Generator) -> Warp:
    detuned = 0 if true.pitch == 1 else rng.triangular(-PITCH_ERROR, 0, PITCH_ERROR)
    lag = true.lag + rng.uniform(-LAG_ERROR, LAG_ERROR)
    return Warp(true.origin, lag, pitch=true.pitch * (1 + detuned))


def lookalikes(samples: Samples) -> Iterator[tuple[float, Warp]]:
    """For each quarter of a second, the likest other one at its own pitch, and at any other."""
    for first in range(0, len(samples) - _PART // 8, _PART):
        part = samples[first : first + _PART]
        ours = _directions(part, 1.0)[::2]
        own, *others = (_likest(ours, _directions(part, pitch), pitch) for pitch in PITCHES)
        for likeness, warp in (
            *own,
            *(max(each, key=lambda e: e[0]) for each in zip(*others, strict=False)),
        ):
            yield likeness, Warp(first + warp.origin, warp.lag, pitch=warp.pitch)


def clicks(samples: Samples) -> list[Warp]:
    """Pairs of lone clicks, as of the lips, whose waveforms align sharply."""
    steps = np.diff(samples)[: (len(samples) - 1) // 32 * 32].reshape(-1, 32)
    energy = np.vecdot(steps, steps) + 1e-12
    lone = energy / np.convolve(energy, np.ones(51), "same")
    tops = signal.find_peaks(lone, distance=RATE // 2 // 32)[0]
    places = (32 * tops[np.argsort(-lone[tops])[:_CLICKS]] + 16).tolist()
    pairs, read = list(combinations(places, 2)), array_reader(samples)
    rows = (
        np.stack([read(at - REACH, at + REACH) for at in side]) for side in zip(*pairs, strict=True)
    )
    sharpest = np.argsort(-direct_sound(*rows)[0])[:_CLICKS]
    return [Warp(pairs[each][0], pairs[each][1] - pairs[each][0]) for each in sharpest]


def _directions(samples: Samples, pitch: float) -> Samples:
    """Of frames at multiples of the hop, once `pitch` is undone. Those of mere noise are short."""
    reach = int(len(samples) * pitch) // _HOP // 2
    found = structure(
        Warp(0, 0, pitch=pitch).retuned(array_reader(samples)), reach * _HOP, reach, _HOP
    )
    return found.directions() * found.sound()[:, None]


def _likest(ours: Samples, theirs: Samples, pitch: float) -> list[tuple[float, Warp]]:
    totals = ours @ theirs.T
    for span in (1, 2, 4):
        totals = totals[:-span, : -2 * span] + totals[span:, 2 * span :]
    middle = (_COMPARED - 1) * _HOP
    there, found = (np.arange(totals.shape[1]) * _HOP + middle) / pitch, []
    for first in range(0, len(totals) - _COMPARED, _COMPARED):
        moment = totals[first : first + _COMPARED]
        moment[:, np.abs(there - 2 * _HOP * first - 2 * middle) < RATE // 2] = 0
        row, column = np.unravel_index(moment.argmax(), moment.shape)
        here = int(2 * _HOP * (first + row) + middle)
        found.append((float(moment[row, column]), Warp(here, there[column] - here, pitch=pitch)))
    return found
