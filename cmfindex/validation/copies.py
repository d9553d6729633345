"""Scratch recordings with several planted copies each, and whether a finding is one of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cmfindex.comparisons import Interval
from cmfindex.results import Finding, Range
from cmfindex.samples import Samples
from cmfindex.synthetic.editing import cut, paste
from cmfindex.validation.alterations import Alteration
from cmfindex.validation.conditions import RATE, Condition
from cmfindex.validation.excerpts import Excerpt
from cmfindex.validation.trials import OFFSET_TOLERANCE, QUIETEST_SOURCE, powers

STRETCHED_TOLERANCE = 0.06
"""The same where the piece changed in length, since splicing moves its parts back and forth."""
LEAST_COVER = 0.25
"""The share of a copy that a true finding must span for the copy to count as found."""

_GAP = RATE // 10


@dataclass(frozen=True)
class Copy:
    """The audio at `a` in the recording named `source` lies at `b` in `target` too."""

    source: str
    a: Interval
    target: str
    b: Interval
    length: float

    def explains(self, finding: Finding) -> bool:
        return self._sides(finding) is not None

    def edge_error(self, findings: Iterable[Finding]) -> float | None:
        """The seconds by which the best finding's worse edge is off; `None` if it was not found."""
        errors = [
            max(abs(b.start - self.b.start), abs(b.end - self.b.end))
            for _, b in filter(None, map(self._sides, findings))
            if _overlap(b, self.b) >= LEAST_COVER * self.b.seconds
        ]
        return min(errors, default=None)

    def _sides(self, finding: Finding) -> tuple[Range, Range] | None:
        """The finding's ranges in the source and in the target, if it is this copy."""
        for a, b in (finding.a, finding.b), (finding.b, finding.a):
            if (name_of(a), name_of(b)) == (self.source, self.target) and self._fits(a, b):
                return a, b
        return None

    def _fits(self, a: Range, b: Range) -> bool:
        stretch = self.b.seconds / self.a.seconds
        tolerance = OFFSET_TOLERANCE if abs(stretch - 1) < 1e-6 else STRETCHED_TOLERANCE
        expected = self.b.start + stretch * ((a.start + a.end) / 2 - self.a.start)
        return abs((b.start + b.end) / 2 - expected) <= tolerance and all(
            _overlap(found, planted) >= (found.end - found.start) / 2
            for found, planted in ((a, self.a), (b, self.b))
        )


@dataclass(frozen=True)
class Paste:
    copy: Copy
    origin: Excerpt
    alteration: Alteration | None = None


@dataclass(frozen=True)
class Take:
    """A scratch recording: an excerpt, and what is pasted over it."""

    name: str
    excerpt: Excerpt
    pastes: Sequence[Paste] = ()

    def write(self, folder: Path, condition: Condition, rng: np.random.Generator) -> Path:
        samples = self.excerpt.load()
        level = samples.std()
        for each in self.pastes:
            origin = each.origin.load()
            piece = cut(origin, each.copy.a.start, each.copy.a.end, rate=RATE)
            if each.alteration:
                piece = each.alteration.apply(piece, rng)
            samples = paste(samples, each.copy.b.start, piece * (level / origin.std()), rate=RATE)
        path = folder / f"{self.name}{condition.suffix}"
        condition.write(path, samples, rng)
        return path


class Places:
    """Hands out stretches of one excerpt, at any sample, that do not touch each other."""

    def __init__(self, samples: Samples, rng: np.random.Generator) -> None:
        self._samples, self._rng = samples, rng
        self._taken: list[tuple[int, int]] = []

    def take(self, size: int, *, sounding: bool = False) -> Interval | None:
        """`size` samples, which are no pause if `sounding`; `None` if there is no such place."""
        power = powers(self._samples, size)
        free = power >= (QUIETEST_SOURCE * power.mean() if sounding else -np.inf)
        for start, stop in self._taken:
            free[max(start - size - _GAP, 0) : stop + _GAP] = False
        if not free.any():
            return None
        start = int(self._rng.choice(np.flatnonzero(free)))
        self._taken.append((start, start + size))
        return Interval(start / RATE, (start + size) / RATE)


def plant_across(
    excerpts: Sequence[Excerpt],
    lengths: Sequence[float],
    rng: np.random.Generator,
    alteration: str | None = None,
) -> tuple[list[Take], list[Take]]:
    """Half of the excerpts as sources, and half as targets with a piece of each length in them.

    A target's pieces come from different sources, and no audio is copied twice.
    """
    count = len(excerpts) // 2
    sources = [Take(f"source-{n:05}", each) for n, each in enumerate(excerpts[:count])]
    sizes = sorted((round(length * RATE) for length in lengths), reverse=True)
    pieces = []
    for source in sources:
        places = Places(source.excerpt.load(), rng)
        pieces.append([places.take(size, sounding=True) for size in sizes])
    targets = []
    for number, excerpt in enumerate(excerpts[count : 2 * count]):
        name, places, pastes = f"target-{number:05}", Places(excerpt.load(), rng), []
        for turn, length in enumerate(sorted(lengths, reverse=True)):
            source, a = sources[(number + turn) % count], pieces[(number + turn) % count][turn]
            change = Alteration.draw(alteration, rng) if alteration else None
            if a and (b := places.take(round(sizes[turn] * (change.stretch if change else 1)))):
                pastes.append(Paste(Copy(source.name, a, name, b, length), source.excerpt, change))
        targets.append(Take(name, excerpt, pastes))
    return sources, targets


def plant_inside(
    excerpts: Sequence[Excerpt], lengths: Sequence[float], rng: np.random.Generator
) -> list[Take]:
    """Each excerpt with a piece of each length pasted over another place in itself."""
    takes = []
    for number, excerpt in enumerate(excerpts):
        name, places, pastes = f"target-{number:05}", Places(excerpt.load(), rng), []
        for length in sorted(lengths, reverse=True):
            size = round(length * RATE)
            if (a := places.take(size, sounding=True)) and (b := places.take(size)):
                pastes.append(Paste(Copy(name, a, name, b, length), excerpt))
        takes.append(Take(name, excerpt, pastes))
    return takes


def name_of(place: Range) -> str:
    """The name of the scratch recording that a range lies in."""
    return Path(place.path).stem


def _overlap(found: Range, planted: Interval) -> float:
    return min(found.end, planted.end) - max(found.start, planted.start)
