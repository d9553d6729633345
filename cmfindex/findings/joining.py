"""How the pieces of a copy become one match."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

from cmfindex.findings.altered import is_warped, settle
from cmfindex.findings.matches import NEAR_LAG, SAME_LAG, Match
from cmfindex.findings.spans import Spans
from cmfindex.samples import RATE, Reader
from cmfindex.verify.drift import MOST_DRIFT
from cmfindex.verify.examination import Copy
from cmfindex.verify.following import LONGEST_PAUSE, is_continuous
from cmfindex.verify.stretch import REACH, Pairing


def join_pieces(matches: Iterable[Match], reader: Callable[[int], Reader]) -> list[Match]:
    """One match for each copy, whichever pauses it spans. `reader` opens a channel by its id."""
    by_pair: dict[tuple[int, int], list[Match]] = defaultdict(list)
    joined: list[Match] = []
    for match in matches:
        by_pair[match.a, match.b].append(match)
    for (a, b), pieces in by_pair.items():
        plain: list[Match] = []
        for near in _by_lag([m for m in pieces if not is_warped(m.copy)]):
            whole = _join([m for m in near if not m.copy.dismissed], reader(a), reader(b))
            plain += _distinct(whole + [m for m in near if m.copy.dismissed])
        joined += settle([m for m in pieces if is_warped(m.copy)], plain)
    return joined


def _by_lag(matches: list[Match]) -> list[list[Match]]:
    """Sets of matches whose lags come near one another."""
    sets: list[list[Match]] = []
    reached = 0.0
    for match in sorted(matches, key=lambda each: min(_lags(each.copy))):
        if not sets or min(_lags(match.copy)) - reached > NEAR_LAG:
            sets.append([])
            reached = min(_lags(match.copy))
        sets[-1].append(match)
        reached = max(reached, *_lags(match.copy))
    return sets


def _lags(copy: Copy) -> tuple[float, float]:
    return copy.lag, copy.lag_at(copy.stop)


def _join(pieces: list[Match], a: Reader, b: Reader) -> list[Match]:
    ended: list[Match] = []
    growing: list[tuple[Match, Copy]] = []  # Each with the piece that ends it.
    for match in sorted(pieces, key=lambda each: (each.copy.start, each.copy.stop, each.hashes)):
        reach = match.copy.start - LONGEST_PAUSE
        ended += [whole for whole, last in growing if last.stop < reach]
        growing = [each for each in growing if each[1].stop >= reach]
        in_line = [n for n, (_, last) in enumerate(growing) if _in_line(last, match.copy)]
        latest = max(in_line, key=lambda n: growing[n][1].stop, default=None)
        if latest is None or not _continues(growing[latest][1], match.copy, a, b):
            growing.append((match, match.copy))
        else:
            whole, last = growing[latest]
            growing[latest] = _united(whole, match), max(last, match.copy, key=lambda c: c.stop)
    return ended + [whole for whole, _ in growing]


def _in_line(earlier: Copy, later: Copy) -> bool:
    """Whether the lag of the longer one leads to the other's. A pause can hide some drift."""
    place = later.start if _longer(earlier, later) is earlier else min(earlier.stop, later.stop)
    unseen = max(later.start - earlier.stop, 0) * MOST_DRIFT / 2
    return abs(earlier.lag_at(place) - later.lag_at(place)) <= SAME_LAG + unseen


def _continues(earlier: Copy, later: Copy, a: Reader, b: Reader) -> bool:
    if later.stop <= earlier.stop or earlier.stop - later.start > REACH:
        return True
    rate, gap = _longer(earlier, later).stretch - 1, sorted([earlier.stop, later.start])
    middles = (
        max(earlier.stop - REACH, _middle(earlier)),
        min(later.start + REACH, _middle(later)),
    )
    answers = [
        is_continuous(Pairing(a, b, round(piece.lag_at(known))), known, gap[0], gap[1], rate)
        for piece, known in zip((earlier, later), middles, strict=True)
    ]
    return True in answers and False not in answers


def _united(earlier: Match, later: Match) -> Match:
    """Both ranges, with the measurements of the clearer piece."""
    first, last = earlier.copy, max(earlier.copy, later.copy, key=lambda each: each.stop)
    whole = max(earlier, later, key=lambda each: each.standing).over(first.start, last.stop)
    moved = last.lag_at(last.stop) - first.lag
    if first.stretch == last.stretch == 1 and abs(moved) <= SAME_LAG:
        return whole
    rate = min(max(moved / whole.length, -MOST_DRIFT), MOST_DRIFT) * (1 - 1e-9)
    return replace(whole, copy=replace(whole.copy, lag=first.lag, stretch=1 + rate))


def _distinct(matches: list[Match]) -> list[Match]:
    kept: list[Match] = []
    spans: Spans[Copy] = Spans(5 * RATE)
    for match in sorted(matches, key=lambda each: each.standing, reverse=True):
        copy = match.copy
        if not any(_mostly_in(copy, other) for other in spans.at(None, _middle(copy))):
            kept.append(match)
            spans.add(None, copy.start, copy.stop, copy)
    return kept


def _mostly_in(one: Copy, other: Copy) -> bool:
    start, stop = max(one.start, other.start), min(one.stop, other.stop)
    near = abs(one.lag_at(start) - other.lag_at(start)) <= 2 * NEAR_LAG
    return near and stop - start > (one.stop - one.start) / 2


def _longer(one: Copy, other: Copy) -> Copy:
    return max(one, other, key=lambda each: each.stop - each.start)


def _middle(copy: Copy) -> int:
    return (copy.start + copy.stop) // 2
