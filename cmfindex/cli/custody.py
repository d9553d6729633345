"""The commands that keep custody: `remove`, `verify` and `log`."""

import sys
from collections import Counter
from dataclasses import asdict
from typing import Annotated

import typer

from cmfindex.cli.common import (
    INCOMPLETE,
    JsonOption,
    open_index,
    print_json,
    print_table,
    progress_bars,
    say,
)
from cmfindex.cli.holdings import ManifestOption, OnlyCaseOption, moment
from cmfindex.errors import InputError
from cmfindex.manifests.digests import NAMES
from cmfindex.names import printable
from cmfindex.records import FileCheck, LogEntry, Removal, Status, Verification
from cmfindex.report.wording import counted

_MOST_LISTED = 20

_SUMMARIES = {
    "ingest": "{path} ({sha256:.12}) into case {case}",
    "decode": "{sha256:.12} decoded again",
    "audit": "result {result}: {cases}; {confirmed} confirmed, {possible} possible",
    "detect": "result {result}: {cases}; {confirmed} confirmed, {possible} possible",
    "compare": "result {result}: {a:.12} and {b:.12}; {relation}, differences: {differences}",
    "query": "result {result}: {path} ({sha256:.12}); {confirmed} confirmed, {possible} possible",
    "review": "{findings} {verdict}, by {by}{note}",
    "remove": "{files}",
    "verify": "{files}",
    "reindex": "recordings: {recordings}",
    "token create": "{name}",
    "token revoke": "{name}",
}


def remove(
    recordings: Annotated[
        list[str] | None,
        typer.Argument(metavar="[RECORDING]...", help="A path, a folder or a SHA-256 prefix."),
    ] = None,
    case: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only from this case; alone, all of it.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Remove recordings or a whole case from the index.

    Their hashes and stored audio go too, unless another case or path holds the recording. No file
    on disk is touched.

    Example: cmfindex remove evidence/call-1.wav --case smith
    """
    if not recordings and case is None:
        raise typer.BadParameter("give a RECORDING, or --case NAME to remove a whole case")
    with open_index() as index:
        if not yes:
            _confirm(index.remove(recordings or (), case=case, dry_run=True))
        removal = index.remove(recordings or (), case=case)
    if as_json:
        print_json(asdict(removal))
        return
    say(f"Removed {_extent(removal)}.")
    if removal.kept:
        say(f"Kept the audio of {counted(len(removal.kept), 'recording')} held elsewhere too.")
    for path in removal.left_on_disk:
        say(f"The uploaded file stays at {path}")


def verify(
    case: OnlyCaseOption = None,
    manifest: ManifestOption = None,
    search: Annotated[
        list[str] | None, typer.Option(metavar="DIR", help="Also look here for moved files.")
    ] = None,
    log_hash: Annotated[
        str | None, typer.Option(metavar="HASH", help="The log must still hold this hash.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Check files against their hashes, and the log against its chain.

    Example: cmfindex verify --case smith --manifest SHA256SUMS
    """
    with open_index() as index, progress_bars() as progress:
        found = index.verify(
            case=case, manifest=manifest, search=search or (), log_hash=log_hash, progress=progress
        )
    if as_json:
        print_json({"ok": found.ok} | asdict(found))
    else:
        _print_verification(found)
    if not found.ok:
        raise typer.Exit(INCOMPLETE)


def log(
    limit: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Only the newest N.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show who ingested, removed, queried and audited what, and when.

    With --json, each entry also shows its versions and parameters.

    Example: cmfindex log --limit 20
    """
    with open_index() as index:
        entries = index.log(limit=limit)
    if as_json:
        print_json({"entries": [vars(entry) for entry in entries]})
    elif not entries:
        say("The log is empty.")
    else:
        rows = [[e.number, moment(e.time), e.actor, e.action, _summary(e)] for e in entries]
        print_table(["No.", "Time (UTC)", "Actor", "Action", "What"], rows, right={"No."})
        say(f"Latest hash: {entries[-1].hash}")


def _extent(removal: Removal) -> str:
    files = counted(len(removal.files) + len(removal.skipped), "file")
    what = files if removal.case is None else f"case {removal.case} with its {files}"
    return (
        f"{what}, and the hashes and stored audio of {counted(len(removal.deleted), 'recording')}"
    )


def _confirm(removal: Removal) -> None:
    lines = [f"  {file.sha256[:12]}  {file.path} (case {file.case})" for file in removal.files]
    lines += [f"  not examined  {path}" for path in removal.skipped]
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED:] = [f"  and {len(lines) - _MOST_LISTED:,} more"]
    lines.append(f"Remove {_extent(removal)} from the index? [y/N] ")
    print("\n".join(map(printable, lines)), end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline() if sys.stdin else ""
    if not answer.endswith("\n") or not sys.stdin.isatty():
        print(file=sys.stderr)
    if answer.strip().lower() not in ("y", "yes"):
        raise InputError("nothing was removed (--yes removes without asking)")


def _print_verification(found: Verification) -> None:
    if found.files:
        rows = [[c.status, c.source, f"{c.path}  {_detail(c)}".rstrip()] for c in found.files]
        print_table(["Status", "Against", "Path"], rows)
        say()
    counts = Counter(check.status for check in found.files)
    say(f"Files: {_tally(counts) or 'none to check'}.")
    for problem in found.log.problems:
        say(f"Log: {problem}.")
    if not found.log.problems:
        say(f"Log: intact through entry {found.log.entries}, {found.log.latest_hash or 'empty'}.")


def _detail(check: FileCheck) -> str:
    if check.status == "changed":
        algorithm = NAMES.get(len(check.expected or ""), "SHA-256")
        return f"{algorithm} was {check.expected!s:.12}, is {check.found!s:.12}"
    return f"now at {check.moved_to}" if check.moved_to else check.reason or ""


def _tally(counts: dict[Status, int]) -> str:
    return ", ".join(f"{count:,} {status}" for status, count in sorted(counts.items()))


def _summary(entry: LogEntry) -> str:
    """Nothing for an entry that this release does not know, or that was tampered with."""
    details = dict(entry.details)
    try:
        if "cases" in details:
            against = [f"against {name}" for name in details.get("against", [])]
            details["cases"] = ", ".join([*details["cases"], *against])
        if raw := details.get("recording", details).get("raw_format"):
            return f"{_SUMMARIES[entry.action].format_map(details)}; stated to be {raw}"
        if entry.action == "review":
            details["findings"] = _named([each["id"] for each in details["findings"]])
            details["note"] = details["note"] and f": {details['note']}"
        if details.get("duplicates"):
            details["confirmed"] -= details["duplicates"]
            return (
                f"{_SUMMARIES[entry.action].format_map(details)}, {details['duplicates']} duplicate"
            )
        if entry.action == "verify":
            details["files"] = _tally(details["files"]) or "no files"
        if entry.action == "remove":
            details["files"] = _removed(details["files"], details["case"])
        return _SUMMARIES[entry.action].format_map(details)
    except (AttributeError, LookupError, TypeError, ValueError):
        return ""


def _named(ids: list[str]) -> str:
    return ids[0] + (f" and {len(ids) - 1:,} more" if ids[1:] else "")


def _removed(files: list[dict[str, str]], case: str | None) -> str:
    if case is not None:
        return f"case {case} with {counted(len(files), 'file')}"
    if len(files) == 1:
        return "{path} ({sha256:.12}) from case {case}".format_map(files[0])
    return counted(len(files), "file")
