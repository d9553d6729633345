"""The report's HTML: the front page, and further parts when there are many findings."""

import base64
import json
from collections import Counter
from collections.abc import Iterator

from cmfindex.finding_ids import identified
from cmfindex.progress import Progress
from cmfindex.report import exhibits, wording
from cmfindex.report.catalogue import Entry, entries, recording_labels
from cmfindex.report.error_rates import ErrorRates
from cmfindex.report.excerpts import Excerpt
from cmfindex.report.exports import label_stems
from cmfindex.report.folder import FRONT_PAGE, Save
from cmfindex.report.options import ReportOptions, states
from cmfindex.report.overview import overview
from cmfindex.report.rendering import render_template, static_files
from cmfindex.report.running import running_style, title
from cmfindex.report.sheets import prepare
from cmfindex.report.versions import listing, sections
from cmfindex.results import Json, Result
from cmfindex.version import __version__

SHEETS_PER_PART = 100
"""More sheets than this make a page slow to open and to print."""

_UNUSED_SETTINGS = (
    "confirmed_coarse_score",
    "confirmed_texture",
    "confirmed_short_coherence",
)
"""A search that judges content keeps these names only for programs that read them."""


def write_pages(
    result: Result, excerpt: Excerpt, save: Save, progress: Progress, options: ReportOptions
) -> None:
    for name, content in static_files().items():
        save(name, content)
    items = entries(listing.unfolded(result))
    in_full = [entry for entry in items if options.prints(entry.finding)]
    parts = {
        _part_name(first): in_full[first : first + SHEETS_PER_PART]
        for first in range(0, max(len(in_full), 1), SHEETS_PER_PART)
    }
    common = _common(result, items, parts, options) | _front(result, items, options)
    common |= _write_differences(result, excerpt, save, progress, common)
    done, front = 0, "comparison.html" if result.relation else "front.html"
    for number, (name, part) in enumerate(parts.items(), 1):
        sheets = []
        for entry in part:
            sheets.append(prepare(entry, result.parameters, excerpt, save))
            progress("Writing the report", done := done + 1, len(in_full))
        style = running_style(result, options, number, len(parts))
        own = {"page": name, "running": save(f"running-{number}.css", style.encode())}
        template = front if name == FRONT_PAGE else "part.html"
        save(name, render_template(template, sheets=sheets, **own, **common).encode())


def _write_differences(
    result: Result, excerpt: Excerpt, save: Save, progress: Progress, common: Json
) -> Json:
    """Save the further pages of differences between versions. Gives what the front page needs."""
    pages = sections.difference_pages(result, SHEETS_PER_PART)
    versions, drawn = sections.context(result, pages), {}
    for name, own in pages.items():
        drawn[name] = sections.drawn(own, excerpt, save)
        if name != FRONT_PAGE:
            values = {"page": name, "running": "running-1.css", "differences": drawn[name]}
            page = render_template("differences.html", versions=versions, **values, **common)
            save(name, page.encode())
            progress("Drawing the differences", len(drawn), len(pages))
    return {"versions": versions, "differences": drawn[FRONT_PAGE]}


def fragment(result: Result, excerpt: Excerpt, most_sheets: int) -> str:
    """The overview and the first sheets as HTML that refers to no file, for another page."""
    if result.relation:
        return _comparison_fragment(result, excerpt, most_sheets)
    items = entries(identified(result))
    sheets = [
        prepare(entry, result.parameters, excerpt, _data_url) for entry in items[:most_sheets]
    ]
    common = _common(result, items, {"": items}, ReportOptions())
    return render_template("fragment.html", page="", sheets=sheets, **common)


def _comparison_fragment(result: Result, excerpt: Excerpt, most_sheets: int) -> str:
    first = sections.difference_pages(result, most_sheets)[FRONT_PAGE]
    return render_template(
        "comparison-fragment.html",
        versions=sections.context(result, {FRONT_PAGE: first}),
        differences=sections.drawn(first, excerpt, _data_url),
        **_common(result, [], {}, ReportOptions()),
    )


def _part_name(first: int) -> str:
    return f"part-{first // SHEETS_PER_PART + 1}.html" if first else FRONT_PAGE


def _common(
    result: Result, items: list[Entry], parts: dict[str, list[Entry]], options: ReportOptions
) -> Json:
    """What sheets and the overview need. An entry without a sheet is listed on the front page."""
    pages = {entry.id: name for name, part in parts.items() for entry in part}
    links = {entry.id: f"{pages.get(entry.id, FRONT_PAGE)}#{entry.anchor}" for entry in items}
    references = exhibits.assign(options.exhibits, result.recordings)
    return {
        "result": result,
        "options": options,
        "paper": result.parameters.get("method") == "paper",
        "parts": parts,
        "entries": items,
        "left_out": [entry for entry in items if entry.id not in pages],
        "links": links,
        "labels": recording_labels(result),
        "exhibits": references,
        "recordings": {recording.sha256: recording for recording in result.recordings},
        "overview": overview(
            result, items, references, lambda e: links[e.id].removeprefix(FRONT_PAGE)
        ),
    }


def _front(result: Result, items: list[Entry], options: ReportOptions) -> Json:
    """What the summary and the record need."""
    affected = {place.sha256 for entry in items for place in entry.places}
    affected |= {side.sha256 for each in result.findings for side in (each.a, each.b)}
    affected |= {sha256 for sha256, _ in listing.labels(result)}
    judged = "confirmed_cancellation_db" in result.parameters
    settings = {
        k: v for k, v in result.parameters.items() if not (judged and k in _UNUSED_SETTINGS)
    }
    return _review(result, options) | {
        "version": __version__,
        "title": title(result),
        "subject": "Report on two versions" if result.relation else "Report on matching audio",
        "grades": wording.tally(result.findings),
        "contents": Counter((f.grade, f.content) for f in result.findings if f.kind != "duplicate"),
        "judged": judged,
        "known_as": {group.id: group.known or "" for group in result.groups},
        "relevant": [entry for entry in items if "relevant" in entry.finding.verdicts],
        "causes": Counter(each.cause for each in result.dismissed).most_common(),
        "rates": None if options.validation is None else ErrorRates.from_json(options.validation),
        "label_stems": {key: stem for key, stem in label_stems(result).items() if key in affected},
        "parameters": list(_flatten(settings)),
    }


def _review(result: Result, options: ReportOptions) -> Json:
    made = {each for finding in result.findings + result.set_aside for each in finding.decisions}
    decisions = sorted(made, key=lambda each: each.entry)
    examiners = dict.fromkeys([options.examiner.strip(), *(each.by for each in decisions)])
    counts = Counter(tuple(states(finding)) for finding in listing.unfolded(result).findings)
    order = list(wording.VERDICT_WORDS)
    return {
        "last_decision": decisions[-1] if decisions else None,
        "examiners": [name for name in examiners if name] or [""],
        "outcomes": [
            (each, counts[each], not set(each).isdisjoint(options.in_full))
            for each in sorted(counts, key=lambda each: [*map(order.index, each)])
        ],
    }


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
