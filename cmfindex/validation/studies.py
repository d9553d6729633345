"""The studies of copies between recordings, of altered ones, and after an earlier codec."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cmfindex.results import Finding
from cmfindex.validation.alterations import AMOUNTS
from cmfindex.validation.conditions import Condition
from cmfindex.validation.copies import Take, name_of, plant_across, plant_inside
from cmfindex.validation.design import EARLIER_CODECS, Design
from cmfindex.validation.excerpts import Excerpt
from cmfindex.validation.rates import Study, Unplanted
from cmfindex.validation.scoring import in_original
from cmfindex.validation.scratch import Bench, ensure_examined
from cmfindex.validation.tally import Tally

_CLEAN = Condition("clean")


@dataclass(frozen=True)
class Search:
    """One case. Without `sources`, each of its recordings is searched by itself."""

    sources: list[Take]
    targets: list[Take]
    condition: Condition = _CLEAN
    """Of the targets. Sources stay clean."""

    @property
    def takes(self) -> dict[str, Take]:
        return {take.name: take for take in self.sources + self.targets}

    def run(self, bench: Bench, rng: np.random.Generator) -> list[Finding]:
        plan = [(take, _CLEAN) for take in self.sources]
        plan += [(take, self.condition) for take in self.targets]
        with bench.case("study") as audio:
            _write(bench, audio, plan, rng)
            search = bench.index.audit if self.sources else bench.index.detect
            result = search(audio, progress=bench.progress)
        ensure_examined(result)
        return [finding for finding in result.findings if finding.kind != "duplicate"]


def across(bench: Bench, design: Design, excerpts: Sequence[Excerpt]) -> Study:
    """The same copies in each condition."""
    rng = np.random.default_rng([design.seed, 2, 0])
    cases = [plant_across(some, design.lengths, rng) for some in _rounds(design, excerpts, 2)]
    rows = {
        name: [Search(*case, Condition.parse(name)) for case in cases] for name in design.conditions
    }
    return _study(bench, "Testing copies between recordings", rows, design.lengths, rng)


def altered(bench: Bench, design: Design, excerpts: Sequence[Excerpt]) -> Study:
    rng, lengths = np.random.default_rng([design.seed, 3, 0]), design.altered_lengths
    rounds = list(_rounds(design, excerpts, 2))
    rows = {
        name: [Search(*plant_across(some, lengths, rng, name)) for some in rounds]
        for name in AMOUNTS
    }
    return _study(bench, "Testing altered copies", rows, lengths, rng)


def earlier_codecs(bench: Bench, design: Design, excerpts: Sequence[Excerpt]) -> Study:
    rng = np.random.default_rng([design.seed, 4, 0])
    cases = [plant_inside(some, design.lengths, rng) for some in _rounds(design, excerpts, 1)]
    rows = {
        name: [Search([], case, Condition.parse(name)) for case in cases] for name in EARLIER_CODECS
    }
    return _study(bench, "Testing earlier codecs", rows, design.lengths, rng)


def _rounds(design: Design, excerpts: Sequence[Excerpt], each: int) -> Iterator[Sequence[Excerpt]]:
    """`each` excerpts for a trial, in as many cases as it takes for none to be twice in one."""
    most = len(excerpts) // each
    for done in range(0, design.trials, most):
        yield excerpts[: each * min(most, design.trials - done)]


def _write(
    bench: Bench, audio: Path, plan: list[tuple[Take, Condition]], rng: np.random.Generator
) -> None:
    own = rng.spawn(len(plan))
    bench.each(lambda n: plan[n][0].write(audio, plan[n][1], own[n]), range(len(plan)))


def _study(
    bench: Bench,
    step: str,
    rows: dict[str, list[Search]],
    lengths: list[float],
    rng: np.random.Generator,
) -> Study:
    study = Study([], [], [])
    for name in bench.counting(step, list(rows)):
        confirmed, any_grade = Tally(), Tally()
        for search in rows[name]:
            findings = search.run(bench, rng)
            count(confirmed, search, [each for each in findings if each.grade == "confirmed"])
            false = count(any_grade, search, findings)
            study.unplanted.extend(Unplanted(name, _in_originals(search, each)) for each in false)
        study.confirmed.append(confirmed.row(name, lengths))
        study.any_grade.append(any_grade.row(name, lengths))
    return study


def count(tally: Tally, search: Search, findings: Sequence[Finding]) -> list[Finding]:
    """Enter what was found and missed, and give the false findings."""
    takes, false = search.takes, []
    true = defaultdict(list)
    for finding in findings:
        sides = takes[name_of(finding.a)], takes[name_of(finding.b)]
        copies = (paste.copy for take in sides for paste in take.pastes)
        if copy := next((each for each in copies if each.explains(finding)), None):
            true[copy].append(finding)
        else:
            false.append(finding)
            tally.false(sides[0].excerpt)
    for take in takes.values():
        tally.searched(take.excerpt, take.excerpt.seconds)
        for copy in (paste.copy for paste in take.pastes):
            tally.planted(take.excerpt, copy.length, copy.edge_error(true[copy]))
    return false


def _in_originals(search: Search, finding: Finding) -> Finding:
    a, b = (in_original(r, search.takes[name_of(r)].excerpt) for r in (finding.a, finding.b))
    return replace(finding, a=a, b=b, group=0)
