"""From runs of frames to pieces with exact edges, and which of them are in order."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cmfindex.compare.likeness import HOP
from cmfindex.compare.runs import Run
from cmfindex.compare.scoring import Scores
from cmfindex.compare.sides import Floats
from cmfindex.compare.spans import Span
from cmfindex.compare.tracks import Track
from cmfindex.samples import RATE

_LEEWAY = 3 * RATE // HOP
"""Frames by which an edge may move into its run."""
_TEMPER = 6.0  # Neighbouring frames and bands are not independent, so scores overstate the odds.


@dataclass
class Piece:
    """Samples `start` to `stop` of B, which A has too. Each edge may be off by its doubt."""

    track: Track
    start: float
    stop: float
    in_order: bool
    start_doubt: float = 0.0
    stop_doubt: float = 0.0

    @property
    def in_a(self) -> Span:
        return self.track.in_a(self.start), self.track.in_a(self.stop)

    @property
    def in_b(self) -> Span:
        return self.start, self.stop

    @property
    def frames(self) -> tuple[int, int]:
        return round(self.start / HOP), round(self.stop / HOP)


def make_pieces(scores: Scores, runs: list[Run]) -> list[Piece]:
    """In the order of B. Neighbours touch unless the audio between them differs."""
    pieces = _ordered(scores, runs)
    for left, right in pairwise(pieces):
        _join(scores, left, right)
    _reach_start(scores, pieces[0])
    _reach_end(scores, pieces[-1])
    for piece in pieces:
        piece.start = max(piece.start, piece.track.in_b(0), 0)
        piece.stop = min(piece.stop, piece.track.in_b(scores.length_a), scores.length_b)
    return [piece for piece in pieces if piece.stop > piece.start]


def _ordered(scores: Scores, runs: list[Run]) -> list[Piece]:
    """Where two runs in order both have the same audio of A, the later one has it once more."""
    chain, pieces = _longest_chain(runs), []
    before: Run | None = None
    for number, run in enumerate(runs):
        piece = Piece(run.track, run.start * HOP, run.stop * HOP, number in chain)
        if piece.in_order and before and before.in_a[1] > run.in_a[0]:
            split = run.track.in_b(before.in_a[1])
            shared = round(split / HOP) - run.start
            first_time = (before.track, max(before.stop - shared, before.start), before.stop)
            if scores.convincing(run.track, run.start, run.start + shared) and (
                scores.convincing(*first_time)
            ):
                pieces.append(replace(piece, stop=split, in_order=False))
                piece.start = split
        before = run if piece.in_order else before
        pieces.append(piece)
    return pieces


def _longest_chain(runs: list[Run]) -> set[int]:
    """The runs that keep the most time in order: a heaviest increasing subsequence."""
    starts, stops = np.array([run.in_a for run in runs]).T
    totals, links = stops - starts, np.full(len(runs), -1)
    for n in range(1, len(runs)):
        gained = stops[n] - np.maximum(starts[n], stops[:n])
        options = np.where(gained > HOP, totals[:n] + gained, 0)
        if options.max() >= totals[n] - HOP:
            links[n], totals[n] = options.argmax(), options.max()
    chain, last = set(), int(totals.argmax())
    while last >= 0:
        chain.add(last)
        last = int(links[last])
    return chain


def _join(scores: Scores, left: Piece, right: Piece) -> None:
    """Place the end of `left` and the start of `right`: at one splice, or around other audio."""
    if left.track is right.track and left.stop == right.start:
        return
    inserted = 0.0
    if left.in_order and right.in_order:
        inserted = max(left.track.in_a(left.stop) - right.track.in_a(left.stop), 0)
    skip = round(inserted / HOP)
    first = max(left.frames[0], min(left.frames[1], right.frames[0] - skip) - _LEEWAY)
    last = min(right.frames[1], max(right.frames[0], left.frames[1] + skip) + _LEEWAY)
    skip = min(skip, last - first)

    def totals(of_left: Floats, of_right: Floats) -> tuple[Floats, Floats]:
        """For each place, what `left` scores up to it and `right` from `skip` frames after it."""
        return _up_to(of_left)[: last - first - skip + 1], _from(of_right)[skip:]

    ending, starting = totals(*(scores.own(p.track, first, last) for p in (left, right)))
    apart = np.maximum.accumulate(ending) + starting
    if apart.max() - (ending + starting).max() > scores.threshold:
        resumed = int(apart.argmax())
        ended = int(ending[: resumed + 1].argmax())
        stop, left.stop_doubt = _likely(ending[: resumed + 1])
        start, right.start_doubt = _likely(starting[ended:])
        start += ended
    else:
        ending, starting = totals(*(scores.guided(p.track, first, last) for p in (left, right)))
        stop, left.stop_doubt = start, right.start_doubt = _likely(ending + starting)
    left.stop = (first + stop) * HOP
    right.start = (first + max(start, stop)) * HOP + inserted
    if start == stop:  # An end of A fixes the splice to the sample.
        latest = left.track.in_b(scores.length_a)
        left.stop = min(max(left.stop, right.track.in_b(0) - inserted), latest)
        right.start = left.stop + inserted


def _reach_start(scores: Scores, piece: Piece) -> None:
    """Take the first piece back to where a file begins, unless the audio differs on the way."""
    first = int(max(piece.track.in_b(0), 0) // HOP)
    last = max(min(piece.frames[0] + _LEEWAY, piece.frames[1]), first)
    totals = _from(scores.own(piece.track, first, last))
    piece.start = 0
    if totals.max() - totals[0] > scores.threshold:
        start, piece.start_doubt = _likely(totals)
        piece.start = (first + start) * HOP


def _reach_end(scores: Scores, piece: Piece) -> None:
    last = int(min(piece.track.in_b(scores.length_a), scores.length_b) // HOP)
    first = min(max(piece.frames[1] - _LEEWAY, piece.frames[0]), last)
    totals = _up_to(scores.own(piece.track, first, last))
    piece.stop = scores.length_b
    if totals.max() - totals[-1] > scores.threshold:
        stop, piece.stop_doubt = _likely(totals)
        piece.stop = (first + stop) * HOP


def _up_to(scores: Floats) -> Floats:
    return np.concatenate([[0], scores.cumsum()])


def _from(scores: Floats) -> Floats:
    return _up_to(scores[::-1])[::-1]


def _likely(totals: Floats) -> tuple[int, float]:
    """The median place, given its log-likelihoods, and by how many samples it may be off."""
    odds = np.exp((totals - totals.max()) / _TEMPER).cumsum()
    low, middle, high = np.searchsorted(odds, odds[-1] * np.array([0.01, 0.5, 0.99])).tolist()
    return middle, (max(middle - low, high - middle) + 1.0) * HOP
