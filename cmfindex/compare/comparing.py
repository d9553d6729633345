"""Compare two versions: align them, list the edits of each channel, and sum up in seconds."""

from dataclasses import replace

import numpy as np

from cmfindex.compare import details, limits
from cmfindex.compare.aligning import Alignment, align
from cmfindex.compare.edits import LEAST, Edit, list_edits
from cmfindex.compare.likeness import HZ, Likeness
from cmfindex.compare.pieces import Piece
from cmfindex.compare.scoring import Scores
from cmfindex.compare.sides import Floats, Side
from cmfindex.compare.spans import Span, covered, uncovered
from cmfindex.comparisons import (
    ChannelPair,
    Comparison,
    Difference,
    Interval,
    Relation,
    Shared,
    Unclear,
    Version,
)
from cmfindex.progress import Progress, no_progress
from cmfindex.samples import RATE

VERSION = 1
"""Raised whenever the same two recordings may give other differences."""

_RANGE_DB = 60
_FALL_DB = 6
_LOWEST_BIN = 3  # Those below hold the offset and hum.
_SAME_EDGE = 0.03


def compare(
    a: Side, b: Side, about_a: Version, about_b: Version, progress: Progress = no_progress
) -> Comparison:
    alignment = align(a, b, progress) if a.channels and b.channels else None
    if not alignment or not alignment.channels:
        return Comparison(Relation("unrelated", about_a, about_b), [])
    differences: list[Difference] = []
    shared: list[Shared] = []
    unclear: list[Unclear] = []
    for scores, pieces in alignment.channels:
        edits, padding = _edits(alignment, scores, pieces)
        channels = scores.model.pair.channels_b
        differences = _merged(differences, [_difference(alignment, e, channels) for e in edits])
        shared += _shared(alignment, pieces, edits, channels[0])
        unclear += _unclear(alignment, scores, pieces, padding)
    reach_a, reach_b = _bandwidths(alignment.channels[0][0].model)
    sizes = [limits.shortest_replacement(*channel) for channel in alignment.channels]
    relation = Relation(
        "related",
        _summed(about_a, [each.a for each in shared], reach_a * alignment.stretch),
        _summed(about_b, [each.b for each in shared], reach_b),
        stretch=round(_stretch(alignment), 7),
        pairs=[_pair(scores.model) for scores, _ in alignment.channels],
        shortest_cut=limits.SHORTEST_CUT,
        shortest_replacement=max(filter(None, sizes)) if all(sizes) else None,
        shared=shared,
        unclear=sorted(unclear, key=lambda each: (each.b.start, each.channel)),
    )
    return Comparison(relation, sorted(differences, key=lambda d: (d.b.start, d.b.end, d.a.start)))


def identical(a: Version, b: Version) -> Comparison:
    """Of two files with the same bytes."""
    a, b = (replace(each, shared_seconds=each.duration) for each in (a, b))
    pairs = [ChannelPair([number], [number], 0.0, False) for number in a.channels]
    shared = [Shared(Interval(0.0, a.duration), Interval(0.0, b.duration), n) for n in a.channels]
    return Comparison(Relation("identical", a, b, 1.0, pairs, shared=shared), [])


def _edits(
    alignment: Alignment, scores: Scores, pieces: list[Piece]
) -> tuple[list[Edit], list[Edit]]:
    """The edits of one channel, and apart from them what may be a codec's padding."""
    a, b = alignment.a, alignment.b
    listed = [
        e for e in list_edits(pieces, a.length, b.length) if not limits.is_negligible(e, a, b)
    ]
    padding = [edit for edit in listed if limits.is_padding(scores, edit, a, b)]
    return details.in_detail(scores, pieces, [e for e in listed if e not in padding]), padding


def _seconds(alignment: Alignment, a: Span, b: Span) -> tuple[Interval, Interval]:
    def interval(span: Span, side: Side, stretch: float) -> Interval:
        edges = np.clip(span, 0, side.length) / stretch / RATE
        return Interval(*(round(edge, 4) + 0.0 for edge in edges.tolist()))

    return interval(a, alignment.a, alignment.stretch), interval(b, alignment.b, 1)


def _difference(alignment: Alignment, edit: Edit, channels: list[int]) -> Difference:
    return Difference(
        edit.kind,
        *_seconds(alignment, edit.a, edit.b),
        detail=edit.detail,
        channels=channels,
        uncertainty=round(edit.doubt / RATE, 3),
        source=_seconds(alignment, edit.source, edit.b)[0] if edit.source else None,
        gain_db=edit.gain_db,
    )


def _merged(earlier: list[Difference], further: list[Difference]) -> list[Difference]:
    """An edit that a further channel shows too is listed once, as the surer channel has it."""
    rest, merged = list(earlier), []
    for new in further:
        if same := next((old for old in rest if _is_same(old, new)), None):
            rest.remove(same)
            surer = min(same, new, key=lambda each: each.uncertainty)
            new = replace(surer, channels=sorted({*same.channels, *new.channels}))
        merged.append(new)
    return rest + merged


def _is_same(one: Difference, other: Difference) -> bool:
    if one.kind != other.kind:
        return False
    slack = one.uncertainty + other.uncertainty + _SAME_EDGE
    sides = ((one.a, other.a), (one.b, other.b))
    return all(max(abs(x.start - y.start), abs(x.end - y.end)) <= slack for x, y in sides)


def _shared(
    alignment: Alignment, pieces: list[Piece], edits: list[Edit], channel: int
) -> list[Shared]:
    changed = [edit.b for edit in edits if edit.kind == "replaced" and not edit.source]
    shared: list[Shared] = []
    for piece in pieces:
        for start, stop in uncovered(changed, piece.in_b):
            in_a = (piece.track.in_a(start), piece.track.in_a(stop))
            a, b = _seconds(alignment, in_a, (start, stop))
            if shared and shared[-1].in_order == piece.in_order:
                last = shared[-1]
                if max(abs(a.start - last.a.end), b.start - last.b.end) < LEAST / RATE:
                    a, b = Interval(last.a.start, a.end), Interval(shared.pop().b.start, b.end)
            shared.append(Shared(a, b, channel, piece.in_order))
    return shared


def _unclear(
    alignment: Alignment, scores: Scores, pieces: list[Piece], padding: list[Edit]
) -> list[Unclear]:
    channel = scores.model.pair.channels_b[0]
    found = [Unclear(*_seconds(alignment, e.a, e.b), channel, "padding") for e in padding]
    for piece in pieces:
        for (start, stop), reason in limits.unclear(scores, piece):
            in_a = (piece.track.in_a(start), piece.track.in_a(stop))
            found.append(Unclear(*_seconds(alignment, in_a, (start, stop)), channel, reason))
    return found


def _summed(about: Version, shared: list[Interval], band: Floats) -> Version:
    seconds = covered([(each.start, each.end) for each in shared], (0, about.duration))
    low, high = (min(int(round(hz / 50) * 50), RATE // 2) for hz in band.tolist())
    return replace(about, shared_seconds=round(seconds, 3), bandwidth_hz=high, lowest_hz=low)


def _stretch(alignment: Alignment) -> float:
    pieces = [piece for _, own in alignment.channels for piece in own]
    in_a = sum(piece.in_a[1] - piece.in_a[0] for piece in pieces)
    return alignment.stretch * sum(piece.stop - piece.start for piece in pieces) / in_a


def _pair(model: Likeness) -> ChannelPair:
    pair = model.pair
    return ChannelPair(
        pair.channels_a, pair.channels_b, round(model.gain_db, 1) + 0.0, pair.inverted
    )


def _bandwidths(model: Likeness) -> tuple[Floats, Floats]:
    """The frequencies between which each has sound, and has not fallen away from the other."""
    lead_of_b = 20 * np.log10(model.gains) - model.gain_db

    def reach(spectrum: Floats, lead: Floats) -> Floats:
        held = (spectrum >= spectrum.max() * 10 ** (-_RANGE_DB / 10)) & (lead > -_FALL_DB)
        held[:_LOWEST_BIN] = False
        return np.array(HZ[held][[0, -1]] if held.any() else [0, 0], np.float64)

    return reach(model.spectra[0], -lead_of_b), reach(model.spectra[1], lead_of_b)
