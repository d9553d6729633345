"""Where the result of a search goes: a table, an export, a report, and the exit code."""

import os
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cmfindex.cli.common import INCOMPLETE, progress_bars, warn
from cmfindex.cli.findings import print_result, warn_of_gaps
from cmfindex.names import path_text
from cmfindex.report import ReportOptions, check_destination, write_report
from cmfindex.report.excerpts import Excerpt, with_file
from cmfindex.report.exports import Format, render
from cmfindex.results import Result

if TYPE_CHECKING:
    from cmfindex.index import Index

LAB = "CMFINDEX_LAB"
EXAMINER = "CMFINDEX_EXAMINER"

_CONTEXT_SECONDS = 10
"""More than a report shows around a finding."""

FormatOption = Annotated[
    Format | None, typer.Option("--format", help="Print an export instead of the table.")
]
RecordingOption = Annotated[
    str | None,
    typer.Option(metavar="PATH|HASH", help="The recording that audacity or textgrid describes."),
]
ReportOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Also write a report into this new folder.")
]
OverwriteOption = Annotated[
    bool, typer.Option("--overwrite", help="Replace an earlier report in that folder.")
]
DismissedOption = Annotated[
    bool, typer.Option("--dismissed", help="List the dismissed matches, with their times.")
]


@dataclass(frozen=True)
class Delivery:
    """Made before the job, so that a wrong destination costs no time."""

    as_json: bool
    format: Format | None
    recording: str | None
    report: Path | None = None
    overwrite: bool = False
    dismissed: bool = False

    def __post_init__(self) -> None:
        if self.as_json and self.format not in (None, Format.JSON):
            raise typer.BadParameter("give either --json or --format")
        if self.recording is not None and self.format not in (Format.AUDACITY, Format.TEXTGRID):
            raise typer.BadParameter("--recording goes with --format audacity or textgrid")
        if self.report is not None:
            check_destination(self.report, self.overwrite)

    def deliver(self, result: Result, index: "Index", queried: Path | None = None) -> None:
        """The report comes first, so that a closed pipe cannot cost it."""
        try:
            if self.report is not None:
                self._write_report(self.report, result, index.excerpt, queried)
        finally:
            self._print(result)
        if not result.complete:
            raise typer.Exit(INCOMPLETE)

    def _print(self, result: Result) -> None:
        format = Format.JSON if self.as_json else self.format
        if format:
            warn_of_gaps(result.skipped, result.notices)
            sys.stdout.buffer.write(render(result, format, self.recording).encode())
            sys.stdout.buffer.flush()
        else:
            print_result(result, self.dismissed)

    def _write_report(
        self, folder: Path, result: Result, excerpt: Excerpt, queried: Path | None
    ) -> None:
        with ExitStack() as stack:
            if queried and result.findings and result.recordings[0].ingested_at is None:
                sha256 = result.recordings[0].sha256
                own = [at for f in result.findings for at in (f.a, f.b) if at.sha256 == sha256]
                start = max(min(at.start for at in own) - _CONTEXT_SECONDS, 0)
                end = max(at.end for at in own) + _CONTEXT_SECONDS
                raw = result.parameters.get("raw_format")
                excerpt = stack.enter_context(with_file(excerpt, queried, sha256, start, end, raw))
            progress = stack.enter_context(progress_bars())
            lab, examiner = os.environ.get(LAB, ""), os.environ.get(EXAMINER, "")
            options = ReportOptions(lab, examiner, dismissed=self.dismissed)
            page = write_report(
                result,
                folder,
                excerpt,
                overwrite=self.overwrite,
                progress=progress,
                options=options,
            )
        warn(f"the report is at {path_text(page)}")
