"""One match for each altered copy, in place of its pieces and of the plain fragments in it."""

from collections.abc import Iterable
from dataclasses import replace

from cmfindex.findings.matches import Match
from cmfindex.samples import RATE
from cmfindex.verify.examination import Copy

NEAR_PATH = RATE * 60 // 1000
"""Samples by which the lags of one altered copy's pieces may differ."""

_GAP = RATE // 4
_SAME_SEMITONES = 0.15
_COVERED = 0.8
_CLEAR = 0.95
"""A plain match with this coherence is in no room, and knows its own ends best."""


def is_warped(copy: Copy) -> bool:
    """Whether it is the altered search that found the copy."""
    return copy.altered or copy.fine_structure is not None


def settle(warped: Iterable[Match], plain: list[Match]) -> list[Match]:
    """Of one pair of channels: the matches that remain when each copy is told once."""
    kept: list[Match] = []
    for match in _joined(warped):
        fragments = [each for each in plain if _on_path(match.copy, each.copy)]
        if _explained(match, fragments):
            continue
        if any(_sure(each) and each.copy.content == "speech" for each in fragments):
            match = replace(match, copy=replace(match.copy, grade="confirmed"))
        plain = [each for each in plain if each not in fragments]
        kept.append(match)
    return kept + plain


def _joined(pieces: Iterable[Match]) -> list[Match]:
    wholes: list[Match] = []
    for piece in sorted(pieces, key=lambda each: (each.copy.start, each.copy.stop, each.hashes)):
        for number, whole in enumerate(wholes):
            if _continues(whole.copy, piece.copy):
                wholes[number] = _united(whole, piece)
                break
        else:
            wholes.append(piece)
    return wholes


def _continues(earlier: Copy, later: Copy) -> bool:
    same_pitch = abs(earlier.semitones - later.semitones) <= _SAME_SEMITONES
    return same_pitch and later.start - earlier.stop <= _GAP and _in_line(earlier, later)


def _united(earlier: Match, later: Match) -> Match:
    """Both ranges, with the measurements of the clearer piece."""
    first, last = earlier.copy, max(earlier.copy, later.copy, key=lambda each: each.stop)
    clearer = max(earlier, later, key=lambda each: (_sure(each), each.length, each.standing))
    whole = clearer.over(first.start, last.stop)
    if clearer.length >= _COVERED * whole.length or first.stretch == last.stretch:
        return whole
    stretch = 1 + (last.lag_at(last.stop) - first.lag) / whole.length
    return replace(whole, copy=replace(whole.copy, lag=first.lag, stretch=stretch))


def _in_line(one: Copy, other: Copy) -> bool:
    place = (max(one.start, other.start) + min(one.stop, other.stop)) / 2
    return abs(one.lag_at(place) - other.lag_at(place)) <= NEAR_PATH


def _on_path(copy: Copy, fragment: Copy) -> bool:
    shorter = min(each.stop - each.start for each in (copy, fragment))
    return 2 * _shared(copy, fragment) > shorter and _in_line(copy, fragment)


def _explained(match: Match, fragments: list[Match]) -> bool:
    """Whether the plain matches on its path tell more than it does."""
    copy, settled = match.copy, [each for each in fragments if _sure(each) or each.copy.cause]
    if not copy.altered:
        return bool(settled or (fragments and not _sure(match))) and not _outlasts(match, settled)
    if any(each.length > match.length / _COVERED for each in settled):
        return True
    if copy.coherence is not None:
        return any(
            (each.copy.coherence or 0) > copy.coherence + 0.01 for each in _long(settled, copy)
        )
    # A plain copy with a cut in it is two matches. A change of tempo leaves more, and shorter.
    longest = sorted(_shared(copy, each.copy) for each in settled)[-2:]
    return sum(longest) >= _COVERED * match.length


def _outlasts(match: Match, settled: list[Match]) -> bool:
    """Whether a direct sound is sure, and the plain search saw only blurred parts of it.

    Parts that cover most of it end where the sides differ, which the direct sound passes over.
    """
    blurred = all(not m.copy.cause and (m.copy.coherence or 0) < _CLEAR for m in settled)
    direct = _sure(match) and match.copy.direct_sound is not None
    covered = sum(_shared(match.copy, each.copy) for each in settled)
    return direct and blurred and covered < _COVERED * match.length


def _long(matches: list[Match], copy: Copy) -> list[Match]:
    return [m for m in matches if _shared(copy, m.copy) >= _COVERED * (copy.stop - copy.start)]


def _shared(one: Copy, other: Copy) -> int:
    return min(one.stop, other.stop) - max(one.start, other.start)


def _sure(match: Match) -> bool:
    return match.copy.grade == "confirmed" and not match.copy.dismissed
