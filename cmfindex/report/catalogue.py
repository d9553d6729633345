"""The order and the names under which the terminal, the pages and the labels present findings."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from cmfindex.results import Decision, Finding, Grade, Range, Result

MANY_FINDINGS = 6
"""More findings of a group than this, decided alike, appear once and not finding by finding."""


@dataclass(frozen=True)
class Entry:
    """What a report presents as one item: a finding, or a group of many."""

    findings: list[Finding]
    """The best supported first."""
    places: list[Range]
    siblings: list[str]
    """The identifiers of the other entries of its group."""
    implied: list[Range]
    """The group's occurrences that none of its findings covers, as those inside a longer match."""

    @property
    def many(self) -> bool:
        return len(self.findings) > 1

    @property
    def finding(self) -> Finding:
        """The one that is illustrated."""
        return self.findings[0]

    @property
    def id(self) -> str:
        return self.finding.id

    @property
    def grade(self) -> Grade:
        return self.finding.grade

    @property
    def label(self) -> str:
        return f"{self.id}+" if self.many else self.id

    @property
    def title(self) -> str:
        return f"Group of {self.id}" if self.many else f"Finding {self.id}"

    @property
    def anchor(self) -> str:
        return f"finding-{self.id}"

    @cached_property
    def decisions(self) -> list[Decision]:
        """All on its findings, oldest first."""
        made = {decision for finding in self.findings for decision in finding.decisions}
        return sorted(made, key=lambda decision: (decision.entry, decision.at))

    @cached_property
    def standing(self) -> set[Decision]:
        return {decision for finding in self.findings for decision in finding.standing}

    @cached_property
    def place_findings(self) -> list[Finding]:
        """For each place, the best supported finding that covers it."""
        covering = _covering(self.places, self.findings)
        return [covering[place] for place in self.places]

    @property
    def further(self) -> list[Finding]:
        """Those that no place is listed with, as better ones cover both their ranges."""
        named = {finding.id for finding in self.place_findings}
        return [finding for finding in self.findings if finding.id not in named]

    @cached_property
    def place_grades(self) -> list[Grade]:
        return [finding.grade for finding in self.place_findings]


def ranked(findings: Iterable[Finding]) -> list[Finding]:
    """Speech first and identical files last; then by grade and score, with groups kept together."""
    groups: dict[tuple[int, int], list[Finding]] = defaultdict(list)
    for finding in sorted(findings, key=lambda each: (_section(each), _weakness(each))):
        groups[_section(finding), finding.group].append(finding)
    return [finding for members in groups.values() for finding in members]


def entries(result: Result) -> list[Entry]:
    """The items of a report, ranked."""
    findings = ranked(result.findings)
    grouped = defaultdict(list)
    for finding in findings:
        grouped[finding.group].append(finding)
    occurrences = {group.id: group.occurrences for group in result.groups}
    items = {
        entry.id: entry
        for number, members in grouped.items()
        for entry in _of_group(members, occurrences.get(number, []))
    }
    return [items[finding.id] for finding in findings if finding.id in items]


def recording_labels(result: Result) -> dict[str, str]:
    """`R1`, `R2` and so on, by SHA-256, in the order of the result's recordings."""
    digests = [recording.sha256 for recording in result.recordings]
    for finding in result.findings + result.set_aside:
        digests += finding.a.sha256, finding.b.sha256
    return {digest: f"R{number}" for number, digest in enumerate(dict.fromkeys(digests), 1)}


def _of_group(members: list[Finding], occurrences: list[Range]) -> list[Entry]:
    if not occurrences:
        return [Entry([each], [each.a, each.b], [], []) for each in members]
    alike = defaultdict(list)
    for finding in members:
        alike[tuple(finding.verdicts)].append(finding)
    units: list[list[Finding]] = []
    for same in alike.values():
        units += [same] if len(same) > MANY_FINDINGS else [[each] for each in same]
    covered = _covering(occurrences, members)
    implied = [place for place in occurrences if place not in covered]
    return [
        Entry(
            unit,
            list(_covering(occurrences, unit)) if len(unit) > 1 else [unit[0].a, unit[0].b],
            [other[0].id for other in units if other is not unit],
            implied,
        )
        for unit in units
    ]


def _covering(places: Sequence[Range], findings: Sequence[Finding]) -> dict[Range, Finding]:
    """Those of the places that a finding overlaps, each with the first that does."""
    sides = defaultdict(list)
    for finding in findings:
        for side in (finding.a, finding.b):
            sides[side.sha256, side.path, side.channel].append((finding, side))
    covering = {}
    for at in places:
        nearby = sides[at.sha256, at.path, at.channel]
        if first := next((finding for finding, side in nearby if _overlap(at, side)), None):
            covering[at] = first
    return covering


def _section(finding: Finding) -> int:
    return 2 if finding.kind == "duplicate" else int(finding.content in ("pause", "other"))


def _weakness(finding: Finding) -> tuple[bool, float]:
    return finding.grade != "confirmed", -(finding.evidence.score or 0.0)


def _overlap(one: Range, other: Range) -> bool:
    """Ranges that only touch do not, unless they are the same."""
    return one == other or (one.start < other.end and other.start < one.end)
