"""Which recordings are versions of one another, as far as the findings between them show."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from cmfindex.compare.spans import Span, covered
from cmfindex.results import Finding

_OF_THE_SHORTER = 0.5
_OF_THE_LONGER = 0.25


def are_versions(shared: float, one: float, other: float) -> bool:
    """Whether recordings of these durations share too much for one merely to quote the other."""
    shorter, longer = sorted((one, other))
    return shared > 0 and shared >= max(_OF_THE_SHORTER * shorter, _OF_THE_LONGER * longer)


def family_trees(
    findings: Iterable[Finding], durations: Mapping[str, float]
) -> dict[str, dict[str, str]]:
    """By the hash of each family's longest recording: each other member, and who leads to it."""
    kin, trees = _kin(findings, durations), {}
    unplaced = set(kin)
    for root in sorted(kin, key=lambda sha256: (-durations[sha256], sha256)):
        if root in unplaced:
            unplaced.remove(root)
            reached, parents = [root], {}
            for parent in reached:
                for member in sorted(kin[parent] & unplaced):
                    unplaced.remove(member)
                    reached.append(member)
                    parents[member] = parent
            trees[root] = parents
    return trees


def _kin(findings: Iterable[Finding], durations: Mapping[str, float]) -> dict[str, set[str]]:
    spans: dict[tuple[str, str], list[Span]] = defaultdict(list)
    for finding in findings:
        if finding.kind == "across":
            short, long = sorted(
                (finding.a, finding.b), key=lambda r: (durations[r.sha256], r.sha256)
            )
            spans[short.sha256, long.sha256].append((short.start, short.end))
    kin: dict[str, set[str]] = defaultdict(set)
    for (one, other), own in spans.items():
        if are_versions(covered(own, (0, durations[one])), durations[one], durations[other]):
            kin[one].add(other)
            kin[other].add(one)
    return kin
