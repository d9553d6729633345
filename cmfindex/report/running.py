"""A report's title, and what every printed page carries in its margins."""

from typing import NamedTuple

from cmfindex.names import printable
from cmfindex.report.options import ReportOptions
from cmfindex.report.wording import file_name, says_case, shorten
from cmfindex.results import Result

_LONGEST = 56
"""Characters that fit into half a page's margin."""


class Title(NamedTuple):
    kind: str
    """Such as "Case"; empty if the name says that itself."""
    name: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name}".lstrip()


def title(result: Result) -> Title:
    if result.command == "query" and result.recordings:
        return Title("Query", file_name(result.recordings[0].paths[0]))
    if result.relation:
        names = (file_name(side.path) for side in (result.relation.a, result.relation.b))
        return Title("Comparison", " and ".join(names))
    if len(result.cases) > 1:
        return Title("" if all(map(says_case, result.cases)) else "Cases", ", ".join(result.cases))
    name = result.cases[0] if result.cases else ""
    return Title("" if not name or says_case(name) else "Case", name or "Recordings")


def running_style(result: Result, options: ReportOptions, part: int, parts: int) -> str:
    """A style sheet of its own, since a margin cannot take its text from the page."""
    stored = "Result not stored" if result.id is None else f"Result no. {result.id}"
    anchor = f", log hash {result.log_hash[:16]}" if result.log_hash else ""
    page = f"Part {part} of {parts}, page " if parts > 1 else "Page "
    boxes = {
        "top-left": _string(str(title(result))),
        "top-right": _string(options.reference or options.lab),
        "bottom-left": _string(stored + anchor),
        "bottom-right": f'{_string(page)} counter(page) " of " counter(pages)',
    }
    rules = "".join(f"  @{box} {{ content: {content}; }}\n" for box, content in boxes.items())
    return f"@page {{\n{rules}}}\n"


def _string(text: str) -> str:
    """As a CSS string, in ASCII."""
    escaped = (
        each if each.isascii() and (each.isalnum() or each in " .,-") else f"\\{ord(each):x} "
        for each in shorten(printable(text), _LONGEST)
    )
    return f'"{"".join(escaped)}"'
