"""The noise that a telephone's decoder makes up for pauses, which it draws from a fixed sequence.

Two such pauses can cancel as well as pasted room tone does after a codec.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cmfindex.findings.matches import NEAR_LAG, Match
from cmfindex.samples import RATE
from cmfindex.verify.grading import CAUSES

FRAME = RATE // 100
"""The frames of speech codecs are whole multiples of this."""
EXACT_DB = 25.0
_SEVERAL = 2


@dataclass
class _Signs:
    """What the matches of one channel show of a generator."""

    partial: set[tuple[int, int, int]] = field(default_factory=set)
    """The courses along which its noise half agrees."""
    cycling: bool = False
    """Its noise cancels exactly, and yet goes on."""
    proven: bool = False
    """Some of its noise is dismissed."""


def mark_comfort_noise(matches: Sequence[Match]) -> list[Match]:
    """Lower the grade of a pause if other pauses of its channels show a generator at work.

    Those half agree, or lie whole frames apart. They explain no exact match but one like theirs.
    """
    signs: dict[int, _Signs] = defaultdict(_Signs)
    for match in matches:
        explained = match.copy.cause == CAUSES["noise"]
        suspect = explained or (match.copy.content == "pause" and _framed(match))
        for seen in (signs[match.a], signs[match.b]):
            seen.proven |= explained and match.copy.dismissed
            seen.cycling |= explained and not _inexact(match)
            if suspect and _inexact(match):
                seen.partial.add(_course(match))
    return [_marked(match, (signs[match.a], signs[match.b])) for match in matches]


def _marked(match: Match, sides: Sequence[_Signs]) -> Match:
    if match.copy.content != "pause" or match.copy.dismissed:
        return match
    inexact, framed = _inexact(match), _framed(match)
    several = any(len(s.partial) - (_course(match) in s.partial) >= _SEVERAL for s in sides)
    if not (any(side.cycling for side in sides) or (several and (inexact or framed))):
        return match
    dismissed = several and inexact and (framed or any(side.proven for side in sides))
    copy = replace(match.copy, grade="possible", cause=CAUSES["noise"], dismissed=dismissed)
    return replace(match, copy=copy)


def _framed(match: Match) -> bool:
    return abs((match.copy.lag + FRAME / 2) % FRAME - FRAME / 2) < 0.4


def _inexact(match: Match) -> bool:
    return (match.copy.cancellation_db or 0) < EXACT_DB


def _course(match: Match) -> tuple[int, int, int]:
    return match.a, match.b, round(match.copy.lag / NEAR_LAG)
