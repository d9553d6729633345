"""The `compare` command."""

from typing import Annotated

import typer

from cmfindex.cli.common import JsonOption, open_index, progress_bars
from cmfindex.cli.delivery import (
    Delivery,
    FormatOption,
    OverwriteOption,
    RecordingOption,
    ReportOption,
)
from cmfindex.cli.holdings import CaseOption, RawOption


def compare(
    a: Annotated[
        str, typer.Argument(metavar="A", help="A file, or the hash of an indexed recording.")
    ],
    b: Annotated[str, typer.Argument(metavar="B", help="The other version.")],
    case: CaseOption = None,
    raw: RawOption = None,
    as_json: JsonOption = False,
    format: FormatOption = None,
    recording: RecordingOption = None,
    report: ReportOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """List how one version of a recording differs from another.

    Example: cmfindex compare seized.wav disclosed.mp3 --report report/
    """
    delivery = Delivery(as_json, format, recording, report, overwrite)
    with open_index() as index:
        with progress_bars() as progress:
            result = index.compare(a, b, case=case, raw=raw, progress=progress)
        delivery.deliver(result, index)
