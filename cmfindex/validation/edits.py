"""The study of `compare`: two versions of a row of excerpts, with one edit in each excerpt."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, islice, product
from pathlib import Path
from typing import get_args

import numpy as np

from cmfindex.audio.identity import identify
from cmfindex.comparisons import Difference, DifferenceKind, Interval
from cmfindex.samples import Samples
from cmfindex.validation.conditions import RATE, Condition
from cmfindex.validation.design import Design
from cmfindex.validation.excerpts import Excerpt
from cmfindex.validation.rates import Study
from cmfindex.validation.scratch import Bench, ensure_examined
from cmfindex.validation.tally import Tally
from cmfindex.validation.trials import QUIETEST_SOURCE, powers

KINDS: tuple[DifferenceKind, ...] = get_args(DifferenceKind)
EDGE_TOLERANCE = 0.25
"""Seconds by which any edge of a true difference may be off."""

_PAIRS_AT_ONCE = 32


@dataclass(frozen=True)
class Edit:
    kind: DifferenceKind
    length: float
    excerpt: Excerpt
    a: Interval
    b: Interval

    def edge_error(self, difference: Difference) -> float | None:
        """The seconds by which the worst edge is off; `None` if it is not this edit."""
        error = max(
            max(abs(found.start - planted.start), abs(found.end - planted.end))
            for found, planted in ((difference.a, self.a), (difference.b, self.b))
        )
        return error if difference.kind == self.kind and error <= EDGE_TOLERANCE else None


@dataclass(frozen=True)
class Pair:
    number: int
    wanted: list[tuple[DifferenceKind, float]]
    excerpts: Sequence[Excerpt]
    """One for each wanted edit, and a last one that gives the audio which is put in."""

    def versions(self, rng: np.random.Generator) -> tuple[Samples, Samples, list[Edit]]:
        other, edits = self.excerpts[-1].load(), []
        first: list[Samples] = []
        second: list[Samples] = []
        for (kind, length), excerpt in zip(self.wanted, self.excerpts, strict=False):
            samples = excerpt.load()
            # No audio is put in twice, or the second time would be a repeat of the first.
            half = np.array_split(other, 2)[kind == "inserted"] * (samples.std() / other.std())
            edited, a, b = edit(samples, kind, round(length * RATE), half, rng)
            places = (_placed(*side) for side in ((a, first), (b, second)))
            edits.append(Edit(kind, length, excerpt, *places))
            first.append(samples)
            second.append(edited)
        return np.concatenate(first), np.concatenate(second), edits

    def write(self, folder: Path, design: Design) -> tuple[list[str], list[Edit]]:
        """The SHA-256 of both versions. The second is in each of the conditions in turn."""
        rng = np.random.default_rng([design.seed, 5, self.number])
        first, second, edits = self.versions(rng)
        names, hashes = ("clean", design.conditions[self.number % len(design.conditions)]), []
        for side, samples, name in zip("ab", (first, second), names, strict=True):
            condition = Condition.parse(name)
            path = folder / f"{self.number:06}-{side}{condition.suffix}"
            condition.write(path, samples, rng)
            hashes.append(identify(path).sha256)
        return hashes, edits


def edit(
    samples: Samples, kind: DifferenceKind, size: int, other: Samples, rng: np.random.Generator
) -> tuple[Samples, slice, slice]:
    """The edited samples, and where the edit lies before and afterwards.

    A piece that is moved or repeated lands further off than it is long, so that what it passes
    is the part that stays in order. The first and last eighth stay as they are.
    """
    margin = len(samples) // 8
    spare = len(samples) - 2 * margin - size
    apart = int(rng.integers(size * 3 // 2, spare)) if kind in ("moved", "repeated") else 0
    start = margin + _sounding(samples[margin : len(samples) - margin - apart], size, rng)
    stop, landing = start + size, start + size + apart
    piece, new = samples[start:stop], other[_sounding(other, size, rng) :][:size]
    before, between, after = samples[:start], samples[stop:landing], samples[landing:]
    parts, a, b = {
        "removed": ((before, after), (start, stop), (start, start)),
        "inserted": ((before, new, piece, after), (start, start), (start, stop)),
        "replaced": ((before, new, after), (start, stop), (start, stop)),
        "moved": ((before, between, piece, after), (start, stop), (landing - size, landing)),
        "repeated": ((samples[:landing], piece, after), (start, stop), (landing, landing + size)),
    }[kind]
    return np.concatenate(parts), slice(*a), slice(*b)


def _sounding(samples: Samples, size: int, rng: np.random.Generator) -> int:
    power = powers(samples, size)
    return int(rng.choice(np.flatnonzero(power >= QUIETEST_SOURCE * power.mean())))


def _placed(part: slice, earlier: Sequence[Samples]) -> Interval:
    offset = sum(map(len, earlier))
    return Interval((offset + part.start) / RATE, (offset + part.stop) / RATE)


def plan(design: Design, excerpts: Sequence[Excerpt]) -> Iterator[Pair]:
    """Each kind at each length `trials` times, with no excerpt twice in a pair."""
    lengths = np.repeat(design.lengths, design.trials).tolist()
    wanted = [(kind, length) for length, kind in product(lengths, KINDS)]
    each, supply = min(len(KINDS), len(excerpts) - 1), cycle(excerpts)
    for number, first in enumerate(range(0, len(wanted), each)):
        own = wanted[first : first + each]
        yield Pair(number, own, list(islice(supply, len(own) + 1)))


def edits(bench: Bench, design: Design, excerpts: Sequence[Excerpt]) -> Study:
    pairs, tallies = list(plan(design, excerpts)), {kind: Tally() for kind in KINDS}
    batches = [pairs[n : n + _PAIRS_AT_ONCE] for n in range(0, len(pairs), _PAIRS_AT_ONCE)]
    for batch in bench.counting("Testing edits between versions", batches):
        for planted, differences in _compared(bench, design, batch):
            count(tallies, planted, differences)
    rows = [tally.row(kind, design.lengths) for kind, tally in tallies.items()]
    return Study(rows, rows, [])


def _compared(
    bench: Bench, design: Design, pairs: list[Pair]
) -> list[tuple[list[Edit], list[Difference]]]:
    with bench.case("edits") as audio:
        written = bench.each(lambda pair: pair.write(audio, design), pairs)
        ensure_examined(bench.index.ingest(audio, progress=bench.progress))
        return [
            (planted, bench.index.compare_recordings(a, b).differences)
            for (a, b), planted in bench.counting("Comparing", written)
        ]


def count(
    tallies: dict[DifferenceKind, Tally], planted: list[Edit], differences: list[Difference]
) -> None:
    """A false difference counts under the kind that it claims, at the nearest excerpt."""
    for each in planted:
        errors = [error for d in differences if (error := each.edge_error(d)) is not None]
        tallies[each.kind].planted(each.excerpt, each.length, min(errors, default=None))
        for tally in tallies.values():
            tally.searched(each.excerpt, each.excerpt.seconds)
    for difference in differences:
        if all(each.edge_error(difference) is None for each in planted):
            away = [abs(each.b.start - difference.b.start) for each in planted]
            tallies[difference.kind].false(planted[int(np.argmin(away))].excerpt)
