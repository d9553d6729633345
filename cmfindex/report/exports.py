"""A result in the forms that other programs read."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, fields
from enum import StrEnum
from importlib.resources import files

from cmfindex.errors import InputError, NotFoundError
from cmfindex.finding_ids import identified
from cmfindex.names import printable
from cmfindex.report.catalogue import recording_labels
from cmfindex.report.labels import Label, audacity, labels_by_recording, textgrid
from cmfindex.report.versions import listing
from cmfindex.report.wording import change, file_name
from cmfindex.results import Evidence, Finding, Range, Recording, Result

# Spreadsheets in many locales also split cells at semicolons, whatever the quoting.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[-=+@\uff0d\uff1d\uff0b\uff20])""")
_SIDES = [f"{side}_{field.name}" for side in "ab" for field in fields(Range)]


class Format(StrEnum):
    JSON = "json"
    CSV = "csv"
    AUDACITY = "audacity"
    TEXTGRID = "textgrid"


def render(result: Result, format: Format | str, recording: str | None = None) -> str:
    """The text of one export, ending in a line break unless it is empty.

    Labels and TextGrids describe one recording, named by path, file name or hash prefix. It
    defaults to the queried file, B of a comparison, or the only one examined.
    """
    result = identified(result)
    if format == Format.JSON:
        return json.dumps(result.to_json(), indent=2) + "\n"
    if format == Format.CSV:
        return _csv(listing.COLUMNS, listing.rows(result)) if result.relation else _table(result)
    if format not in (Format.AUDACITY, Format.TEXTGRID):
        raise InputError(f"unknown format {format!r}; choose one of {', '.join(Format)}")
    chosen = _choose(result, recording)
    labels = _labels(result).get(chosen.sha256, [])
    return audacity(labels) if format == Format.AUDACITY else textgrid(labels, chosen.duration)


def json_schema() -> str:
    """The JSON Schema of `Result.to_json`."""
    return files(__package__).joinpath("result.schema.json").read_text("utf-8")


def export_files(result: Result) -> Iterator[tuple[str, str]]:
    """The name and text of each export in a report's folder."""
    result = identified(result)
    yield "result.json", render(result, Format.JSON)
    yield "result.schema.json", json_schema()
    if not result.relation:
        yield "findings.csv", _table(result)
    if result.relation or result.families:
        yield "differences.csv", _csv(listing.COLUMNS, listing.rows(result))
    if result.dismissed:
        yield "dismissed.csv", _dismissed_table(result)
    labels, stems = _labels(result), label_stems(result)
    for recording in result.recordings:
        if own := labels.get(recording.sha256):
            yield f"{stems[recording.sha256]}.txt", audacity(own)
            yield f"{stems[recording.sha256]}.TextGrid", textgrid(own, recording.duration)


def label_stems(result: Result) -> dict[str, str]:
    """For each recording, a name for its label files that every file system takes."""
    labels, stems = recording_labels(result), {}
    for recording in result.recordings:
        words = re.findall(r"[A-Za-z0-9]+", file_name(recording.paths[0])[:60])
        stems[recording.sha256] = "labels/" + "-".join([labels[recording.sha256], *words])
    return stems


def _labels(result: Result) -> dict[str, list[Label]]:
    labels = labels_by_recording(result)
    for sha256, label in listing.labels(result):
        labels.setdefault(sha256, []).append(label)
    return {sha256: sorted(own) for sha256, own in labels.items()}


def _choose(result: Result, name: str | None) -> Recording:
    found = result.recordings
    if name is not None:
        found = [each for each in found if _is_named(each, name)]
    elif result.command == "query":
        found = found[:1]
    elif result.relation:
        found = [each for each in found if each.sha256 == result.relation.b.sha256]
    if not found:
        raise NotFoundError(f"the result holds no recording {name or ''}".rstrip())
    if len(found) > 1:
        raise InputError(
            f"labels describe one recording, and {len(found)} qualify; choose one with "
            "--recording, or write a report, which has labels for all"
        )
    return found[0]


def _is_named(recording: Recording, name: str) -> bool:
    ending = "/" + name.removeprefix("./")
    by_path = any(path == name or path.endswith(ending) for path in recording.paths)
    return by_path or (len(name) >= 4 and recording.sha256.startswith(name.lower()))


def _table(result: Result) -> str:
    """One row a finding. New columns go last, for programs that count them."""
    header = ["finding", "group", "grade", "kind", "seconds", *_SIDES]
    header += [field.name for field in fields(Evidence)]
    header += ["id", "content", "cause", "change", "verdict", "decisions"]
    return _csv(header, (_row(*numbered) for numbered in enumerate(result.findings, 1)))


def _row(number: int, finding: Finding) -> list[object]:
    seconds = round(finding.a.end - finding.a.start, 6)
    decisions = (
        f"{each.verdict} ({each.by}, {each.at})" + (f": {each.note}" if each.note else "")
        for each in finding.standing
    )
    return [
        *(number, finding.group, finding.grade, finding.kind, seconds),
        *(*astuple(finding.a), *astuple(finding.b), *astuple(finding.evidence)),
        *(finding.id, finding.content, finding.cause, change(finding.evidence)),
        *(" / ".join(finding.verdicts), " | ".join(decisions)),
    ]


def _dismissed_table(result: Result) -> str:
    rows = ([each.cause, *astuple(each.a), *astuple(each.b)] for each in result.dismissed)
    return _csv(["cause", *_SIDES], rows)


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The byte-order mark makes spreadsheets read it as UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerow(header)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(
        [_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return "\ufeff" + text.getvalue()


def _inert(text: str) -> str:
    """`text`, with an apostrophe wherever a spreadsheet could start a formula."""
    return _FORMULA.sub(r"\1'", printable(text))
