"""The result of a search as text for people."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from cmfindex.cli import layout
from cmfindex.cli.common import paragraph, say, warn
from cmfindex.cli.differences import print_comparison, print_families
from cmfindex.cli.places import Places, time_range
from cmfindex.report import wording
from cmfindex.report.catalogue import ranked
from cmfindex.report.versions.listing import unfolded
from cmfindex.report.wording import clock, counted
from cmfindex.results import Decision, Finding, Notice, Result, Skipped

_MOST_LISTED = 10
"""Of the files that are not audio; the JSON has them all."""
_UNDER_THE_ID = " " * 8


def print_result(result: Result, dismissed: bool = False) -> None:
    if result.relation:
        print_comparison(result)
    else:
        paragraph(_examined(result))
        say(_counts(result.findings))
        print_findings(result, unfolded(result).findings)
        print_families(result)
    if result.set_aside:
        names = ", ".join(sorted({group.known for group in result.groups if group.known}))
        say()
        paragraph(f"Set aside as known ({names}): {counted(len(result.set_aside), 'finding')}.")
    if dismissed:
        _print_dismissed(result)
    print_gaps(result.skipped, result.notices)
    say()
    hint = " --dismissed lists the dismissed matches." if result.dismissed and not dismissed else ""
    say(f"Stored as result {result.id}.{hint}")


def print_findings(result: Result, findings: Sequence[Finding], history: bool = False) -> None:
    """A row for each, above its ranges and the decisions that stand, or with `history` all."""
    if not findings:
        return
    findings = ranked(findings)
    places = Places(result, [at for finding in findings for at in (finding.a, finding.b)])
    headers = ["ID", "Grade", "Content", "Seconds", "Score", "Group", "Remarks"]
    header, *rows = layout.table(headers, map(_row, findings), {"Seconds", "Score", "Group"})
    lines = ["", *places.heading(), header]
    for finding, row in zip(findings, rows, strict=True):
        lines += [row, *places.lines(finding.a, finding.b)]
        for decision in finding.decisions if history else finding.standing:
            lines += _decision(decision, decision in finding.standing)
    print("\n".join(lines), flush=True)


def print_gaps(skipped: Sequence[Skipped], notices: Sequence[Notice]) -> None:
    """What was not examined, and what else a reader must know."""
    unread = [f"{each.path}: {each.reason}" for each in skipped if not each.not_audio]
    others = [each.path for each in skipped if each.not_audio]
    if len(others) > _MOST_LISTED:
        others[_MOST_LISTED:] = [f"and {len(others) - _MOST_LISTED:,} more (--json lists all)"]
    sections = {"Not examined:": unread, "Not audio:": others, "Notes:": [*_notices(notices)]}
    for heading, lines in sections.items():
        if lines:
            say()
            say(heading)
            for line in lines:
                paragraph(line, "  ", "    ")
    if (unread or any(each.incomplete for each in notices)) and not sys.stdout.isatty():
        warn("some audio could not be examined; the output says which")


def warn_of_gaps(skipped: Sequence[Skipped], notices: Sequence[Notice]) -> None:
    """The same on standard error instead, for when a program reads the result."""
    for each in skipped:
        if not each.not_audio:
            warn(f"not examined: {each.path}: {each.reason}")
    for line in _notices(notices):
        warn(line)


def in_cases(names: Sequence[str]) -> str:
    if len(names) > 5:
        return counted(len(names), "case")
    if names and all(map(wording.says_case, names)):
        return ", ".join(names)
    return f"{'case' if len(names) == 1 else 'cases'} {', '.join(names)}"


def _notices(notices: Iterable[Notice]) -> Iterator[str]:
    """Each message once, after all the files that it concerns."""
    paths: dict[str, list[str | None]] = defaultdict(list)
    for notice in dict.fromkeys(notices):
        paths[notice.message].append(notice.path)
    for message, its in paths.items():
        yield ": ".join(filter(None, [", ".join(filter(None, its)), message]))


def _examined(result: Result) -> str:
    if result.command == "query":
        span = time_range(result.parameters["start"], result.parameters["end"])
        where = f"and in {in_cases(result.cases)}" if result.cases else "only: the index is empty"
        return f"Looked for {span} of {result.recordings[0].paths[0]} in that file {where}."
    seconds = sum(recording.duration for recording in result.examined)
    amount = f"{counted(len(result.examined), 'recording')} ({clock(seconds)})"
    if result.command == "detect":
        method = " by the published method" if result.parameters.get("method") == "paper" else ""
        return f"Examined {amount}{method}, each by itself."
    against = f" against {in_cases(result.against)}" if result.against else ""
    return f"Examined {amount}: {in_cases(result.cases)}{against}."


def _counts(findings: Sequence[Finding]) -> str:
    if not findings:
        return "No findings."
    kinds = wording.tally(findings)
    parts = [f"{kinds[grade]:,} {grade}" for grade in ("confirmed", "possible") if kinds[grade]]
    parts += [counted(kinds["duplicate"], "duplicate file")] if kinds["duplicate"] else []
    return f"{counted(len(findings), 'finding')}: {', '.join(parts)}."


def _row(finding: Finding) -> list[object]:
    duplicate, score = finding.kind == "duplicate", finding.evidence.score
    remarks = [
        "the same bytes" if duplicate else "",
        "inside one recording" if finding.kind == "within" else "",
        wording.change(finding.evidence),
        finding.cause and f"may be {finding.cause}",
    ]
    return [
        finding.id,
        "duplicate" if duplicate else finding.grade,
        finding.content or "-",
        f"{finding.a.end - finding.a.start:.2f}",
        "-" if score is None else f"{score:.1f}",
        finding.group,
        "; ".join(filter(None, remarks)),
    ]


def _decision(decision: Decision, stands: bool) -> Iterator[str]:
    text = f"{decision.verdict} ({decision.by}, {wording.moment(decision.at)})"
    text += "" if stands else ", superseded"
    text += f", known as {decision.known}" if decision.known else ""
    text += f": {decision.note}" if decision.note else ""
    return layout.wrap(text, _UNDER_THE_ID, _UNDER_THE_ID + "  ")


def _print_dismissed(result: Result) -> None:
    places = Places(result, [at for each in result.dismissed for at in (each.a, each.b)])
    lines = [] if result.dismissed else ["", "No dismissed match is on record."]
    for cause, count in Counter(each.cause for each in result.dismissed).most_common():
        lines += ["", *layout.wrap(f"Dismissed as {cause}: {count:,}"), *places.heading()]
        for each in result.dismissed:
            lines += places.lines(each.a, each.b) if each.cause == cause else []
    print("\n".join(lines), flush=True)
