"""The stable order of findings, and the groups of those that share their audio."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from cmfindex.findings.spans import Spans
from cmfindex.results import Finding, Group, Range

_LEAST_SHARE = 0.2
"""A range shorter than this share of one that holds it is a different piece of audio."""
_SAME_SECONDS = 0.03


def number_groups(
    findings: Iterable[Finding], first: int = 1, known: Mapping[str, str] | None = None
) -> tuple[list[Finding], list[Group]]:
    """The findings in order, speech first, with their group numbers, and the groups.

    `known` gives the names of known recordings by their SHA-256.
    """
    ordered = sorted(findings, key=_precedence)
    places = _Occurrences()
    sides = sorted({side for f in ordered for side in (f.a, f.b)}, key=_longest_first)
    occurrence = {side: places.of(side) for side in sides}
    links = [(occurrence[f.a], occurrence[f.b]) for f in ordered]
    links += [(occurrence[one], occurrence[other]) for one, other in _on_other_channels(ordered)]
    links += _through_longer(ordered, places)
    neighbours = defaultdict(list)
    for one, other in links:
        neighbours[one].append(other)
        neighbours[other].append(one)
    numbers: dict[Range, int] = {}
    groups: list[Group] = []
    for start in neighbours:
        if start not in numbers:
            members = sorted(_reachable(start, neighbours), key=_order)
            names = (known[m.sha256] for m in members if known and m.sha256 in known)
            groups.append(Group(first + len(groups), members, next(names, None)))
            numbers |= dict.fromkeys(members, groups[-1].id)
    return [replace(f, group=numbers[occurrence[f.a]]) for f in ordered], groups


class _Occurrences:
    """The places where audio occurs, each standing for all ranges that are much the same."""

    def __init__(self) -> None:
        self.all: list[Range] = []
        self._spans: Spans[Range] = Spans(5)

    def of(self, side: Range) -> Range:
        for other in self._spans.at(_channel(side), _middle(side)):
            shorter, longer = sorted([_length(side), _length(other)])
            if shorter >= _LEAST_SHARE * longer:
                return other
        self._spans.add(_channel(side), side.start, side.end, side)
        self.all.append(side)
        return side


def _on_other_channels(findings: list[Finding]) -> Iterator[tuple[Range, Range]]:
    """Pairs of ranges whose findings are one paste, seen on different channels."""
    seen: Spans[Finding] = Spans(5)
    for finding in findings:
        a, b = finding.a, finding.b
        files = a.sha256, a.path, b.sha256, b.path
        for other in seen.at(files, _middle(a)):
            if abs(other.b.start - other.a.start - (b.start - a.start)) <= _SAME_SECONDS:
                yield a, other.a
        seen.add(files, a.start, a.end, finding)


def _through_longer(findings: list[Finding], places: _Occurrences) -> Iterator[tuple[Range, Range]]:
    """An occurrence inside one side of a much longer copy also lies inside its other side."""
    sides: Spans[tuple[Range, Range]] = Spans(5)
    for finding in findings:
        a, b = finding.a, finding.b
        is_loop = _channel(a) == _channel(b) and max(a.start, b.start) < min(a.end, b.end)
        for own, other in ((a, b), (b, a)) if finding.grade == "confirmed" and not is_loop else ():
            sides.add(_channel(own), own.start, own.end, (own, other))
    for inner in places.all:  # It grows meanwhile, so that chains of versions are followed.
        for own, other in sides.at(_channel(inner), _middle(inner)):
            if _length(inner) < _LEAST_SHARE * _length(own):
                scale = _length(other) / _length(own)
                times = max(inner.start, own.start), min(inner.end, own.end)
                start, end = (round(other.start + (t - own.start) * scale, 6) for t in times)
                yield inner, places.of(replace(other, start=start, end=end))


def _reachable(start: Range, neighbours: Mapping[Range, list[Range]]) -> set[Range]:
    reached, waiting = {start}, [start]
    while waiting:
        fresh = set(neighbours[waiting.pop()]) - reached
        reached |= fresh
        waiting += fresh
    return reached


def _precedence(finding: Finding) -> tuple[object, ...]:
    return (
        finding.content in ("pause", "other"),
        _order(finding.a),
        _order(finding.b),
        finding.grade,
    )


def _longest_first(side: Range) -> tuple[object, ...]:
    return -_length(side), _order(side)


def _channel(side: Range) -> tuple[str, str, int]:
    return side.sha256, side.path, side.channel


def _length(side: Range) -> float:
    return side.end - side.start


def _middle(side: Range) -> float:
    return (side.start + side.end) / 2


def _order(side: Range) -> tuple[str, int, float, float, str]:
    return side.path, side.channel, side.start, side.end, side.sha256
