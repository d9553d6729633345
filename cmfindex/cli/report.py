"""The `report` command."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cmfindex.cli.common import INCOMPLETE, JsonOption, open_index, print_json, progress_bars, say
from cmfindex.cli.delivery import EXAMINER, LAB, DismissedOption, OverwriteOption
from cmfindex.cli.findings import warn_of_gaps
from cmfindex.errors import InputError, NotFoundError
from cmfindex.names import path_text
from cmfindex.report import ReportOptions, check_destination, write_report
from cmfindex.report.options import IN_FULL, STATES
from cmfindex.results import Json

if TYPE_CHECKING:
    from cmfindex.index import Index


def _text(metavar: str, help: str, envvar: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=help, envvar=envvar, show_default=False)


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder for the report.")],
    number: Annotated[
        int | None,
        typer.Option(
            "--result", metavar="ID", help="From `list --results`. Default: the newest audit."
        ),
    ] = None,
    case: Annotated[
        str | None, typer.Option(metavar="NAME", help="Take the newest audit of this case.")
    ] = None,
    lab: Annotated[str, _text("NAME", "The laboratory.", envvar=LAB)] = "",
    examiner: Annotated[str, _text("NAME", "Who signs the report.", envvar=EXAMINER)] = "",
    reference: Annotated[str, _text("TEXT", "The case's reference.")] = "",
    exhibit: Annotated[
        list[str] | None, _text("PATH=TEXT", "The exhibit reference of a file, folder or hash.")
    ] = None,
    in_full: Annotated[
        list[str] | None,
        _text(
            "VERDICT",
            "Which findings get a sheet: relevant, innocent, no-match, undecided or all. "
            "Default: relevant and undecided.",
        ),
    ] = None,
    validation: Annotated[
        Path | None, _text("FILE", "Include the error rates that `validate --json` printed.")
    ] = None,
    dismissed: DismissedOption = False,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write the report of a stored audit, without searching again.

    Example: cmfindex report report/ --case evidence --examiner "A. Okafor" --exhibit phone=AO/1
    """
    if number is not None and case is not None:
        raise typer.BadParameter("give either --result or --case")
    exhibits, verdicts = _exhibits(exhibit or []), _verdicts(in_full or IN_FULL)
    rates = None if validation is None else _read_json(validation)
    options = ReportOptions(lab, examiner, reference, exhibits, verdicts, rates, dismissed)
    check_destination(folder, overwrite)
    with open_index() as index, progress_bars() as progress:
        result = index.result(newest(index, case) if number is None else number)
        page = write_report(
            result, folder, index.excerpt, overwrite=overwrite, progress=progress, options=options
        )
    warn_of_gaps(result.skipped, result.notices)
    if as_json:
        print_json({"result": result.id, "report": path_text(page)})
    else:
        say(f"The report of result {result.id} ({result.command}) is at {path_text(page)}")
    if not result.complete:
        raise typer.Exit(INCOMPLETE)


def newest(index: "Index", case: str | None) -> int:
    """The newest audit, or failing that the newest detection, or else comparison."""
    stored = index.results(case=case)
    for command in ("audit", "detect", "compare"):
        if found := [each.id for each in stored if each.command == command]:
            return found[0]
    of = "" if case is None else f" of the case {case!r}"
    raise NotFoundError(f"no audit{of} is stored yet; run `cmfindex audit` first")


def _exhibits(given: Sequence[str]) -> dict[str, str]:
    """Split at the last equals sign, since a path may hold one."""
    exhibits: dict[str, str] = {}
    for each in given:
        name, _, reference = each.rpartition("=")
        if not name or not reference.strip():
            raise typer.BadParameter(f"--exhibit takes PATH=TEXT, not {each!r}")
        if exhibits.setdefault(path_text(name), reference) != reference:
            raise typer.BadParameter(f"--exhibit gives {name!r} two references")
    return exhibits


def _verdicts(given: Sequence[str]) -> Sequence[str]:
    words = [word.strip() for each in given for word in each.split(",")]
    if unknown := set(words) - {*STATES, "all"}:
        raise typer.BadParameter(
            f"--in-full takes {', '.join(STATES)} or all, not {min(unknown)!r}"
        )
    return STATES if "all" in words else words


def _read_json(path: Path) -> Json:
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict):
        raise InputError(f"{path_text(path)} is not what `cmfindex validate --json` prints")
    return document
