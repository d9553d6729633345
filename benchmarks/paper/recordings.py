"""Recordings as the paper makes them: sentences joined at random, with copies put anywhere."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from cmfindex.audio.decoding import decode
from cmfindex.errors import InputError
from cmfindex.fingerprint.paper import RATE
from cmfindex.samples import Samples
from cmfindex.synthetic.editing import paste
from cmfindex.validation.conditions import Condition

SHORTEST, LONGEST = 12, 60
LENGTHS = 0.2, 0.4, 0.6, 0.8, 1.0
SUFFIXES = ".flac", ".wav", ".ogg", ".opus", ".mp3", ".m4a"

_MOST_READ = 300 * RATE
_CLEARANCE = RATE // 10
"""Samples between any two stretches that are copied or overwritten."""


class Voice(NamedTuple):
    name: str
    files: tuple[Path, ...]


class Copy(NamedTuple):
    """In samples."""

    source: int
    target: int
    length: int

    @property
    def first(self) -> int:
        return min(self.source, self.target)

    @property
    def offset(self) -> int:
        return abs(self.target - self.source)


@dataclass(frozen=True)
class Recording:
    voice: str
    original: Samples
    copies: tuple[Copy, ...]
    seed: int

    def edit(self, samples: Samples) -> Samples:
        for source, target, length in self.copies:
            samples = paste(samples, target / RATE, samples[source : source + length], rate=RATE)
        return samples

    def heard(self, condition: str) -> Samples:
        """Edited, and then degraded."""
        return degrade(self.edit(self.original), condition, self.seed)

    def on_grid(self, step: int) -> Self:
        """With each target moved back until its offset is a multiple of `step`."""
        moved = (
            each._replace(target=each.target - (each.target - each.source) % step)
            for each in self.copies
        )
        return replace(self, copies=tuple(moved))

    def is_speech(self, copy: Copy) -> bool:
        """Whether the copy is at most 10 dB under the recording's mean power."""
        piece = self.original[copy.source : copy.source + copy.length]
        return bool(piece.var() >= self.original.var() / 10)


def find_voices(folder: Path) -> list[Voice]:
    """One for each folder in `folder` that holds audio at any depth, in order of name."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    voices = [
        Voice(each.name, tuple(sorted(f for f in each.rglob("*") if f.suffix.lower() in SUFFIXES)))
        for each in sorted(folder.iterdir())
    ]
    voices = [voice for voice in voices if voice.files]
    if len(voices) < 2:
        raise InputError(f"{folder} must hold a folder of audio for each of two voices or more")
    return voices


def protocol(voices: Sequence[Voice], count: int, seed: int) -> Iterator[Recording]:
    """The paper's test set: every other recording holds one copy.

    Half of the copies have the shortest length, the only one that the paper ever misses.
    """
    lengths = [each for longer in LENGTHS[1:] for each in (LENGTHS[0], longer)]
    for number in range(count):
        planted = [] if number % 2 else [lengths[number // 2 % len(lengths)]]
        yield draw(voices, np.random.default_rng([seed, 0, number]), planted)


def crowded(
    voices: Sequence[Voice], count: int, seed: int, lengths: Sequence[float], seconds: float = 36
) -> Iterator[Recording]:
    """Recordings that each hold a copy for each of `lengths`, which measures recall cheaply."""
    for number in range(count):
        voice = voices[number % len(voices)]
        yield draw([voice], np.random.default_rng([seed, 1, number]), lengths, seconds)


def draw(
    voices: Sequence[Voice],
    rng: np.random.Generator,
    lengths: Sequence[float],
    seconds: float | None = None,
) -> Recording:
    """One voice's files in a random order, none of them twice."""
    voice = voices[rng.integers(len(voices))]
    size = round((seconds or rng.uniform(SHORTEST, LONGEST)) * RATE)
    parts: list[Samples] = []
    for number in rng.permutation(len(voice.files)):
        parts.append(_sentence(voice.files[number]))
        if sum(map(len, parts)) >= size:
            copies = _place(rng, size, [round(each * RATE) for each in lengths])
            samples = np.concatenate(parts)[:size]
            return Recording(voice.name, samples, copies, int(rng.integers(1 << 62)))
    raise InputError(f"the voice {voice.name} has less than {size / RATE:.0f} s of audio")


def _place(rng: np.random.Generator, size: int, lengths: Sequence[int]) -> tuple[Copy, ...]:
    """Sources and targets in a random order, with the spare samples shared out between them."""
    order = rng.permutation(2 * len(lengths))
    widths = np.repeat(np.array(lengths, int), 2)[order] + _CLEARANCE
    gaps = np.sort(rng.integers(size - widths.sum(), size=len(order)))
    starts = (gaps + np.cumsum(widths) - widths + _CLEARANCE)[np.argsort(order)].tolist()
    return tuple(map(Copy, starts[::2], starts[1::2], lengths))


def degrade(samples: Samples, condition: str, seed: int) -> Samples:
    """Written to a file in one of `validate`'s conditions, and decoded as `detect` does it."""
    parsed = Condition.parse(condition)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording" + parsed.suffix)
        parsed.write(path, samples, np.random.default_rng(seed))
        return _read(path)


def _read(path: Path) -> Samples:
    with decode(path, rate=RATE) as decoded:
        if not decoded.channels:
            return np.empty(0, np.float32)
        channel = decoded.channels[0]
        return channel.read(0, min(channel.length, _MOST_READ))


@lru_cache(256)
def _sentence(path: Path) -> Samples:
    try:
        return _read(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
