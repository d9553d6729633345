"""What every experiment is given, and how it prints."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.paper.recordings import Voice
from benchmarks.paper.scoring import Outcome, Planted
from cmfindex.store.database import Database
from cmfindex.validation.intervals import Estimate


@dataclass(frozen=True)
class Bench:
    db: Database
    tuning: Sequence[Voice]
    """The voices on which the open choices are compared."""
    voices: Sequence[Voice]
    """The others, on which everything is measured."""
    folder: Path
    seed: int
    size: float

    def count(self, usual: int) -> int:
        return max(round(usual * self.size), 1)

    def kept(self, name: str, measure: Callable[[], Any]) -> Any:
        """A measurement, made once for each folder, so that a run that is stopped can go on."""
        path = self.folder / f"{name}.json"
        if not path.exists():
            print(f"measuring {name}", file=sys.stderr, flush=True)
            draft = path.with_suffix(".part")
            draft.write_text(json.dumps(measure()))
            draft.replace(path)
        return json.loads(path.read_text())

    def outcomes(self, name: str, measured: Iterable[Outcome]) -> list[Outcome]:
        return as_outcomes(self.kept(name, lambda: list(measured)))


def as_outcomes(rows: list[Any]) -> list[Outcome]:
    return [
        Outcome(voice, [Planted(*copy) for copy in copies], *rest) for voice, copies, *rest in rows
    ]


def percent(estimate: Estimate) -> str:
    if estimate.value is None:
        return "none"
    return f"{100 * estimate.value:.1f} ({100 * estimate.low:.0f}-{100 * estimate.high:.0f})"


def table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (heads, *rows)]
    return "\n".join([f"## {title}", "", lines[0], "|---" * len(heads) + "|", *lines[1:], ""])
