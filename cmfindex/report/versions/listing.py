"""The comparisons of a result, under the numbers by which everything presents them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from cmfindex.comparisons import Comparison, Difference, Family, Interval
from cmfindex.names import printable
from cmfindex.report.labels import Label
from cmfindex.report.versions import wording
from cmfindex.report.wording import file_name
from cmfindex.results import Finding, Result

COLUMNS = (
    *("difference", "kind", "detail", "a_path", "a_sha256", "a_start", "a_end"),
    *("b_path", "b_sha256", "b_start", "b_end", "channels", "uncertainty", "description"),
)


@dataclass(frozen=True)
class Listed:
    comparison: Comparison
    family: int | None = None
    prefix: str = ""
    """Such as "V2." for the second comparison of an audit."""

    @property
    def numbered(self) -> list[tuple[str, Difference]]:
        differences = enumerate(self.comparison.differences, 1)
        return [(f"{self.prefix}{number}", each) for number, each in differences]


def listed(result: Result) -> list[Listed]:
    if result.relation:
        return [Listed(Comparison(result.relation, result.differences))]
    every = ((family.id, each) for family in result.families for each in family.comparisons)
    return [Listed(each, family, f"V{n}.") for n, (family, each) in enumerate(every, 1)]


def folded(result: Result, family: Family) -> list[Finding]:
    """The findings that the family's entry stands for. One with a decision keeps its own."""
    members = set(family.members)
    across = (each for each in result.findings if each.kind == "across" and not each.decisions)
    return [each for each in across if {each.a.sha256, each.b.sha256} <= members]


def unfolded(result: Result) -> Result:
    """The result with only the findings that are presented one by one."""
    gone = {id(finding) for family in result.families for finding in folded(result, family)}
    return replace(result, findings=[each for each in result.findings if id(each) not in gone])


def rows(result: Result) -> Iterator[list[object]]:
    """For each difference, the values of `COLUMNS`."""
    for item in listed(result):
        relation = item.comparison.relation
        for number, each in item.numbered:
            yield [
                *(number, each.kind, each.detail),
                *(relation.a.path, relation.a.sha256, each.a.start, each.a.end),
                *(relation.b.path, relation.b.sha256, each.b.start, each.b.end),
                " ".join(map(str, each.channels)),
                *(each.uncertainty, wording.what(each, relation)),
            ]


def labels(result: Result) -> Iterator[tuple[str, Label]]:
    """Each difference on both its recordings, by SHA-256. A cut is a label without length."""
    for item in listed(result):
        relation = item.comparison.relation
        for number, each in item.numbered:
            title = f"Difference {number} ({each.kind}: {wording.what(each, relation)})"
            in_a = next(pair.a[0] for pair in relation.pairs if each.channels[0] in pair.b)
            text = _text(title, "A", relation.b.path, each.b)
            yield relation.a.sha256, Label(each.a.start, each.a.end, in_a, text)
            text = _text(title, "B", relation.a.path, each.a)
            yield relation.b.sha256, Label(each.b.start, each.b.end, each.channels[0], text)


def _text(title: str, side: str, other: str, there: Interval) -> str:
    return f"{title}: this is {side}; in {printable(file_name(other))} at {wording.place(there)}"
