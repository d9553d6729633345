"""The report's HTML: the front page, and further parts when there are many findings."""

import base64
import json
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime

from cmfindex.progress import Progress
from cmfindex.report.catalogue import Entry, entries, recording_labels
from cmfindex.report.excerpts import Excerpt
from cmfindex.report.exports import label_stems
from cmfindex.report.folder import FRONT_PAGE, Save
from cmfindex.report.overview import overview
from cmfindex.report.rendering import render_template, static_files
from cmfindex.report.sheets import prepare
from cmfindex.results import Json, Result
from cmfindex.version import __version__

SHEETS_PER_PART = 100
"""More sheets than this make a page slow to open and to print."""


def write_pages(result: Result, excerpt: Excerpt, save: Save, progress: Progress) -> None:
    for name, content in static_files().items():
        save(name, content)
    items = entries(result)
    parts = {
        _part_name(first): items[first : first + SHEETS_PER_PART]
        for first in range(0, max(len(items), 1), SHEETS_PER_PART)
    }
    common = _common(result, parts) | _front(result, items)
    done = 0
    for name, part in parts.items():
        sheets = []
        for entry in part:
            sheets.append(prepare(entry, result.parameters, excerpt, save))
            progress("Writing the report", done := done + 1, len(items))
        template = "front.html" if name == FRONT_PAGE else "part.html"
        save(name, render_template(template, page=name, sheets=sheets, **common).encode())


def fragment(result: Result, excerpt: Excerpt, most_sheets: int) -> str:
    """The overview and the first sheets as HTML that refers to no file, for another page."""
    items = entries(result)
    sheets = [
        prepare(entry, result.parameters, excerpt, _data_url) for entry in items[:most_sheets]
    ]
    return render_template("fragment.html", page="", sheets=sheets, **_common(result, {"": items}))


def _part_name(first: int) -> str:
    return f"part-{first // SHEETS_PER_PART + 1}.html" if first else FRONT_PAGE


def _common(result: Result, parts: dict[str, list[Entry]]) -> Json:
    """What sheets and the overview need."""
    items = [entry for part in parts.values() for entry in part]
    links = {
        number: f"{name}#{entry.anchor}"
        for name, part in parts.items()
        for entry in part
        for number in entry.findings
    }
    return {
        "result": result,
        "paper": result.parameters.get("method") == "paper",
        "parts": parts,
        "entries": items,
        "links": links,
        "labels": recording_labels(result),
        "recordings": {recording.sha256: recording for recording in result.recordings},
        "overview": overview(result, items, lambda e: links[e.number].removeprefix(FRONT_PAGE)),
    }


def _front(result: Result, items: list[Entry]) -> Json:
    """What the summary and the record need."""
    affected = {place.sha256 for entry in items for place in entry.places}
    copies = [finding for finding in result.findings if finding.kind != "duplicate"]
    return {
        "version": __version__,
        "created": _moment(result.created_at),
        "grades": Counter(finding.grade for finding in copies),
        "duplicates": len(result.findings) - len(copies),
        "label_stems": {key: stem for key, stem in label_stems(result).items() if key in affected},
        "parameters": list(_flatten(result.parameters)),
    }


def _moment(iso: str) -> str:
    return f"{datetime.fromisoformat(iso).astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC" if iso else ""


def _flatten(settings: Json, prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            yield prefix + key, text


def _data_url(name: str, content: bytes) -> str:
    kind = "image/svg+xml" if name.endswith(".svg") else "audio/flac"
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
