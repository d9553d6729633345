"""The result of a search as text for people."""

from collections import Counter
from collections.abc import Sequence

from cmfindex.cli.common import print_table, say, warn
from cmfindex.report.wording import clock, counted
from cmfindex.results import Finding, Notice, Range, Result, Skipped

_MOST_LISTED = 10
"""Of the files that are not audio; the JSON has them all."""


def print_result(result: Result) -> None:
    say(_examined(result))
    say(_verdict(result.findings))
    if result.findings:
        say()
        _print_findings(result)
    if result.set_aside:
        names = sorted({group.known for group in result.groups if group.known})
        say()
        say(
            f"Set aside as known ({', '.join(names)}): {counted(len(result.set_aside), 'finding')}."
        )
    print_gaps(result.skipped, result.notices)
    say()
    say(f"Stored as result {result.id}.")


def print_gaps(skipped: Sequence[Skipped], notices: Sequence[Notice]) -> None:
    """What was not examined, and what else a reader must know."""
    others = [each.path for each in skipped if each.not_audio]
    if len(others) > _MOST_LISTED:
        others[_MOST_LISTED:] = [f"and {len(others) - _MOST_LISTED:,} more (--json lists all)"]
    sections = {
        "Not examined:": [f"{each.path}: {each.reason}" for each in skipped if not each.not_audio],
        "Not audio:": others,
        "Notes:": [_notice(notice) for notice in notices],
    }
    for heading, lines in sections.items():
        if lines:
            say()
            say(heading)
            for line in lines:
                say(f"  {line}")


def warn_of_gaps(skipped: Sequence[Skipped], notices: Sequence[Notice]) -> None:
    """The same on standard error, for when the result goes to a file or a program."""
    for each in skipped:
        if not each.not_audio:
            warn(f"not examined: {each.path}: {each.reason}")
    for notice in notices:
        warn(_notice(notice))


def in_cases(names: Sequence[str]) -> str:
    if len(names) > 5:
        return counted(len(names), "case")
    return f"{'case' if len(names) == 1 else 'cases'} {', '.join(names)}"


def _notice(notice: Notice) -> str:
    return f"{notice.path}: {notice.message}" if notice.path else notice.message


def _examined(result: Result) -> str:
    if result.command == "query":
        span = _span(result.parameters["start"], result.parameters["end"])
        where = f"and in {in_cases(result.cases)}" if result.cases else "only: the index is empty"
        return f"Looked for {span} of {result.recordings[0].paths[0]} in that file {where}."
    seconds = sum(recording.duration for recording in result.recordings)
    amount = f"{counted(len(result.recordings), 'recording')} ({clock(seconds)})"
    if result.command == "detect":
        method = " by the published method" if result.parameters.get("method") == "paper" else ""
        return f"Examined {amount}{method}, each by itself."
    against = f" against {in_cases(result.against)}" if result.against else ""
    return f"Examined {amount}: {in_cases(result.cases)}{against}."


def _verdict(findings: Sequence[Finding]) -> str:
    if not findings:
        return "No findings."
    kinds = Counter("duplicate" if each.kind == "duplicate" else each.grade for each in findings)
    parts = [f"{kinds[grade]:,} {grade}" for grade in ("confirmed", "possible") if kinds[grade]]
    parts += [counted(kinds["duplicate"], "duplicate file")] if kinds["duplicate"] else []
    return f"{counted(len(findings), 'finding')}: {', '.join(parts)}."


def _print_findings(result: Result) -> None:
    contents = Counter(path for recording in result.recordings for path in recording.paths)
    several = {each.sha256 for each in result.recordings if each.channels != [0]}

    def place(at: Range) -> list[str]:
        version = f" ({at.sha256[:12]})" if contents[at.path] > 1 else ""
        channel = f" channel {at.channel}" if at.sha256 in several else ""
        return [at.path + version + channel, _span(at.start, at.end)]

    headers = ["Group", "Grade", "Kind", "A", "Time in A", "B", "Time in B", "Seconds", "Coherence"]
    rows = [
        [
            finding.group,
            finding.grade,
            finding.kind,
            *place(finding.a),
            *place(finding.b),
            f"{finding.a.end - finding.a.start:.2f}",
            "-" if finding.evidence.coherence is None else f"{finding.evidence.coherence:.2f}",
        ]
        for finding in result.findings
    ]
    print_table(headers, rows, right={"Group", "Seconds", "Coherence"})


def _span(start: float, end: float) -> str:
    return f"{clock(start, decimals=3)}-{clock(end, decimals=3)}"
