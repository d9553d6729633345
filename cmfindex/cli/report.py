"""The `report` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cmfindex.cli.common import INCOMPLETE, JsonOption, open_index, print_json, progress_bars, say
from cmfindex.cli.delivery import OverwriteOption
from cmfindex.cli.findings import warn_of_gaps
from cmfindex.errors import NotFoundError
from cmfindex.names import path_text
from cmfindex.report import check_destination, write_report

if TYPE_CHECKING:
    from cmfindex.index import Index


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
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write the report of a stored audit, without searching again.

    Example: cmfindex report report/ --case evidence
    """
    if number is not None and case is not None:
        raise typer.BadParameter("give either --result or --case")
    check_destination(folder, overwrite)
    with open_index() as index, progress_bars() as progress:
        result = index.result(_newest(index, case) if number is None else number)
        page = write_report(result, folder, index.excerpt, overwrite=overwrite, progress=progress)
    warn_of_gaps(result.skipped, result.notices)
    if as_json:
        print_json({"result": result.id, "report": path_text(page)})
    else:
        say(f"The report of result {result.id} ({result.command}) is at {path_text(page)}")
    if not result.complete:
        raise typer.Exit(INCOMPLETE)


def _newest(index: "Index", case: str | None) -> int:
    """The newest audit, or failing that the newest detection."""
    stored = index.results(case=case)
    for command in ("audit", "detect"):
        if found := [each.id for each in stored if each.command == command]:
            return found[0]
    of = "" if case is None else f" of the case {case!r}"
    raise NotFoundError(f"no audit{of} is stored yet; run `cmfindex audit` first")
