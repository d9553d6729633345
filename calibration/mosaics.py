"""Recordings made of nothing but short copies, from which the shapes of peaks are learnt."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from calibration import corpus
from calibration.corpus import SOURCE_RATE
from calibration.disguises import changed
from cmfindex.samples import Samples

KINDS = ("plain", "changed", "reverberant")
CONDITIONS = (
    *("white-10", "pink-12", "babble-10", "amr-12k", "opus-16k", "white-20", "aac-24k"),
    *("telephone", "opus-10k", "gsm", "white-10", "amr-5k", "mp3-32k", "white-20+opus-10k"),
    *("white-10+gate", "clip", "babble-20"),
)
CHANGES = ("splice", "vocoder", "pitch", "speed", "both", "spliced pitch", "speed")

_LENGTHS = (0.3, 0.3, 0.3, 0.5, 0.5, 1.0)
_GAP = SOURCE_RATE * 15 // 100


@dataclass(frozen=True)
class Mosaic:
    samples: Samples
    kind: int
    """Its place in `KINDS`."""
    pitch: float
    stretch: float
    pieces: np.ndarray
    """A row for each: where it starts, where it stops and where it starts in the source, in ms."""

    def origins(self, times: np.ndarray) -> np.ndarray:
        """Where each millisecond comes from, or NaN between the pieces."""
        piece = (np.searchsorted(self.pieces[:, 0], times, "right") - 1).clip(0)
        start, stop, origin = self.pieces[piece].T
        return np.where(times < stop, origin + (times - start) / self.stretch, np.nan)


def made_of(
    voice: Path, speed: int, crowd: list[Samples], number: int
) -> tuple[Samples, list[Mosaic]]:
    """The analysis copies of a voice and of mosaics cut from it. `number` picks the conditions."""
    rng, speech = np.random.default_rng(number), corpus.voice(voice, speed)
    speech = np.roll(speech, rng.integers(len(speech)))[: 150 * SOURCE_RATE]
    recipes = [
        (0, (speech, 1.0), speech, CONDITIONS[(3 * number + turn) % len(CONDITIONS)], 50)
        for turn in range(3)
    ]
    for kind, change, start, seconds in (
        (1, CHANGES[number % len(CHANGES)], 0, 50),
        (2, "room", 0, 60),
        (2, "replay", len(speech) // 2, 60),
    ):
        part = speech[start:][: 70 * SOURCE_RATE]
        other, pitch = changed(part, change, rng)
        whole = np.pad(other, (start, 0)), pitch
        condition = rng.choice(["clean", "clean", "white-20"])
        recipes.append((kind, whole, np.pad(part, (start, 0)), condition, seconds))
    mosaics = []
    for kind, (other, pitch), source, condition, seconds in recipes:
        samples, pieces = _laid(source, other, seconds, rng)
        degraded = corpus.degrade(samples, condition, crowd, rng)
        mosaics.append(Mosaic(degraded, kind, pitch, len(other) / len(source), pieces))
    condition = ("clean", "clean", "white-20", "clean", "telephone")[number % 5]
    return corpus.degrade(speech, condition, crowd, rng), mosaics


def _laid(
    source: Samples, other: Samples, seconds: int, rng: Generator
) -> tuple[Samples, np.ndarray]:
    """Loud pieces of `other`, which is `source` after a change, with reversed speech between."""
    stretch, power, parts, pieces, at = len(other) / len(source), np.mean(source**2), [], [], 0
    while at < seconds * SOURCE_RATE:
        size = round(rng.choice(_LENGTHS) * SOURCE_RATE)
        starts = rng.integers(len(source) - size - SOURCE_RATE, size=30)
        loud = (each for each in starts if np.mean(source[each : each + size] ** 2) > power / 4)
        start = next(loud, starts[0])
        piece = other[round(start * stretch) :][: round(size * stretch)]
        gap = source[::-1][rng.integers(len(source) - SOURCE_RATE) :][: _GAP + rng.integers(160)]
        pieces.append((at, at + len(piece), start))
        parts += [piece * 10 ** (rng.uniform(-4, 4) / 20), gap]
        at += len(piece) + len(gap)
    return np.concatenate(parts), np.array(pieces) * 1000 / SOURCE_RATE
