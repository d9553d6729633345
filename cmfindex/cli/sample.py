"""The `sample` command."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cmfindex.cli.common import JsonOption, print_json, print_table, say
from cmfindex.names import path_text
from cmfindex.report.wording import clock


def sample(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")],
    as_json: JsonOption = False,
) -> None:
    """Write a small synthetic case with known copies and edits, to try things on.

    Example: cmfindex sample demo
    """
    from cmfindex.synthetic.case import COPIES, EDITS, TAKES, VERSIONS, write_case  # slow

    write_case(folder)
    names, place = [take.name for take in TAKES], path_text(folder)
    if as_json:
        versions = {"a": VERSIONS[0], "b": VERSIONS[1], "edits": [*map(asdict, EDITS)]}
        copies = [*map(asdict, COPIES)]
        print_json({"folder": place, "files": names, "copies": copies, "versions": versions})
        return
    say(f"Wrote {len(names)} recordings of synthetic babble to {place}, with these copies:")
    say()
    rows = [
        [
            each.source,
            clock(each.start, decimals=3),
            each.target,
            clock(each.at, decimals=3),
            each.seconds,
        ]
        for each in COPIES
    ]
    print_table(["Copied from", "At", "Pasted into", "At", "Seconds"], rows, right={"Seconds"})
    involved = {name for each in COPIES for name in (each.source, each.target)}
    say()
    say(
        f"Nothing was copied from or into {', '.join(sorted(set(names) - involved - {*VERSIONS}))}."
    )
    say(f"{VERSIONS[1]} is a version of {VERSIONS[0]}, with these edits:")
    say()
    rows = [[clock(each.start, decimals=3), each.seconds, each.change] for each in EDITS]
    print_table(["At", "Seconds", "Edit"], rows, right={"Seconds"})
    say()
    say(f"Find the copies with: cmfindex audit {shlex.quote(place)}")
    both = shlex.join(path_text(folder / name) for name in VERSIONS)
    say(f"List the edits with: cmfindex compare {both}")
