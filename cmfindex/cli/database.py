"""`cmfindex db`: looking after the database, whatever the revision of its schema."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cmfindex.cli.common import (
    JsonOption,
    command,
    open_index,
    print_json,
    progress_bars,
    say,
    size,
    warn,
)
from cmfindex.names import path_text
from cmfindex.records import DatabaseStatus
from cmfindex.report.wording import counted

app = typer.Typer(no_args_is_help=True)

_REBUILD = "must be rebuilt before a search or an ingest: run `cmfindex db upgrade`"

FileArgument = Annotated[Path, typer.Argument(metavar="FILE", help="The backup.")]


@app.callback()
@command
def _group() -> None:
    """Look after the database.

    Example: cmfindex db status
    """


@app.command()
@command
def status(as_json: JsonOption = False) -> None:
    """Say where the database is and whether it runs, without starting it.

    Example: cmfindex db status --json
    """
    with open_index() as index:
        found = index.status()
    if as_json:
        print_json(asdict(found))
        return
    for label, value in _facts(found).items():
        if value is not None:
            say(f"{label + ':':12}{value}")


@app.command()
@command
def stop(as_json: JsonOption = False) -> None:
    """Stop the embedded server. The next command starts it again.

    Example: cmfindex db stop
    """
    with open_index() as index:
        stopped = index.stop()
    if as_json:
        print_json({"stopped": stopped})
    else:
        say("Stopped the embedded server." if stopped else "The embedded server was not running.")


@app.command()
@command
def upgrade(as_json: JsonOption = False) -> None:
    """Make an index of an older release ready for this one.

    It upgrades the schema, and rebuilds the hashes from the stored audio if need be. The original
    files are not needed. If it is interrupted, run it again to finish.

    Example: cmfindex db upgrade --database postgresql://lab@db/cmfindex
    """
    with open_index() as index:
        if (found := index.status()).rebuild_due:
            warn_of_room(found)
        with progress_bars() as progress:
            steps: set[str] = set()

            def watch(step: str, done: int, total: int) -> None:
                steps.add(step)
                progress(step, done, total)

            before, after = index.upgrade(progress=watch)
    if as_json:
        print_json({"before": before, "after": after, "rebuilt": bool(steps)})
        return
    if before == after:
        say(f"The schema is up to date ({after}).")
    else:
        say(f"Upgraded the schema from {before} to {after}." if before else f"Made schema {after}.")
    if steps:
        say("Rebuilt the hashes from the stored audio.")


@app.command()
@command
def backup(
    file: FileArgument,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Save the whole index, audio included, to one file.

    Example: cmfindex db backup index.backup
    """
    with open_index() as index, progress_bars() as progress:
        saved = index.backup(file, overwrite=overwrite, progress=progress)
    if as_json:
        print_json(asdict(saved))
    else:
        recordings = counted(saved.rows["recordings"], "recording")
        say(f"Saved {recordings} to {path_text(file)} ({size(saved.size_bytes)}).")


@app.command()
@command
def restore(
    file: FileArgument,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace all that the index holds now.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Load a backup into an empty index.

    Example: cmfindex db restore index.backup --database postgresql://lab@db/cmfindex
    """
    with open_index() as index, progress_bars() as progress:
        loaded = index.restore(file, overwrite=overwrite, progress=progress)
        due = index.status().rebuild_due
    if due:
        warn(f"the hashes of this backup {_REBUILD}")
    for table in loaded.left_out:
        warn(f"the table {table} is no part of cmfindex, and was not restored")
    if as_json:
        print_json(asdict(loaded))
    else:
        say(f"Restored {counted(loaded.rows['recordings'], 'recording')} from {path_text(file)}.")


def warn_of_room(found: DatabaseStatus) -> None:
    """Say what a rebuild needs, where the disk cannot be checked."""
    if not found.embedded and found.rebuild_bytes is not None:
        warn(
            f"rebuilding the hashes needs about {size(found.rebuild_bytes)} free on the server's "
            "disk, or more if its max_wal_size is over 2 GB; this cannot be checked from here"
        )


def _facts(found: DatabaseStatus) -> dict[str, object]:
    state = "running" if found.running else "stopped" if found.exists else "not made yet"
    schema = found.revision or "none yet"
    if found.revision not in (None, found.latest_revision):
        schema += f" (this release works with {found.latest_revision})"
    return {
        "Home" if found.embedded else "Database": found.location,
        "Server": f"{'embedded' if found.embedded else 'external'}, {state}",
        "Process": found.pid,
        "URL": found.url,
        "PostgreSQL": found.server_version,
        "Schema": schema if found.running else None,
        "Hashes": _REBUILD if found.rebuild_due else None,
        "Size": None if found.size_bytes is None else size(found.size_bytes),
    }
