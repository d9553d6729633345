"""A result as pages to see, hear and hand over, with its exports."""

import json
from pathlib import Path

from cmfindex.finding_ids import identified
from cmfindex.progress import Progress, no_progress
from cmfindex.report.excerpts import Excerpt
from cmfindex.report.exports import export_files
from cmfindex.report.folder import FRONT_PAGE, check_destination, staged
from cmfindex.report.options import ReportOptions
from cmfindex.results import Result

__all__ = ["ReportOptions", "check_destination", "write_report"]


def write_report(
    result: Result,
    folder: str | Path,
    excerpt: Excerpt,
    *,
    overwrite: bool = False,
    progress: Progress = no_progress,
    options: ReportOptions | None = None,
) -> Path:
    """Write the report of `result` into `folder` and return the path of its front page.

    `excerpt` supplies the audio; pass `Index.excerpt`. With `overwrite`, an earlier report in
    `folder` is replaced once the new one is complete.
    """
    from cmfindex.report.pages import write_pages  # slow to import

    result = identified(result)
    options = options or ReportOptions()
    with staged(Path(folder), overwrite) as save:
        for name, text in export_files(result):
            save(name, text.encode())
        if options.validation is not None:
            save("validation.json", json.dumps(options.validation, indent=2).encode())
        write_pages(result, excerpt, save, progress, options)
    return Path(folder) / FRONT_PAGE
