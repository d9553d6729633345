"""What the templates need to present the comparisons of a result."""

from cmfindex.comparisons import Difference, Relation
from cmfindex.report.excerpts import Excerpt
from cmfindex.report.folder import FRONT_PAGE, Save
from cmfindex.report.versions import sheets, wording
from cmfindex.report.versions.listing import folded, listed
from cmfindex.report.versions.sheets import DifferenceSheet, anchor
from cmfindex.report.versions.timelines import timelines
from cmfindex.results import Json, Result

Numbered = tuple[str, Difference, Relation]


def difference_pages(result: Result, per_page: int) -> dict[str, list[Numbered]]:
    """The differences whose sheets each page holds, beginning with the front page."""
    every = [(*each, item.comparison.relation) for item in listed(result) for each in item.numbered]
    return {
        f"differences-{n + 1}.html" if n else FRONT_PAGE: every[first : first + per_page]
        for n, first in enumerate(range(0, max(len(every), 1), per_page))
    }


def drawn(differences: list[Numbered], excerpt: Excerpt, save: Save) -> list[DifferenceSheet]:
    return [sheets.prepare(*each, excerpt, save) for each in differences]


def context(result: Result, pages: dict[str, list[Numbered]]) -> Json:
    """A difference that no page holds gets no link."""
    links = {
        number: f"{name.removeprefix(FRONT_PAGE)}#{anchor(number)}"
        for name, own in pages.items()
        for number, *_ in own
    }
    return {
        "words": wording,
        "anchor": anchor,
        "links": links,
        "further_pages": list(pages)[1:],
        "drawings": [
            (item, timelines(item, lambda n: links.get(n, ""))) for item in listed(result)
        ],
        "folded": {family.id: len(folded(result, family)) for family in result.families},
    }
