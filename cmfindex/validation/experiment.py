"""Plant, degrade, detect and score, all in a scratch folder with an index of its own."""

import os
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from cmfindex.audio.discovery import discover
from cmfindex.audio.identity import identify
from cmfindex.errors import CmfindexError, InputError
from cmfindex.index import Index
from cmfindex.progress import Progress, no_progress
from cmfindex.results import Finding, Notice, Result, Skipped
from cmfindex.spelling import PathLike
from cmfindex.validation.conditions import Condition
from cmfindex.validation.design import (
    CONDITIONS,
    EXCERPT_SECONDS,
    LENGTHS,
    TRIALS,
    Design,
    Method,
    Neighbourhood,
)
from cmfindex.validation.excerpts import Draw
from cmfindex.validation.rates import Validation
from cmfindex.validation.scoring import Outcomes, score, unplanted
from cmfindex.validation.trials import Trial, plan
from cmfindex.workers.runner import usable_cores


def validate(
    paths: PathLike | Iterable[PathLike],
    *,
    method: Method = "default",
    neighbourhood: Neighbourhood | None = None,
    lengths: Iterable[float] = LENGTHS,
    conditions: Iterable[str] = CONDITIONS,
    trials: int = TRIALS,
    excerpt_seconds: float = EXCERPT_SECONDS,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Validation:
    """Measure the error rates of `detect` on the recordings in `paths`, which are only read.

    `trials` copies of each of `lengths` (seconds) are planted in excerpts, and as many excerpts
    stay untouched. All are degraded by each of `conditions` and searched in a scratch index.
    """
    design = Design(
        method=method,
        neighbourhood=neighbourhood or ("cross" if method == "paper" else None),
        lengths=sorted(set(map(float, lengths))),
        conditions=list(dict.fromkeys(conditions)),
        trials=trials,
        excerpt_seconds=float(excerpt_seconds),
        seed=seed,
    )
    for name in design.conditions:
        Condition.parse(name)
    found = discover([paths] if isinstance(paths, str | os.PathLike) else list(paths))
    with _scratch() as folder:
        draw = Draw(design, folder / "excerpts")
        draw.add_files(found.files, progress)
        skipped = [*found.skipped, *draw.skipped]
        if not draw.excerpts:
            raise _nothing_usable(design, draw, skipped)
        outcomes, result = _run(design, plan(design, draw.excerpts), folder, jobs, progress)
    return Validation(
        design=design,
        confirmed=[score(*entry, confirmed_only=True) for entry in outcomes.items()],
        any_grade=[score(*entry, confirmed_only=False) for entry in outcomes.items()],
        unplanted=[each for entry in outcomes.items() for each in unplanted(*entry)],
        excerpts=[excerpt.place for excerpt in draw.excerpts],
        skipped=skipped,
        notices=[*draw.notices, *_shortages(design, draw)],
        parameters=result.parameters,
        versions=result.versions,
    )


@contextmanager
def _scratch() -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="cmfindex-validate-") as name:
            (Path(name) / "excerpts").mkdir()
            yield Path(name)
    except OSError as error:
        raise CmfindexError(
            f"cannot use the temporary folder: {error.strerror}; set TMPDIR to another"
        ) from None


@contextmanager
def _scratch_index(home: Path, jobs: int | None) -> Iterator[Index]:
    with Index(home, jobs=jobs) as index:
        try:
            yield index
        finally:
            index.stop()


def _run(
    design: Design, trials: Sequence[Trial], folder: Path, jobs: int | None, progress: Progress
) -> tuple[dict[str, Outcomes], Result]:
    """The findings of each trial in each condition, and the last search's result."""
    outcomes: dict[str, Outcomes] = {}

    def report(step: str, done: int, total: int) -> None:
        progress("Testing conditions", len(outcomes), len(design.conditions))
        progress(step, done, total)

    with _scratch_index(folder / "index", jobs) as index:
        for name in design.conditions:
            progress("Testing conditions", len(outcomes), len(design.conditions))
            audio = folder / name
            hashes = _write(trials, audio, Condition.parse(name), design.seed, jobs)
            shape = design.neighbourhood or "cross"
            result = index.detect(audio, method=design.method, neighbourhood=shape, progress=report)
            outcomes[name] = _assign(result, trials, hashes)
            index.remove(case=result.cases[0])
            shutil.rmtree(audio)
    progress("Testing conditions", len(outcomes), len(outcomes))
    return outcomes, result


def _write(
    trials: Sequence[Trial], folder: Path, condition: Condition, seed: int, jobs: int | None
) -> list[str]:
    """Write a file for each trial, and give their SHA-256."""
    folder.mkdir()
    with ThreadPoolExecutor(jobs or usable_cores()) as threads:
        paths = threads.map(lambda trial: trial.write(folder, condition, seed), trials)
        return [identify(path).sha256 for path in paths]


def _assign(result: Result, trials: Sequence[Trial], hashes: Sequence[str]) -> Outcomes:
    """The findings in each trial's file. An unexamined file would pass for a clean one."""
    if not result.complete:
        causes = [each.reason for each in result.skipped]
        causes += [each.message for each in result.notices if each.incomplete]
        raise CmfindexError(f"a scratch recording could not be examined: {causes[0]}")
    findings: dict[str, list[Finding]] = defaultdict(list)
    for finding in result.findings:
        if finding.kind == "within":
            findings[finding.a.sha256].append(finding)
    return {trial: findings[sha256] for trial, sha256 in zip(trials, hashes, strict=True)}


def _nothing_usable(design: Design, draw: Draw, skipped: Sequence[Skipped]) -> InputError:
    telling = min(skipped, key=lambda each: each.not_audio, default=None)
    cause = f"{telling.path}: {telling.reason}" if telling else "there are no files"
    if draw.unusable:
        cause = f"they are {_unusable(design)}"
    return InputError(f"no recording can be used to validate ({cause})")


def _unusable(design: Design) -> str:
    return f"silent, or shorter than the {design.shortest_excerpt:g} s that planting a copy needs"


def _shortages(design: Design, draw: Draw) -> Iterator[Notice]:
    if draw.unusable:
        message = f"Recordings left out as {_unusable(design)}: {draw.unusable:,}."
        yield Notice("unusable_recordings", message)
    if len(draw.excerpts) < design.copies:
        yield Notice(
            "few_excerpts",
            f"The recordings give {len(draw.excerpts)} of the {design.copies} excerpts wanted, so "
            "there are fewer controls, and excerpts are used again for copies. Give more audio for "
            "narrower intervals.",
        )
