"""Release 1.0.0, taken from the history and run with this interpreter."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

COMMIT = "6fefccf757b9974117e37d5ba7f37281f66a6465"
CLONE = Path(__file__).resolve().parents[2]


@dataclass
class Release:
    source: Path

    def python(self, *arguments, folder, **settings):
        outcome = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=folder,
            env=os.environ | settings | {"PYTHONPATH": str(self.source)},
            capture_output=True,
            text=True,
            check=False,
        )
        assert outcome.returncode == 0, outcome.stderr
        return outcome.stdout

    def run(self, steps, *, folder, **settings):
        """What the steps of `program.py` give."""
        program = Path(__file__).with_name("program.py")
        seen = json.loads(self.python(program, *steps.split(), folder=folder, **settings))
        assert Path(seen["source"]).is_relative_to(self.source)
        return seen


def unpack(folder):
    command = ["git", "-C", CLONE, "archive", COMMIT, "cmfindex", "migrations"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs git and commit {COMMIT}")
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return Release(folder)
