"""Roughly where each second of one version lies in the other, by votes of shared hashes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cmfindex.compare.sides import Floats, Side
from cmfindex.fingerprint.hashing import STORED, Hashes, hash_peaks, read_hashes
from cmfindex.fingerprint.peaks import Peaks, read_peaks
from cmfindex.samples import RATE

SPEEDS = 1.004 ** np.arange(-56, 57)
"""The changes of speed that are tried, from 0.8 to 1.25. Hashes bear half a step."""

_VOTE = np.dtype([("time", "f8"), ("lag", "f8"), ("votes", "i8")])
_Votes = NDArray[np.void]
_BLOCK = 60 * RATE
_EXCERPT, _EXCERPTS = 3 * RATE, 12
_MOST_ROWS = 64  # A hash with more tells nothing of the place.
_MOST_BITS = 8  # By which the details of two hashes of one sound differ.
_LAG_MS = 6
_LEAST_VOTES = 4
_KEPT = 2


@dataclass(frozen=True)
class Seeds:
    """Samples `a` of A that probably hold what samples `b` of B do."""

    a: Floats
    b: Floats
    votes: NDArray[np.int64]
    stretch: float
    """The length in B over that in A."""


def find_seeds(a: Side, b: Side) -> Seeds:
    """The shorter one is sought in the longer, so that an excerpt's speed is found too."""
    short, long = (a, b) if a.length < b.length else (b, a)
    table = np.concatenate(
        [read_hashes(read, 0, long.length, STORED) for read in long.channels.values()]
    )
    table = table[np.argsort(table["hash"], kind="stable")]
    lookup = _Table(np.ascontiguousarray(table["hash"]), table)
    speed = _speed(short, lookup)
    blocks = [(first, first + _BLOCK) for first in range(0, max(short.length, 1), _BLOCK)]
    found = _best(np.concatenate([lookup.vote(_peaks(short, [at]), speed) for at in blocks]))
    in_short = found["time"] / speed * RATE / 1000
    in_long = (found["time"] + found["lag"]) * RATE / 1000
    speed *= 1 + _slope(found)
    if short is a:
        return Seeds(in_short, in_long, found["votes"], speed)
    return Seeds(in_long, in_short, found["votes"], 1 / speed)


@dataclass(frozen=True)
class _Table:
    keys: NDArray[np.int32]
    rows: Hashes

    def vote(self, peaks: list[Peaks], speed: float) -> _Votes:
        """The lags that several hashes of a second agree on, with the peaks slowed by `speed`."""
        hashes = np.concatenate([hash_peaks(_slowed(each, speed), STORED) for each in peaks])
        first, last = (np.searchsorted(self.keys, hashes["hash"], end) for end in ("left", "right"))
        counts = np.where(last - first > _MOST_ROWS, 0, last - first)
        ours = np.repeat(hashes, counts)
        theirs = self.rows[np.repeat(last - counts.cumsum(), counts) + np.arange(counts.sum())]
        near = np.bitwise_count(ours["detail"] ^ theirs["detail"]) <= _MOST_BITS
        times = ours["time"][near].astype(np.int64)
        return _count(times, theirs["time"][near] - times)


def _count(times: NDArray[np.int64], lags: NDArray[np.int64]) -> _Votes:
    """Each vote goes to two overlapping bins of lag, and the fuller of neighbouring bins stays."""
    keys = (times // 1000 << 32) + lags // _LAG_MS
    bins, member, votes = np.unique(np.r_[keys, keys + 1], return_inverse=True, return_counts=True)
    adjoining = np.diff(bins) == 1
    kept = votes >= _LEAST_VOTES
    kept[1:] &= ~adjoining | (votes[1:] > votes[:-1])
    kept[:-1] &= ~adjoining | (votes[:-1] >= votes[1:])
    found = np.empty(kept.sum(), _VOTE)
    found["votes"] = votes[kept]
    for name, values in (("time", times), ("lag", lags)):
        found[name] = np.bincount(member, np.tile(values, 2))[kept] / votes[kept]
    return found


def _peaks(side: Side, spans: list[tuple[int, int]]) -> list[Peaks]:
    return [
        np.concatenate([read_peaks(read, *span, STORED.window, STORED.peaks) for span in spans])
        for read in side.channels.values()
    ]


def _slowed(peaks: Peaks, speed: float) -> Peaks:
    slowed = peaks.copy()
    slowed["time"] *= speed
    slowed["hz"] /= speed
    return slowed


def _speed(short: Side, table: _Table) -> float:
    """By how much `short` must be slowed, judged on excerpts from all over it."""
    step = max(short.length // _EXCERPTS, _EXCERPT + RATE // 10)
    peaks = _peaks(short, [(at, at + _EXCERPT) for at in range(0, max(short.length, 1), step)])

    def support(speed: float) -> int:
        found = table.vote(peaks, speed)
        return int(found["votes"][_ranks(found, found["votes"]) == 0].sum())

    supports = np.array([support(speed) for speed in SPEEDS])
    # The best of so many is some way above the rest by chance alone.
    stands_out = supports.max() > max(2 * np.median(supports), supports[len(SPEEDS) // 2]) + 20
    return float(SPEEDS[supports.argmax()]) if stands_out else 1.0


def _best(found: _Votes) -> _Votes:
    """For each second its strongest lags, and those strongest overall, which a loop cannot hide."""
    _, member = np.unique(np.rint(found["lag"] / (4 * _LAG_MS)), return_inverse=True)
    overall = np.bincount(member, found["votes"])[member]
    kept = found[np.minimum(_ranks(found, found["votes"]), _ranks(found, overall)) < _KEPT]
    return kept[np.argsort(kept["time"], kind="stable")]


def _ranks(found: _Votes, strength: NDArray[np.number]) -> NDArray[np.intp]:
    """How many of the same second are stronger."""
    seconds = found["time"] // 1000
    order = np.lexsort((-strength, seconds))
    ranks = np.empty(len(found), np.intp)
    ranks[order] = np.arange(len(found)) - np.searchsorted(seconds[order], seconds[order])
    return ranks


def _slope(found: _Votes) -> float:
    """How fast the lag grows. Edits are steps in it, which a median passes over."""
    slopes = np.concatenate([[], *_slopes(found[_ranks(found, found["votes"]) == 0])])
    slopes = slopes[np.abs(slopes) < 0.006]
    return float(np.median(slopes)) if len(slopes) else 0.0


def _slopes(found: _Votes) -> Iterator[Floats]:
    for apart in range(1, 6):
        early, late = found[:-apart], found[apart:]
        yield (late["lag"] - early["lag"]) / (late["time"] - early["time"])
