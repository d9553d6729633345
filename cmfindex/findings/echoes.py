"""Sound that a line or a room sends back. Only its timing tells it from a copy."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from cmfindex.channel import Channel
from cmfindex.findings.matches import NEAR_LAG, Match
from cmfindex.samples import RATE

ECHO = "echo"
LONGEST_DELAY = 2 * RATE
WEAKER_DB = 6.0
"""An echo is this much weaker, unless it is on another channel, which has a gain of its own."""
_SAME_SEMITONES = 0.1
"""A line's buffer may change the tempo of an echo, and its clock the speed by a trace."""


def mark_echoes(matches: Sequence[Match], channels: Mapping[int, Channel]) -> list[Match]:
    """Dismiss a brief delay that recurs or lasts. One that is seen once is at most `possible`."""
    paths: dict[tuple[int, int], list[Match]] = defaultdict(list)
    marked: list[Match] = []
    for match in matches:
        is_suspect = channels[match.a].sha256 == channels[match.b].sha256 and _may_echo(match)
        (paths[match.a, match.b] if is_suspect else marked).append(match)
    for suspects in paths.values():
        for same in _by_delay(suspects):
            lasts = len(same) > 1 or same[0].length > 2 * abs(same[0].copy.lag)
            marked += [_marked(each, lasts) if lasts or _weaker(each) else each for each in same]
    return marked


def _may_echo(match: Match) -> bool:
    copy = match.copy
    brief = max(map(abs, _delays(match))) <= LONGEST_DELAY
    return (
        brief
        and abs(copy.semitones) <= _SAME_SEMITONES
        and copy.cause is None
        and (match.a != match.b or _weaker(match))
    )


def _weaker(match: Match) -> bool:
    """Whether the later range is the weaker."""
    return (match.copy.gain_db if match.copy.lag > 0 else -match.copy.gain_db) <= -WEAKER_DB


def _by_delay(matches: list[Match]) -> list[list[Match]]:
    """Sets whose delays come near one another, at one end of a match or the other."""
    sets: list[list[Match]] = []
    reached = 0.0
    for match in sorted(matches, key=lambda each: min(_delays(each))):
        if not sets or min(_delays(match)) - reached > NEAR_LAG:
            sets.append([])
            reached = min(_delays(match))
        sets[-1].append(match)
        reached = max(reached, *_delays(match))
    return sets


def _delays(match: Match) -> tuple[float, float]:
    return match.copy.lag, match.copy.lag_at(match.copy.stop)


def _marked(match: Match, dismissed: bool) -> Match:
    return replace(
        match, copy=replace(match.copy, grade="possible", cause=ECHO, dismissed=dismissed)
    )
