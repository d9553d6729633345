"""Findings of the same bytes at another path."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from cmfindex.channel import Channel
from cmfindex.results import Evidence, Finding, Group, Range
from cmfindex.store.catalog import case_files
from cmfindex.store.catalog.case_files import Entry

_UNMEASURED = Evidence(matched_hashes=0, pitch_distance=None, coherence=None)


def among(
    own: list[Entry], others: list[Entry], *, after: Sequence[Group]
) -> tuple[list[Finding], list[Group]]:
    """Each further file of a recording of `own` against its first, in groups numbered on."""
    findings, groups = [], []
    numbers = count(_next_number(after))
    ours = {entry.sha256 for entry in own}
    for sha256, same in case_files.by_content(own + others).items():
        # One file that two cases list is no duplicate of itself.
        paths = [path for path, _ in dict.fromkeys((e.path, e.raw_location) for e in same)]
        if sha256 in ours and len(paths) > 1:
            whole = span(paths[0], sha256, same[0].channels, 0.0, same[0].duration)
            linked, group = _link(whole, paths[1:], next(numbers))
            findings += linked
            groups.append(group)
    return findings, groups


def of(
    segment: Range, paths: Sequence[str], *, after: Sequence[Group]
) -> tuple[list[Finding], list[Group]]:
    """A queried segment against the same segment of the same bytes at `paths`."""
    findings, group = _link(segment, paths, _next_number(after))
    return findings, [group] if findings else []


def span(path: str, sha256: str, channels: Sequence[Channel], start: float, end: float) -> Range:
    """A range that stands for all channels under the first. A silent file has none."""
    number, track = (channels[0].number, channels[0].track) if channels else (0, 0)
    return Range(path, sha256, number, start, end, track)


def _next_number(groups: Sequence[Group]) -> int:
    return max((group.id for group in groups), default=0) + 1


def _link(first: Range, paths: Sequence[str], number: int) -> tuple[list[Finding], Group]:
    others = [replace(first, path=path) for path in paths]
    findings = [Finding("duplicate", "confirmed", first, b, _UNMEASURED, number) for b in others]
    return findings, Group(number, [first, *others])
