"""The commands that find copies: `audit`, `detect` and `query`, and `show` for their results."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from cmfindex.cli.common import JsonOption, open_index, progress_bars
from cmfindex.cli.delivery import (
    Delivery,
    DismissedOption,
    FormatOption,
    OverwriteOption,
    RecordingOption,
    ReportOption,
)
from cmfindex.cli.holdings import CaseOption, PathsArgument, RawOption
from cmfindex.errors import NotFoundError

_TIME = re.compile(r"(?:(?:(\d{1,9}):)?(\d{1,9}):)?(\d{1,12}(?:\.\d*)?|\.\d+)")

AlteredOption = Annotated[
    bool,
    typer.Option(
        "--altered/--no-altered", help="Also seek copies changed in speed, tempo or pitch."
    ),
]


class Method(StrEnum):
    DEFAULT = "default"
    PAPER = "paper"


class Neighbourhood(StrEnum):
    CROSS = "cross"
    RECTANGLE = "rectangle"


def parse_time(text: str) -> float:
    """Seconds, or `[h:]m:s`."""
    if match := _TIME.fullmatch(text.strip()):
        hours, minutes, seconds = (float(part or 0) for part in match.groups())
        if (match[2] is None or seconds < 60) and (match[1] is None or minutes < 60):
            return hours * 3600 + minutes * 60 + seconds
    raise typer.BadParameter(f"{text!r} is neither seconds, such as 75.5, nor [h:]m:s, as 1:15.5")


def audit(
    paths: Annotated[
        list[str] | None, typer.Argument(metavar="[PATH]...", help="Files and folders to ingest.")
    ] = None,
    case: CaseOption = None,
    against: Annotated[
        list[str] | None, typer.Option(metavar="CASE", help="Also compare with this case.")
    ] = None,
    against_all: Annotated[
        bool, typer.Option("--against-all", help="Also compare with every other case.")
    ] = False,
    known: Annotated[
        list[str] | None,
        typer.Option(metavar="CASE", help="Set aside what this case holds, such as hold music."),
    ] = None,
    altered: AlteredOption = True,
    raw: RawOption = None,
    as_json: JsonOption = False,
    format: FormatOption = None,
    recording: RecordingOption = None,
    report: ReportOption = None,
    overwrite: OverwriteOption = False,
    dismissed: DismissedOption = False,
) -> None:
    """Find every copy inside and between a case's recordings.

    Example: cmfindex audit evidence/ --against archive --report report/
    """
    if not paths and case is None:
        raise typer.BadParameter("give a PATH, or --case NAME for a case that is in the index")
    delivery = Delivery(as_json, format, recording, report, overwrite, dismissed)
    with open_index() as index:
        with progress_bars() as progress:
            result = index.audit(
                paths or (),
                case=case,
                against=against or (),
                against_all=against_all,
                known=known or (),
                altered=altered,
                raw=raw,
                progress=progress,
            )
        delivery.deliver(result, index)


def detect(
    paths: PathsArgument,
    case: CaseOption = None,
    method: Annotated[
        Method, typer.Option(help="`paper` is the published method, for citing.")
    ] = Method.DEFAULT,
    neighbourhood: Annotated[
        Neighbourhood | None,
        typer.Option(help="The shape in which the paper's peaks stand out. Default: cross."),
    ] = None,
    altered: AlteredOption = True,
    raw: RawOption = None,
    as_json: JsonOption = False,
    format: FormatOption = None,
    recording: RecordingOption = None,
    report: ReportOption = None,
    overwrite: OverwriteOption = False,
    dismissed: DismissedOption = False,
) -> None:
    """Find copies inside each recording only.

    Example: cmfindex detect interview.m4a
    """
    if neighbourhood and method != Method.PAPER:
        raise typer.BadParameter("--neighbourhood goes with --method paper")
    delivery = Delivery(as_json, format, recording, report, overwrite, dismissed)
    with open_index() as index:
        with progress_bars() as progress:
            result = index.detect(
                paths,
                case=case,
                method=method.value,
                neighbourhood=(neighbourhood or Neighbourhood.CROSS).value,
                altered=altered,
                raw=raw,
                progress=progress,
            )
        delivery.deliver(result, index)


def query(
    file: Annotated[str, typer.Argument(metavar="FILE", help="It is read, but not stored.")],
    start: Annotated[
        float | None,
        typer.Option(parser=parse_time, metavar="T", help="Seconds or [h:]m:s. Default: 0."),
    ] = None,
    end: Annotated[
        float | None, typer.Option(parser=parse_time, metavar="T", help="Default: the file's end.")
    ] = None,
    channel: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="From 0. Default: each distinct one.")
    ] = None,
    case: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Search this case. Default: all.")
    ] = None,
    altered: AlteredOption = True,
    raw: RawOption = None,
    as_json: JsonOption = False,
    format: FormatOption = None,
    recording: RecordingOption = None,
    report: ReportOption = None,
    overwrite: OverwriteOption = False,
    dismissed: DismissedOption = False,
) -> None:
    """Find every other place where a segment occurs.

    Example: cmfindex query call.wav --start 1:12.3 --end 1:14
    """
    if end is not None and end <= (start or 0):
        raise typer.BadParameter("--end must come after --start")
    delivery = Delivery(as_json, format, recording, report, overwrite, dismissed)
    with open_index() as index:
        result = index.query(
            file,
            start=start,
            end=end,
            channel=channel,
            cases=case or None,
            altered=altered,
            raw=raw,
        )
        delivery.deliver(result, index, Path(file))


def show(
    id: Annotated[
        int | None,
        typer.Argument(metavar="[ID]", help="From `list --results`. Default: the newest."),
    ] = None,
    as_json: JsonOption = False,
    format: FormatOption = None,
    recording: RecordingOption = None,
    dismissed: DismissedOption = False,
) -> None:
    """Print a stored result again, without computing anything.

    Example: cmfindex show 3 --format csv
    """
    delivery = Delivery(as_json, format, recording, dismissed=dismissed)
    with open_index() as index:
        if id is None:
            if not (newest := index.results(limit=1)):
                raise NotFoundError("no result is stored yet")
            id = newest[0].id
        delivery.deliver(index.result(id), index)
