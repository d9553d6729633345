"""A piece that is repeated back to back, and so matches itself at every multiple of its length."""

from collections.abc import Iterator, Sequence

from cmfindex.findings.matches import NEAR_LAG, Match
from cmfindex.findings.spans import Spans
from cmfindex.samples import RATE

SHORTEST_LISTED = RATE // 5
"""A shorter piece is filler, and its repeats are one finding."""


def split_loops(matches: Sequence[Match]) -> list[Match]:
    """One match for each repeat of a long piece, and one in all for a short piece."""
    fillers: Spans[Match] = Spans(5 * RATE)
    kept: list[Match] = []
    for match in sorted(matches, key=lambda each: abs(each.copy.lag)):
        period = abs(round(match.copy.lag))
        if match.a != match.b or match.copy.altered or match.copy.dismissed:
            kept.append(match)
        elif any(_holds(filler, match) for filler in fillers.at(match.a, _middle(match))):
            continue
        elif period < min(SHORTEST_LISTED, match.length):
            fillers.add(match.a, match.copy.start, match.copy.stop, match)
            kept.append(match)
        else:
            kept += _repeats(match, period)
    return kept


def _repeats(match: Match, period: int) -> Iterator[Match]:
    copy, count = match.copy, round(match.length / period + 0.25)
    if count <= 1:
        yield match
        return
    for start in range(copy.start, copy.start + count * period, period):
        yield match.over(start, min(start + period, copy.stop))


def _holds(filler: Match, match: Match) -> bool:
    outer, inner = filler.copy, match.copy
    return inner.stop + inner.lag <= outer.stop + outer.lag + 4 * NEAR_LAG and (
        outer.grade == "confirmed" or inner.grade != "confirmed"
    )


def _middle(match: Match) -> int:
    return (match.copy.start + match.copy.stop) // 2
