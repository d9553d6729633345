"""Comparisons of versions as text for people."""

from cmfindex.cli import layout
from cmfindex.cli.common import paragraph, say
from cmfindex.comparisons import Relation
from cmfindex.report.versions import wording
from cmfindex.report.versions.listing import Listed, folded, listed
from cmfindex.report.wording import clock, counted
from cmfindex.results import Result

_MOST_UNCLEAR = 10
_TOPIC = 11


def print_comparison(result: Result) -> None:
    [item] = listed(result)
    _print_listed(item)
    if result.differences:
        say()
        paragraph(wording.NO_ORIGIN)


def print_families(result: Result) -> None:
    items = listed(result)
    for family in result.families:
        say()
        paragraph(
            f"Family {family.id}: {len(family.members)} versions of one recording. This stands for "
            f"{counted(len(folded(result, family)), 'finding')} between them, which --json lists. "
            "A need not be the original."
        )
        for item in items:
            if item.family == family.id:
                say()
                _print_listed(item, brief=True)


def _print_listed(item: Listed, brief: bool = False) -> None:
    relation = item.comparison.relation
    for side, version in (("A", relation.a), ("B", relation.b)):
        say(f"{side}  {version.path} ({clock(version.duration, decimals=3)})")
    for topic, text in wording.wholes(relation):
        if not brief or not text.startswith(("the same", "both", "one distinct")):
            paragraph(text, f"   {topic:{_TOPIC}}", " " * (3 + _TOPIC))
    if not brief:
        say()
    paragraph(wording.verdict(item.comparison))
    if item.numbered:
        _print_differences(item)
    if limits := wording.sensitivity(relation):
        say()
        paragraph(limits)
    _print_unclear(relation)


def _print_differences(item: Listed) -> None:
    """A description goes under its row if the terminal is too narrow for both."""
    rows = [
        [number, each.kind, wording.place(each.a), wording.place(each.b), f"{each.uncertainty:.2f}"]
        for number, each in item.numbered
    ]
    header, *lines = layout.table(["No.", "Kind", "In A", "In B", "+/- s"], rows, {"+/- s"})
    say()
    say(header)
    for line, (_, each) in zip(lines, item.numbered, strict=True):
        text = wording.what(each, item.comparison.relation)
        if len(line) + 2 + len(text) <= layout.width():
            say(f"{line}  {text}")
        else:
            say(line)
            paragraph(text, " " * 5, " " * 5)


def _print_unclear(relation: Relation) -> None:
    if not relation.unclear:
        return
    say("Could not tell, in B:")
    longest = sorted(relation.unclear, key=lambda each: -each.b.seconds)[:_MOST_UNCLEAR]
    for each in sorted(longest, key=lambda each: each.b.start):
        paragraph(f"{wording.place(each.b)}  {wording.why(each, relation)}", "  ", "    ")
    if more := len(relation.unclear) - len(longest):
        say(f"  and {more:,} shorter (--json lists all)")
