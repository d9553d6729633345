"""Leaving out the findings that others imply, so that n occurrences take n - 1 findings."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from cmfindex.findings.spans import Spans
from cmfindex.results import Finding, Range

_SAME_SECONDS = 0.03
_STEP_SECONDS = 0.1
_MOST_STEPS = 400
_NEW_SECONDS = 0.5
_NEW_SHARE = 0.3
"""Edges waver, so a finding is kept only if it ties this much audio, by either measure, anew."""


class _Place(NamedTuple):
    channel: tuple[str, int]
    time: float


def without_implied(findings: Sequence[Finding]) -> list[Finding]:
    """Keep enough findings to tie all equal audio together, and each one a measured pair.

    What is kept inside a recording does not depend on any other recording.
    """
    ordered = sorted(findings, key=_precedence)
    inside = _spanning(_without_crossed([f for f in ordered if f.kind == "within"]))
    between = [finding for finding in ordered if finding.kind != "within"]
    together = _spanning(sorted(inside + between, key=_precedence))
    return inside + [finding for finding in together if finding.kind != "within"]


def _precedence(finding: Finding) -> tuple[object, ...]:
    a, b = finding.a, finding.b
    # A piece repeated back to back also matches at twice its length, which says less.
    adjacent = finding.kind == "within" and abs(_lag(finding)) < 1.3 * (a.end - a.start)
    return (
        finding.grade != "confirmed",
        finding.kind != "within",
        a.channel != b.channel,
        round(abs(_lag(finding)), 2) if adjacent else math.inf,
        -round((a.end - a.start) / _STEP_SECONDS),
        (b.path, b.channel, round(b.start)),
        (a.path, a.channel, a.start, b.start, a.sha256, b.sha256),
    )


def _without_crossed(findings: Sequence[Finding]) -> list[Finding]:
    """Drop matches between two channels that repeat a copy already found inside one channel."""
    lags: Spans[float] = Spans(5)
    for finding in findings:
        if finding.a.channel == finding.b.channel:
            lags.add(finding.a.sha256, finding.a.start, finding.a.end, _lag(finding))

    def crossed(finding: Finding) -> bool:
        first = min(finding.a, finding.b, key=lambda side: side.start)
        seen = lags.at(first.sha256, (first.start + first.end) / 2)
        return any(abs(lag - abs(_lag(finding))) <= _SAME_SECONDS for lag in seen)

    return [f for f in findings if f.a.channel == f.b.channel or not crossed(f)]


def _spanning(findings: Iterable[Finding]) -> list[Finding]:
    ties = _Ties()
    return [finding for finding in findings if ties.tie(finding.a, finding.b)]


def _lag(finding: Finding) -> float:
    return finding.b.start - finding.a.start


class _Ties:
    """A union-find over moments: each tied span points, with a shift, to an earlier place."""

    def __init__(self) -> None:
        self._earlier: Spans[tuple[tuple[str, int], float]] = Spans(5)

    def tie(self, a: Range, b: Range) -> bool:
        """Tie two ranges together, unless they nearly are already."""
        length = a.end - a.start
        count = min(max(round(length / _STEP_SECONDS), 4), _MOST_STEPS)
        step, stretch = length / count, (b.end - b.start) / length
        loose = []
        for offset in ((number + 0.5) * step for number in range(count)):
            early, late = sorted([self._root(a, offset), self._root(b, offset * stretch)])
            if early.channel != late.channel or late.time - early.time > _SAME_SECONDS:
                loose.append((early, late, offset))
        if len(loose) * step < min(_NEW_SECONDS, _NEW_SHARE * length):
            return False
        for _, run in groupby(enumerate(loose), lambda each: _course(each[0], each[1], step)):
            steps = [each for _, each in run]
            (early, late, _), last = steps[0], steps[-1][1]
            target = early.channel, early.time - late.time
            self._earlier.add(late.channel, late.time - step / 2, last.time + step / 2, target)
        return True

    def _root(self, side: Range, offset: float) -> _Place:
        channel, time = (side.sha256, side.channel), side.start + offset
        while target := next(self._earlier.at(channel, time), None):
            channel, time = target[0], time + target[1]
        return _Place(channel, time)


def _course(number: int, loose: tuple[_Place, _Place, float], step: float) -> tuple[object, ...]:
    """Equal for consecutive steps whose roots move along together."""
    early, late, offset = loose
    starts = round(early.time - offset, 3), round(late.time - offset, 3)
    return early.channel, late.channel, starts, round(offset / step - 0.5) - number
