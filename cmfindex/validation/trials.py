"""The scratch recordings of a validation: each an excerpt with one planted copy, or with none."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cmfindex.results import Finding
from cmfindex.samples import Samples
from cmfindex.synthetic.editing import cut, paste
from cmfindex.validation.conditions import RATE, Condition
from cmfindex.validation.design import Design
from cmfindex.validation.excerpts import Excerpt

OFFSET_TOLERANCE = 0.02
"""Seconds by which a true finding's offset may differ from the planted one."""
QUIETEST_SOURCE = 0.1
"""The least power of a copied piece, relative to its excerpt's. It keeps pauses out."""


@dataclass(frozen=True)
class Plant:
    """A copy of `length` seconds from `source` over the audio at `destination`."""

    source: float
    destination: float
    length: float

    def edge_error(self, finding: Finding) -> float | None:
        """The seconds by which the worse edge is off; `None` if the finding is not this copy."""
        first, second = sorted((finding.a, finding.b), key=lambda place: place.start)
        start, offset = min(self.source, self.destination), abs(self.destination - self.source)
        end = start + self.length
        copied = min(first.end, end) - max(first.start, start)
        wrong_offset = abs(second.start - first.start - offset) > OFFSET_TOLERANCE
        if wrong_offset or copied < (first.end - first.start) / 2:
            return None
        return max(abs(first.start - start), abs(first.end - end))


@dataclass(frozen=True)
class Trial:
    number: int
    excerpt: Excerpt
    plant: Plant | None
    """`None` in a control."""

    def write(self, folder: Path, condition: Condition, seed: int) -> Path:
        samples = self.excerpt.load()
        if plant := self.plant:
            piece = cut(samples, plant.source, plant.source + plant.length, rate=RATE)
            samples = paste(samples, plant.destination, piece, rate=RATE)
        path = folder / f"{self.number:06}{condition.suffix}"
        condition.write(path, samples, np.random.default_rng([seed, self.number, 1]))
        return path


def plan(design: Design, excerpts: Sequence[Excerpt]) -> list[Trial]:
    """Every excerpt once as a control, then the copies, which go round the excerpts in turn."""
    trials = [Trial(number, excerpt, None) for number, excerpt in enumerate(excerpts)]
    for turn, length in enumerate(np.repeat(design.lengths, design.trials).tolist()):
        excerpt, rng = excerpts[turn % len(excerpts)], np.random.default_rng([design.seed, turn])
        trials.append(Trial(len(trials), excerpt, choose_plant(excerpt.load(), length, rng)))
    return trials


def choose_plant(samples: Samples, length: float, rng: np.random.Generator) -> Plant:
    """A source that holds sound and a destination apart from it, both at any sample."""
    size = round(length * RATE)
    power = powers(samples, size)
    source = int(rng.choice(np.flatnonzero(power >= QUIETEST_SOURCE * power.mean())))
    apart = np.abs(np.arange(len(power)) - source) > size
    return Plant(source / RATE, int(rng.choice(np.flatnonzero(apart))) / RATE, length)


def powers(samples: Samples, size: int) -> NDArray[np.float64]:
    """The power of the `size` samples from each place on."""
    energy = np.concatenate(([0.0], np.cumsum(np.square(samples - samples.mean(), dtype=float))))
    return np.asarray((energy[size:] - energy[:-size])[:-1] / size)
