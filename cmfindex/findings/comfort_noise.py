"""The noise that a telephone's decoder makes up for pauses, which it draws from a fixed sequence.

Two such pauses can cancel as well as pasted room tone does after a codec.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from cmfindex.findings.matches import NEAR_LAG, Match
from cmfindex.samples import RATE
from cmfindex.verify.grading import CAUSES

FRAME = RATE // 100
"""The frames of speech codecs are whole multiples of this."""
EXACT_DB = 25.0
_SEVERAL = 2


def mark_comfort_noise(matches: Sequence[Match]) -> list[Match]:
    """Lower the grade of a pause if other pauses of its channels show a generator at work.

    Those half agree, or lie whole frames apart. They explain no exact match but one like theirs.
    """
    partial: dict[int, set[tuple[int, int, int]]] = defaultdict(set)
    cycling: set[int] = set()
    proven: set[int] = set()
    for match in matches:
        explained = match.copy.cause == CAUSES["noise"]
        if explained and match.copy.dismissed:
            proven |= {match.a, match.b}
        if _inexact(match) and (explained or (match.copy.content == "pause" and _framed(match))):
            for channel in (match.a, match.b):
                partial[channel].add(_course(match))
        elif explained:
            cycling |= {match.a, match.b}

    def marked(match: Match) -> Match:
        copy, channels = match.copy, {match.a, match.b}
        if copy.content != "pause" or copy.dismissed:
            return match
        several = any(
            len(partial[c]) - (_course(match) in partial[c]) >= _SEVERAL for c in channels
        )
        if not (channels & cycling or (several and (_inexact(match) or _framed(match)))):
            return match
        dismissed = several and _inexact(match) and (_framed(match) or bool(channels & proven))
        return replace(
            match, copy=replace(copy, grade="possible", cause=CAUSES["noise"], dismissed=dismissed)
        )

    return [marked(match) for match in matches]


def _framed(match: Match) -> bool:
    return abs((match.copy.lag + FRAME / 2) % FRAME - FRAME / 2) < 0.4


def _inexact(match: Match) -> bool:
    return (match.copy.cancellation_db or 0) < EXACT_DB


def _course(match: Match) -> tuple[int, int, int]:
    return match.a, match.b, round(match.copy.lag / NEAR_LAG)
