"""The stable order of findings, and the groups of those that share their audio."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from cmfindex.findings.spans import Spans
from cmfindex.results import Finding, Group, Range

_LEAST_SHARE = 0.2
"""A range shorter than this share of one that holds it is a different piece of audio."""


def number_groups(
    findings: Iterable[Finding], first: int = 1, known: Mapping[str, str] | None = None
) -> tuple[list[Finding], list[Group]]:
    """The findings in order with their group numbers, and the groups.

    `known` gives the names of known recordings by their SHA-256.
    """
    ordered = sorted(findings, key=lambda f: (_order(f.a), _order(f.b), f.grade))
    occurrence = _occurrences({side for f in ordered for side in (f.a, f.b)})
    neighbours = defaultdict(list)
    for finding in ordered:
        neighbours[occurrence[finding.a]].append(occurrence[finding.b])
        neighbours[occurrence[finding.b]].append(occurrence[finding.a])
    numbers: dict[Range, int] = {}
    groups: list[Group] = []
    for start in neighbours:
        if start not in numbers:
            places = sorted(_reachable(start, neighbours), key=_order)
            names = (known[p.sha256] for p in places if known and p.sha256 in known)
            groups.append(Group(first + len(groups), places, next(names, None)))
            numbers |= dict.fromkeys(places, groups[-1].id)
    return [replace(f, group=numbers[occurrence[f.a]]) for f in ordered], groups


def _occurrences(ranges: set[Range]) -> dict[Range, Range]:
    """For each range, the longest one that is the same occurrence."""
    longest: Spans[Range] = Spans(5)
    occurrence = {}
    for side in sorted(ranges, key=lambda each: (each.start - each.end, _order(each))):
        channel, length = (side.sha256, side.path, side.channel), side.end - side.start
        around = longest.at(channel, side.start + length / 2)
        holder = next((r for r in around if length >= _LEAST_SHARE * (r.end - r.start)), None)
        if holder is None:
            longest.add(channel, side.start, side.end, side)
        occurrence[side] = holder or side
    return occurrence


def _reachable(start: Range, neighbours: Mapping[Range, list[Range]]) -> set[Range]:
    reached, waiting = {start}, [start]
    while waiting:
        fresh = set(neighbours[waiting.pop()]) - reached
        reached |= fresh
        waiting += fresh
    return reached


def _order(side: Range) -> tuple[str, int, float, float, str]:
    return side.path, side.channel, side.start, side.end, side.sha256
