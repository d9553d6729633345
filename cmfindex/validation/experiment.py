"""Plant, degrade, search and score, all in a scratch folder with an index of its own."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from cmfindex.audio.discovery import discover
from cmfindex.audio.identity import identify
from cmfindex.errors import InputError
from cmfindex.progress import Progress, no_progress
from cmfindex.results import Finding, Notice, Result, Skipped
from cmfindex.spelling import PathLike
from cmfindex.validation import edits, studies
from cmfindex.validation.conditions import Condition
from cmfindex.validation.design import (
    ALTERED_LENGTHS,
    CONDITIONS,
    EXCERPT_SECONDS,
    LENGTHS,
    STUDIES,
    TRIALS,
    Design,
    Method,
    Neighbourhood,
)
from cmfindex.validation.excerpts import Draw, Excerpt
from cmfindex.validation.rates import Validation
from cmfindex.validation.scoring import Outcomes, score, unplanted
from cmfindex.validation.scratch import Bench, ensure_examined, open_bench, scratch_folder
from cmfindex.validation.trials import Trial, plan
from cmfindex.validation.untouched import untouched

_STUDIES = {
    "across": studies.across,
    "altered": studies.altered,
    "earlier-codecs": studies.earlier_codecs,
    "edits": edits.edits,
}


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
    also: str | Iterable[str] = (),
    altered_lengths: Iterable[float] = ALTERED_LENGTHS,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Validation:
    """Measure the error rates of `detect` on the recordings in `paths`, which are only read.

    `trials` copies of each of `lengths` (seconds) are planted in excerpts, and as many excerpts
    stay untouched. All are degraded by each of `conditions` and searched in a scratch index.
    `also` names further studies: `across`, `altered`, `earlier-codecs`, `edits`, `untouched` or
    `all`.
    """
    chosen = {also} if isinstance(also, str) else set(also)
    design = Design(
        method=method,
        neighbourhood=neighbourhood or ("cross" if method == "paper" else None),
        lengths=sorted(set(map(float, lengths))),
        conditions=list(dict.fromkeys(conditions)),
        trials=trials,
        excerpt_seconds=float(excerpt_seconds),
        seed=seed,
        also=sorted(chosen - {"all"} | set(STUDIES if "all" in chosen else ())),
        altered_lengths=sorted(set(map(float, altered_lengths))),
    )
    for name in design.conditions:
        Condition.parse(name)
    found = discover([paths] if isinstance(paths, str | os.PathLike) else list(paths))
    with scratch_folder() as folder:
        (folder / "excerpts").mkdir()
        draw = Draw(design, folder / "excerpts")
        draw.add_files(found.files, progress)
        skipped = [*found.skipped, *draw.skipped]
        if not draw.excerpts:
            raise _nothing_usable(design, draw, skipped)
        roomy = {study: _roomy(draw.excerpts, study, design) for study in design.room}
        with open_bench(folder, jobs, progress) as bench:
            return _measure(bench, design, draw, roomy, found.files, skipped)


def _measure(
    bench: Bench,
    design: Design,
    draw: Draw,
    roomy: dict[str, list[Excerpt]],
    files: Sequence[Path],
    skipped: list[Skipped],
) -> Validation:
    own, further = draw.excerpts[: design.copies], draw.excerpts[design.copies :]
    trials, outcomes = plan(design, own), {}
    for name in bench.counting("Testing conditions", design.conditions):
        outcomes[name], result = _inside(bench, design, trials, name)
    done = {study: _STUDIES[study](bench, design, some) for study, some in roomy.items()}
    notices, as_they_are = [*draw.notices, *_shortages(design, draw)], None
    if "untouched" in design.also:
        as_they_are, audit = untouched(bench, files)
        named = {each.path for each in skipped}
        skipped = skipped + [each for each in audit.skipped if each.path not in named]
        notices += [each for each in audit.notices if each.incomplete and each not in notices]
    return Validation(
        design=design,
        confirmed=[score(*entry, confirmed_only=True) for entry in outcomes.items()],
        any_grade=[score(*entry, confirmed_only=False) for entry in outcomes.items()],
        unplanted=[each for entry in outcomes.items() for each in unplanted(*entry)],
        excerpts=[excerpt.place for excerpt in own],
        skipped=skipped,
        notices=notices,
        parameters=result.parameters,
        versions=result.versions,
        studies=done,
        untouched=as_they_are,
        further_excerpts=[excerpt.place for excerpt in further],
    )


def _inside(
    bench: Bench, design: Design, trials: Sequence[Trial], name: str
) -> tuple[Outcomes, Result]:
    """What `detect` finds in each trial's file, in the condition of that name."""
    condition, shape = Condition.parse(name), design.neighbourhood or "cross"
    with bench.case(name) as audio:
        paths = bench.each(lambda trial: trial.write(audio, condition, design.seed), trials)
        hashes = [identify(path).sha256 for path in paths]
        result = bench.index.detect(
            audio, method=design.method, neighbourhood=shape, progress=bench.progress
        )
    ensure_examined(result)
    findings: dict[str, list[Finding]] = defaultdict(list)
    for finding in result.findings:
        if finding.kind == "within":
            findings[finding.a.sha256].append(finding)
    return {trial: findings[sha256] for trial, sha256 in zip(trials, hashes, strict=True)}, result


def _roomy(excerpts: Sequence[Excerpt], study: str, design: Design) -> list[Excerpt]:
    """The excerpts that are long enough for a study."""
    seconds, least = design.room[study], 1 if study == "earlier-codecs" else 2
    roomy = [excerpt for excerpt in excerpts if round(excerpt.seconds, 6) >= seconds]
    if len(roomy) < least:
        raise InputError(
            f"the study {study} needs {least} or more excerpts of {seconds:g} s, and {len(roomy)} "
            "were drawn; give more or longer recordings"
        )
    return roomy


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
    if len(draw.excerpts) < design.excerpts:
        yield Notice(
            "few_excerpts",
            f"The recordings give {len(draw.excerpts)} of the {design.excerpts} excerpts wanted, "
            "so there are fewer controls, and excerpts are used again for copies. Give more audio "
            "for narrower intervals.",
        )
