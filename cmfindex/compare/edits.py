"""From the pieces that both versions have to the edits that lead from A to B."""

from dataclasses import dataclass, replace
from itertools import pairwise

from cmfindex.compare.pieces import Piece
from cmfindex.compare.spans import Span, covered, uncovered
from cmfindex.compare.tracks import Track
from cmfindex.comparisons import Detail, DifferenceKind
from cmfindex.samples import RATE

LEAST = RATE // 200
"""Samples by which the lag must jump to count. Codecs and filters shift it by less."""

_SLIVER = RATE // 40


@dataclass(frozen=True)
class Edit:
    """A `Difference` in samples."""

    kind: DifferenceKind
    a: Span
    b: Span
    doubt: float
    track: Track | None = None
    """For a replacement, the alignment of the audio beside it."""
    detail: Detail | None = None
    source: Span | None = None
    gain_db: float | None = None


@dataclass(frozen=True)
class _Gap:
    """Audio that only one version has, between the pieces that end and begin there."""

    span: Span
    left: Piece | None
    right: Piece | None

    @property
    def doubt(self) -> float:
        before = self.left.stop_doubt if self.left else 0
        return max(before, self.right.start_doubt if self.right else 0)


def list_edits(pieces: list[Piece], length_a: int, length_b: int) -> list[Edit]:
    only_a, edits = _gaps_in_a(pieces, length_a), []
    for left, right in pairwise([None, *pieces, None]):
        gap = _Gap((left.stop if left else 0, right.start if right else length_b), left, right)
        if gap.span[1] - gap.span[0] >= LEAST:
            edits.append(_new_audio(gap, only_a, pieces))
    edits += _out_of_order(pieces, only_a)
    for gap in only_a:
        at = gap.right.start if gap.right and _is_better(gap.right, gap.left) else None
        at = (gap.left.stop if gap.left else 0) if at is None else at
        edits.append(Edit("removed", gap.span, (at, at), gap.doubt))
    return edits


def _is_better(right: Piece, left: Piece | None) -> bool:
    """Whether a cut is placed by the piece after it. A piece that was moved is no guide."""
    return right.in_order and not (left and left.in_order)


def _gaps_in_a(pieces: list[Piece], length: int) -> list[_Gap]:
    """Between neighbours in B a gap is exact. Between others it may be the error of their edges."""
    ends = {piece.in_a[1]: piece for piece in pieces}
    starts = {piece.in_a[0]: piece for piece in pieces}
    after = {id(left): right for left, right in pairwise([None, *pieces, None])}
    gaps = []
    for span in uncovered([piece.in_a for piece in pieces], (0, length)):
        gap = _Gap(span, ends.get(span[0]), starts.get(span[1]))
        exact = after[id(gap.left)] is gap.right
        if span[1] - span[0] >= (LEAST if exact else 2 * gap.doubt + _SLIVER):
            gaps.append(gap)
    return gaps


def _new_audio(gap: _Gap, only_a: list[_Gap], pieces: list[Piece]) -> Edit:
    """It replaces what A alone has beside the same piece, which is taken from `only_a`."""

    def closeness(other: _Gap) -> int:
        sides = ((gap.left, other.left), (gap.right, other.right))
        return sum(1 + bool(ours and ours.in_order) for ours, theirs in sides if ours is theirs)

    lost = max(only_a, key=closeness, default=None)
    if lost and closeness(lost) > 1:
        only_a.remove(lost)
        beside = gap.left if gap.left is lost.left and gap.left else gap.right
        return Edit("replaced", lost.span, gap.span, gap.doubt, beside.track if beside else None)
    before = [piece for piece in pieces if piece.in_order and piece.stop <= gap.span[0]]
    at = before[-1].in_a[1] if before else 0
    return Edit("inserted", (at, at), gap.span, gap.doubt)


def _out_of_order(pieces: list[Piece], only_a: list[_Gap]) -> list[Edit]:
    """A piece was moved if B has it nowhere else, and else repeated, or pasted over other audio."""
    taken, edits = [piece.in_a for piece in pieces if piece.in_order], []
    for left, piece, right in zip([None, *pieces], pieces, [*pieces[1:], None], strict=False):
        if piece.in_order:
            continue
        parts = _parts(piece, taken)
        taken.append(piece.in_a)
        lost = next((gap for gap in only_a if gap.left is left and gap.right is right), None)
        if lost and [part.kind for part in parts] == ["repeated"]:
            only_a.remove(lost)
            parts = [
                replace(parts[0], kind="replaced", a=lost.span, detail="copy", source=taken[-1])
            ]
        edits += parts
    return edits


def _parts(piece: Piece, taken: list[Span]) -> list[Edit]:
    """The piece, divided where it passes between audio that B has elsewhere and has not."""
    doubt = max(piece.start_doubt, piece.stop_doubt)
    (first, last), least = piece.in_a, 2 * doubt + 4 * _SLIVER
    cuts = [first]
    for edge in (edge for span in uncovered(taken, piece.in_a) for edge in span):
        if edge - cuts[-1] > least and last - edge > least:
            cuts.append(edge)
    return [
        Edit(
            "repeated" if covered(taken, (start, stop)) > (stop - start) / 2 else "moved",
            (start, stop),
            (piece.track.in_b(start), piece.track.in_b(stop)),
            doubt,
        )
        for start, stop in pairwise([*cuts, last])
    ]
