"""The commands that fill the index and tell what it holds: `ingest`, `list`, `stats`, `reindex`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cmfindex.cli.common import (
    INCOMPLETE,
    JsonOption,
    open_index,
    print_json,
    print_table,
    progress_bars,
    say,
    size,
)
from cmfindex.cli.database import warn_of_room
from cmfindex.cli.findings import in_cases, print_gaps, warn_of_gaps
from cmfindex.cli.layout import shorten
from cmfindex.errors import InputError
from cmfindex.records import Stats, StoredResult
from cmfindex.report.wording import clock, counted, says_case
from cmfindex.results import Recording

if TYPE_CHECKING:
    from cmfindex.index import Index

_LONGEST_ACTOR = 28
"""In a table; the JSON has the whole name."""


def _check_raw(text: str) -> str:
    from cmfindex.audio.raw import RawFormat

    try:
        return str(RawFormat.parse(text))
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


RawOption = Annotated[
    str | None,
    typer.Option(
        parser=_check_raw,
        metavar="ENCODING:RATE",
        help="How to read files without a header, such as mulaw:8000 or s16le:16000:2.",
    ),
]
PathsArgument = Annotated[
    list[str],
    typer.Argument(metavar="PATH...", help="Files, folders and archives, read recursively."),
]
CaseOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The case. Default: named after the folder.")
]
OnlyCaseOption = Annotated[str | None, typer.Option(metavar="NAME", help="Only this case.")]
ManifestOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A sha256sum, hashdeep or BagIt manifest.")
]


def ingest(
    paths: PathsArgument,
    case: CaseOption = None,
    manifest: ManifestOption = None,
    raw: RawOption = None,
    as_json: JsonOption = False,
) -> None:
    """Index files and folders.

    Example: cmfindex ingest evidence/ --case smith --manifest SHA256SUMS
    """
    with open_index() as index, progress_bars() as progress:
        done = index.ingest(paths, case=case, manifest=manifest, raw=raw, progress=progress)
    if as_json:
        warn_of_gaps(done.skipped, done.notices)
        print_json(asdict(done))
    else:
        before = f"; {len(done.unchanged):,} already there" if done.unchanged else ""
        say(f"Added {counted(len(done.added), 'file')} to {in_cases(done.cases)}{before}.")
        print_gaps(done.skipped, done.notices)
    if not done.complete:
        raise typer.Exit(INCOMPLETE)


def list_holdings(
    case: OnlyCaseOption = None,
    results: Annotated[
        bool, typer.Option("--results", help="List stored results instead.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """List cases and their recordings, or stored results.

    Example: cmfindex list --case smith
    """
    with open_index() as index:
        if results:
            _list_results(index.results(case=case), as_json)
        else:
            _list_recordings(index, case, as_json)


def stats(as_json: JsonOption = False) -> None:
    """Show counts and sizes.

    Example: cmfindex stats --json
    """
    with open_index() as index:
        measured = index.stats()
    if as_json:
        print_json(asdict(measured))
    else:
        _print_stats(measured)


def reindex(as_json: JsonOption = False) -> None:
    """Make all hashes anew from the stored audio.

    The original files are not needed. If it is interrupted, run it again to finish.

    Example: cmfindex reindex
    """
    with open_index() as index:
        warn_of_room(index.status())
        with progress_bars() as progress:
            count = index.reindex(progress=progress)
    if as_json:
        print_json({"recordings": count})
    else:
        say(f"Rebuilt the hashes of {counted(count, 'recording')}.")


def _list_recordings(index: "Index", only: str | None, as_json: bool) -> None:
    recordings = index.recordings(cases=only)
    cases = [case for case in index.cases() if only in (None, case.name)]
    held = {case.name: index.recordings(cases=case.name) for case in cases}
    if as_json:
        holders: dict[str, list[str]] = {}
        for name, its in held.items():
            for recording in its:
                holders.setdefault(recording.sha256, []).append(name)
        listed = [asdict(each) | {"cases": holders.get(each.sha256, [])} for each in recordings]
        print_json({"cases": [asdict(case) for case in cases], "recordings": listed})
        return
    if not cases:
        say("No recordings.")
    for number, case in enumerate(cases):
        if number:
            say()
        name = case.name if says_case(case.name) else f"Case {case.name}"
        say(f"{name}: {counted(case.recordings, 'recording')} ({clock(case.seconds)})")
        headers = ["SHA-256", "Length", "Size", "Codec", "Channels", "Ingested (UTC)", "Path"]
        rows = [_row(each, path) for each in held[case.name] for path in each.paths]
        print_table(headers, rows, right={"Length", "Size", "Channels"})


def _row(recording: Recording, path: str) -> list[object]:
    facts = [
        recording.sha256[:12],
        clock(recording.duration),
        size(recording.size),
        recording.codec,
    ]
    return [*facts, len(recording.channels), moment(recording.ingested_at or ""), path]


def moment(timestamp: str) -> str:
    """An ISO 8601 time to the second."""
    return timestamp[:19].replace("T", " ")


def _list_results(results: list[StoredResult], as_json: bool) -> None:
    if as_json:
        print_json({"results": [asdict(each) for each in results]})
    elif not results:
        say("No stored results.")
    else:
        headers = [
            "ID",
            "Time (UTC)",
            "Command",
            "Confirmed",
            "Possible",
            "Duplicate",
            "Actor",
            "Cases",
        ]
        rows = [
            [
                r.id,
                moment(r.created_at),
                r.command,
                r.confirmed - r.duplicates,
                r.possible,
                r.duplicates,
                shorten(r.actor, _LONGEST_ACTOR),
                _some(r.cases),
            ]
            for r in results
        ]
        print_table(headers, rows, right={"ID", "Confirmed", "Possible", "Duplicate"})


def _some(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 5 else in_cases(names)


def _print_stats(measured: Stats) -> None:
    def rate(per_second: float | None) -> str:
        return "" if per_second is None else size(per_second)

    rows = [
        ["Cases", f"{measured.cases:,}", ""],
        ["Recordings", f"{measured.recordings:,}", ""],
        ["Files", f"{measured.files:,}", ""],
        ["Distinct channels", f"{measured.channels:,}", ""],
        ["Audio", clock(measured.seconds), ""],
        ["Stored results", f"{measured.results:,}", ""],
        ["Log entries", f"{measured.log_entries:,}", ""],
        [
            "Hash tables with indexes",
            size(measured.hash_bytes),
            rate(measured.hash_bytes_per_second),
        ],
        ["Analysis copy", size(measured.audio_bytes), rate(measured.audio_bytes_per_second)],
        ["Whole database", size(measured.database_bytes), ""],
    ]
    headers = ["", "Total", "A second of audio"]
    print_table(headers, rows, right=headers[1:])
    for name, count in measured.unfinished.items():
        say(
            f"An ingest into case {name} has yet to add {counted(count, 'recording')}. "
            "If it was interrupted, run it again or remove the case."
        )
