"""Setting aside the findings that are nothing but material the user has named."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cmfindex.channel import Channel
from cmfindex.findings.grouping import number_groups
from cmfindex.results import Finding, Range, Result

_SPARE_SECONDS = 0.3
_SPARE_SHARE = 0.2
"""A range that reaches further beyond the known material than either of these is still listed."""
_LEAST_SECONDS = 0.05

Places = dict[tuple[str, int], list[Range]]
"""Ranges by recording and channel."""


def split_known(
    findings: Sequence[Finding], known: Sequence[Channel]
) -> tuple[list[Finding], list[Finding], dict[str, str]]:
    """The findings to list, those to set aside, and the known recordings' paths by SHA-256."""
    names = {channel.sha256: channel.path for channel in known}
    places = defaultdict(list)
    for finding in findings:
        for side, other in ((finding.a, finding.b), (finding.b, finding.a)):
            if other.sha256 in names and finding.grade == "confirmed":
                places[side.sha256, side.channel].append(side)
    listed: list[Finding] = []
    aside: list[Finding] = []
    for finding in findings:
        is_known = any(
            side.sha256 in names or _covered(side, places[side.sha256, side.channel])
            for side in (finding.a, finding.b)
        )
        (aside if is_known else listed).append(finding)
    return listed, aside, names


def set_aside_declared(result: Result, declared: Sequence[tuple[Range, str]]) -> Result:
    """Set aside what is nothing but these named ranges, or a confirmed occurrence of them.

    A finding that an examiner holds relevant stays.
    """
    for name in dict.fromkeys(name for _, name in declared):
        ranges = [place for place, its_name in declared if its_name == name]
        places = _occurrences(ranges, result.findings + result.set_aside)
        known = {
            finding
            for finding in result.findings
            if finding.kind != "duplicate"
            and "relevant" not in finding.verdicts
            and any(_covered(at, places[at.sha256, at.channel]) for at in (finding.a, finding.b))
        }
        result = _move_aside(result, known, name)
    return result


def _occurrences(ranges: Sequence[Range], findings: Sequence[Finding]) -> Places:
    """The ranges, and every place to which confirmed findings lead from them."""
    links = defaultdict(list)
    for finding in findings:
        if finding.grade == "confirmed" and finding.kind != "duplicate":
            for side, other in ((finding.a, finding.b), (finding.b, finding.a)):
                links[side.sha256, side.channel].append((side, other))
    places: Places = defaultdict(list)
    waiting = list(ranges)
    while waiting:
        place = waiting.pop()
        channel = place.sha256, place.channel
        if not _covered(place, places[channel]):
            places[channel].append(place)
            waiting += _counterparts(place, links[channel])
    return places


def _counterparts(place: Range, links: Sequence[tuple[Range, Range]]) -> Iterator[Range]:
    """For each finding that holds some of `place`, that part on its other side."""
    for side, other in links:
        start, end = max(place.start, side.start), min(place.end, side.end)
        if end - start >= _LEAST_SECONDS:
            stretch = (other.end - other.start) / (side.end - side.start)
            start, end = (other.start + stretch * (time - side.start) for time in (start, end))
            yield replace(other, start=start, end=end)


def _move_aside(result: Result, known: set[Finding], name: str) -> Result:
    """The groups that lose findings are formed anew, under new numbers."""
    touched = {finding.group for finding in known}
    first = max((group.id for group in result.groups), default=0) + 1
    staying = [finding for finding in result.findings if finding not in known]
    regrouped, groups = number_groups([f for f in staying if f.group in touched], first)
    aside, known_groups = number_groups(known, first + len(groups))
    renumbered = {(finding.a, finding.b): finding for finding in regrouped}
    groups += [replace(group, known=name) for group in known_groups]
    return replace(
        result,
        findings=[renumbered.get((finding.a, finding.b), finding) for finding in staying],
        set_aside=result.set_aside + aside,
        groups=[group for group in result.groups if group.id not in touched] + groups,
    )


def _covered(side: Range, covers: Sequence[Range]) -> bool:
    spare, reached = side.end - side.start, side.start
    for cover in sorted(covers, key=lambda each: each.start):
        start, end = max(cover.start, reached), min(cover.end, side.end)
        if start < end:
            spare, reached = spare - (end - start), end
    return spare <= min(_SPARE_SECONDS, _SPARE_SHARE * (side.end - side.start))
