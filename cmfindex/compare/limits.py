"""What the comparison could not have seen, and what is no edit at the ends of a file."""

from collections.abc import Iterator

import numpy as np

from cmfindex.compare.edits import Edit
from cmfindex.compare.likeness import HOP, WEIGHT
from cmfindex.compare.pieces import Piece
from cmfindex.compare.scoring import SAME, Scores
from cmfindex.compare.sides import Floats, Side
from cmfindex.compare.spans import Span, moving_sum, true_runs
from cmfindex.comparisons import Reason
from cmfindex.samples import RATE, Reader

SHORTEST_CUT = 0.02
"""Seconds. A cut shifts all that follows, so it shows whatever the audio at the cut itself."""

_LENGTHS = (0.1, 0.15, 0.25, 0.5, 1.0, 2.0, 5.0)
_MARGIN = 1.5  # Over the threshold, since other audio agrees here and there by chance.
_UNCLEAR = RATE // 2 // HOP
_NEAR_SILENCE = 100.0
_END_SLACK = RATE * 19 // 1000
_LONGEST_PADDING = RATE * 3 // 10


def unclear(scores: Scores, piece: Piece) -> Iterator[tuple[Span, Reason]]:
    """The stretches of B in which half a second of equally quiet audio would have passed."""
    loudest = scores.frames(piece.track, *piece.frames)["loudest"]
    for first, last in true_runs(_blind(scores, piece)):
        silent = np.median(loudest[first:last]) < _NEAR_SILENCE
        start, stop = ((piece.frames[0] + edge) * HOP for edge in (first, last))
        yield (max(start, piece.start), min(stop, piece.stop)), "silence" if silent else "noise"


def shortest_replacement(scores: Scores, pieces: list[Piece]) -> float | None:
    """Seconds of other audio that would have been seen at nine in ten of the clear places."""
    clear = np.concatenate([_power(scores, piece)[~_blind(scores, piece)] for piece in pieces])
    for seconds in _LENGTHS:
        size = int(seconds * RATE / HOP) - 1
        if len(clear) > size and (
            np.quantile(moving_sum(clear, size), 0.1) > _MARGIN * scores.threshold
        ):
            return seconds
    return None


def _power(scores: Scores, piece: Piece) -> Floats:
    """By how much each frame would score below zero if it held other audio."""
    due = scores.frames(piece.track, *piece.frames)["due"].astype(np.float64)
    return WEIGHT * due / 2 - SAME


def _blind(scores: Scores, piece: Piece) -> np.ndarray:
    power = _power(scores, piece)
    weak = moving_sum(power, _UNCLEAR) < scores.threshold
    weak[: _UNCLEAR // 2] = weak[len(weak) - _UNCLEAR // 2 :] = False
    return moving_sum(weak.astype(float), _UNCLEAR) > 0.5


def is_negligible(edit: Edit, a: Side, b: Side) -> bool:
    """Whether it is the last few milliseconds of a file, which resampling and framing change."""
    extra = _at_an_end(edit, a, b)
    return extra is not None and extra[1][1] - extra[1][0] < _END_SLACK


def is_padding(scores: Scores, edit: Edit, a: Side, b: Side) -> bool:
    """Whether it is a short, quiet stretch at an end, such as an encoder adds."""
    if (extra := _at_an_end(edit, a, b)) is None:
        return False
    side, (start, stop) = extra[0], map(round, extra[1])
    if stop - start > max(_LONGEST_PADDING, side.padding):
        return False
    read = scores.model.pair.a if side is a else scores.model.pair.b
    middle, leading = (start + stop) // 2, start <= 1
    outer = _powers(read, start, middle) if leading else _powers(read, middle, stop)
    inner = _powers(read, stop, stop + RATE) if leading else _powers(read, start - RATE, start)
    if stop - start <= side.padding:
        return bool(np.median(outer) <= (inner[:8] if leading else inner[-8:]).mean() / 2)
    return bool(np.median(outer) <= np.quantile(inner, 0.1) / 10)


def _at_an_end(edit: Edit, a: Side, b: Side) -> tuple[Side, Span] | None:
    side, span = (a, edit.a) if edit.kind == "removed" else (b, edit.b)
    outermost = span[0] <= 1 or span[1] >= side.length - 1
    return (side, span) if outermost and edit.kind in ("removed", "inserted") else None


def _powers(read: Reader, start: int, stop: int) -> Floats:
    size = HOP // 2
    samples = read(start, start + max((stop - start) // size, 1) * size)
    return np.asarray(samples.reshape(-1, size).var(axis=1), np.float64)
