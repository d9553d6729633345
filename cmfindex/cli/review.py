"""The `review` command."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from cmfindex.cli.common import JsonOption, open_index, paragraph, print_json, say
from cmfindex.cli.delivery import EXAMINER
from cmfindex.cli.findings import in_cases, print_findings
from cmfindex.cli.report import newest
from cmfindex.errors import NotFoundError
from cmfindex.report.options import UNDECIDED
from cmfindex.report.wording import counted
from cmfindex.results import Finding, Result

if TYPE_CHECKING:
    from cmfindex.index import Index


class Verdict(StrEnum):
    RELEVANT = "relevant"
    INNOCENT = "innocent"
    NO_MATCH = "no-match"


def review(
    ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ID]...", help="Findings, as the table names them."),
    ] = None,
    verdict: Annotated[
        Verdict | None,
        typer.Option("--as", metavar="VERDICT", help="relevant, innocent or no-match."),
    ] = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="Why.")] = None,
    by: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", envvar=EXAMINER, help="The examiner. Default: your account's name."
        ),
    ] = None,
    group: Annotated[bool, typer.Option("--group", help="Take each one's whole group.")] = False,
    known: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Later audits set this innocent audio aside as NAME."),
    ] = None,
    case: Annotated[str | None, typer.Option(metavar="NAME", help="Look in this case.")] = None,
    number: Annotated[
        int | None, typer.Option("--result", metavar="N", help="Look in this stored result.")
    ] = None,
    undecided: Annotated[
        bool, typer.Option("--undecided", help="List only what nobody has decided on.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Record a decision on findings, or list findings with their decisions.

    Without --as, it lists the findings named, or all those of the newest audit. A decision is
    added to the custody log. To change it, decide again.

    Example: cmfindex review k3f9qd --as relevant --note "The same breath" --by "A. Okafor"
    """
    if verdict is None and (note is not None or known is not None):
        raise typer.BadParameter("--note and --known go with --as")
    if (verdict or group) and not ids:
        raise typer.BadParameter("give the ID of a finding")
    if undecided and ids:
        raise typer.BadParameter("--undecided goes without an ID")
    if number is not None and case is not None:
        raise typer.BadParameter("give either --result or --case")
    with open_index() as index:
        if not ids:
            _list(
                index.result(newest(index, case) if number is None else number), undecided, as_json
            )
            return
        if verdict is None:
            findings = _find(index, ids, group, case, number)
        else:
            findings = index.review(
                ids,
                verdict.value,
                note=note or "",
                by=by,
                group=group,
                known=known,
                case=case,
                result=number,
            )
        if as_json:
            print_json({"findings": [asdict(each) for each in findings]})
            return
        if verdict:
            say(f"Recorded as {verdict.value}: {counted(len(findings), 'finding')}.")
        print_findings(Result("audit", findings), findings, history=True)


def _list(result: Result, undecided: bool, as_json: bool) -> None:
    findings = [each for each in result.findings if not (undecided and each.decisions)]
    aside = [] if undecided else [each for each in result.set_aside if each.decisions]
    if as_json:
        listed = {"findings": [*map(asdict, findings)], "set_aside": [*map(asdict, aside)]}
        print_json({"result": result.id, "cases": result.cases} | listed)
        return
    of = f" of {in_cases(result.cases)}" if result.cases else ""
    paragraph(f"Result {result.id} ({result.command}){of}: {_progress(result.findings)}.")
    print_findings(result, findings, history=True)
    if aside:
        say()
        say("Set aside as known material:")
        print_findings(result, aside, history=True)


def _progress(findings: Sequence[Finding]) -> str:
    states = Counter(
        "disputed" if len(each.verdicts) > 1 else "".join(each.verdicts) or UNDECIDED
        for each in findings
    )
    order = [*Verdict, "disputed", UNDECIDED]
    return ", ".join(f"{states[each]:,} {each}" for each in order if states[each]) or "no findings"


def _find(
    index: "Index", ids: Sequence[str], group: bool, case: str | None, number: int | None
) -> list[Finding]:
    """Each as the newest result that has it lists it."""
    missing, found = {each.strip().lower() for each in ids}, []
    for each in [stored.id for stored in index.results(case=case)] if number is None else [number]:
        result = index.result(each)
        held = result.findings + result.set_aside
        groups = {finding.group for finding in held if group and finding.id in missing}
        found += [finding for finding in held if finding.id in missing or finding.group in groups]
        if not (missing := missing - {finding.id for finding in held}):
            return found
    raise NotFoundError(f"there is no finding {min(missing)!r}")
