"""The two versions one above the other on one time axis, with bands between what matches."""

from collections.abc import Callable

from cmfindex.comparisons import Interval
from cmfindex.report.versions import wording
from cmfindex.report.versions.listing import Listed
from cmfindex.report.wording import clock
from cmfindex.results import Json

WIDTH = 880
_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600)
_NARROWEST = 2.5
_LETTER = 6.5


def timelines(item: Listed, link: Callable[[str], str]) -> Json:
    """The geometry for the template. `link` leads from a difference's number to its sheet."""
    relation = item.comparison.relation
    longest = max(relation.a.duration, relation.b.duration, 0.001)

    def bar(interval: Interval, narrowest: float = 0) -> tuple[float, float]:
        width = max(interval.seconds / longest * WIDTH, narrowest)
        middle = (interval.start + interval.end) / 2 / longest * WIDTH
        return round(middle - width / 2, 2), round(middle + width / 2, 2)

    marks = [
        {
            "kind": each.kind,
            "href": link(number),
            "number": number.removeprefix(item.prefix),
            "title": f"{number}: {each.kind}, {wording.what(each, relation)}",
            "a": bar(each.a, _NARROWEST),
            "b": bar(each.b, _NARROWEST),
        }
        for number, each in item.numbered
    ]
    channel = relation.shared[0].channel if relation.shared else None
    return {
        "width": WIDTH,
        "ends": [round(side.duration / longest * WIDTH, 2) for side in (relation.a, relation.b)],
        "ticks": ticks(0, longest, WIDTH),
        "bands": [
            (bar(s.a), bar(s.b), s.in_order) for s in relation.shared if s.channel == channel
        ],
        "unclear": [(bar(each.a), bar(each.b)) for each in relation.unclear],
        "marks": marks,
        "numbers": {side: _spaced(marks, side) for side in "ab"},
    }


def ticks(start: float, seconds: float, width: float) -> list[tuple[float, str]]:
    """Places on an axis that begins at `start`, each with its time."""
    step = next((step for step in _STEPS if seconds / step <= 10), seconds / 10)
    numbers = range(int(-(-max(start, 0) // step)), int((start + seconds) // step) + 1)
    return [
        (round((n * step - start) / seconds * width, 1), clock(n * step, decimals=int(step < 1)))
        for n in numbers
    ]


def _spaced(marks: list[Json], side: str) -> list[tuple[float, str]]:
    """The numbers that have room beside each other. The table below has them all."""
    shown: list[tuple[float, str]] = []
    for middle, number in sorted((sum(mark[side]) / 2, mark["number"]) for mark in marks):
        if not shown or middle - shown[-1][0] > _LETTER * (len(number + shown[-1][1]) + 1) / 2:
            shown.append((round(middle, 1), number))
    return shown
