"""What the parts of `benchmarks.scale` share: the audio, new homes, and release 1.0.0."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import count
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.collection import build_across, build_large, score
from benchmarks.measuring import Run, cmfindex

RELEASE = "6fefccf757b9974117e37d5ba7f37281f66a6465"
CASE = "--case", "load"


class Bench:
    def __init__(self, speech: Path, scratch: Path, hours: float) -> None:
        """Audio that is in `scratch` from an earlier run is used again."""
        self.scratch, self.case = scratch, scratch / "across"
        self._truth = build_across(speech, self.case)
        self._files = build_large(speech, scratch / "large", hours)
        self._ends = np.cumsum([soundfile.info(path).duration for path in self._files]) / 3600
        self._numbers = count()

    def between(self, start: float, stop: float) -> list[Path]:
        """The files from one hour of the large set up to another."""
        return self._files[slice(*np.searchsorted(self._ends, (start, stop), side="right"))]

    @cached_property
    def release(self) -> Path:
        """Its source, from the git history."""
        folder = self.scratch / "release"
        folder.mkdir(exist_ok=True)
        command = ["git", "archive", RELEASE, "cmfindex", "migrations"]
        archive = subprocess.check_output(command, cwd=Path(__file__).parents[1])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        return folder

    @contextmanager
    def home(self, source: Path | None = None) -> Iterator[Path]:
        """A new index whose server is already running."""
        home = self.scratch / f"home-{next(self._numbers)}"
        if home.exists():
            raise SystemExit(f"{home} is left from another run; stop its server and remove it")
        try:
            cmfindex(home, "stats", source=source)
            yield home
        finally:
            cmfindex(home, "db", "stop", source=source)
            shutil.rmtree(home)

    def tell(self, name: str, audit: Run) -> None:
        """Print an audit's times and its score. The large set is near copies of itself."""
        small = {path.name for path in self.case.iterdir()}
        result = audit.json
        findings = [
            each
            for each in result["findings"]
            if any(Path(each[side]["path"]).name in small for side in "ab")
        ]
        print(
            f"{name}: {audit.wall:.1f} s, CPU {audit.cpu:.1f} s; "
            f"{score(self._truth, {'findings': findings})}; "
            f"{len(result['findings']) - len(findings)} findings inside the large set",
            flush=True,
        )
