"""The numbers by which the pages and the exports refer to findings and recordings."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from cmfindex.results import Finding, Grade, Range, Result

MANY_FINDINGS = 6
"""A group with more findings than this appears once, not finding by finding."""


@dataclass(frozen=True)
class Entry:
    """What a report presents as one item: a finding, or a group of many."""

    findings: dict[int, Finding]
    """By number, which counts from 1 through `Result.findings`."""
    places: list[Range]
    siblings: list[int]
    """The numbers of the other findings of a small group."""

    @property
    def many(self) -> bool:
        return len(self.findings) > 1

    @cached_property
    def number(self) -> int:
        """The number of the finding that is illustrated: the best supported one."""
        return max(self.findings, key=self._support)

    @property
    def finding(self) -> Finding:
        return self.findings[self.number]

    @property
    def grade(self) -> Grade:
        return self.finding.grade

    @property
    def label(self) -> str:
        return f"G{self.finding.group}" if self.many else str(self.number)

    @property
    def title(self) -> str:
        return f"Group {self.finding.group}" if self.many else f"Finding {self.number}"

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")

    @cached_property
    def place_findings(self) -> list[int]:
        """For each place, the number of the best supported finding that covers it."""
        sides = defaultdict(list)
        for number in sorted(self.findings, key=self._support, reverse=True):
            for side in (self.findings[number].a, self.findings[number].b):
                sides[side.sha256, side.path, side.channel].append((number, side))
        return [
            next(n for n, side in sides[at.sha256, at.path, at.channel] if _overlap(at, side))
            for at in self.places
        ]

    @cached_property
    def place_grades(self) -> list[Grade]:
        return [self.findings[number].grade for number in self.place_findings]

    def _support(self, number: int) -> tuple[bool, float]:
        finding = self.findings[number]
        return finding.grade == "confirmed", finding.evidence.coherence or 0.0


def entries(result: Result) -> list[Entry]:
    """The items of a report, in the order of the result's findings."""
    grouped: dict[int, dict[int, Finding]] = defaultdict(dict)
    for number, finding in enumerate(result.findings, 1):
        grouped[finding.group][number] = finding
    occurrences = {group.id: group.occurrences for group in result.groups}
    items = []
    for number, finding in enumerate(result.findings, 1):
        members = grouped[finding.group] if finding.group in occurrences else {}
        if len(members) <= MANY_FINDINGS:
            siblings = [other for other in members if other != number]
            items.append(Entry({number: finding}, [finding.a, finding.b], siblings))
        elif number == next(iter(members)):
            items.append(Entry(members, occurrences[finding.group], []))
    return items


def recording_labels(result: Result) -> dict[str, str]:
    """`R1`, `R2` and so on, by SHA-256, in the order of the result's recordings."""
    digests = [recording.sha256 for recording in result.recordings]
    for finding in result.findings + result.set_aside:
        digests += finding.a.sha256, finding.b.sha256
    return {digest: f"R{number}" for number, digest in enumerate(dict.fromkeys(digests), 1)}


def _overlap(one: Range, other: Range) -> bool:
    return one.start <= other.end and other.start <= one.end
