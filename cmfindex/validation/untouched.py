"""The study of false findings: an audit of the user's recordings, whole and as they are."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

from cmfindex.results import Content, Finding, Grade, Result
from cmfindex.validation import intervals
from cmfindex.validation.rates import FalseRate, Untouched
from cmfindex.validation.scratch import Bench


def untouched(bench: Bench, files: Sequence[Path]) -> tuple[Untouched, Result]:
    with bench.case("untouched"):
        result = bench.index.audit(files, case="untouched", progress=bench.progress)
    return false_rates(result), result


def false_rates(result: Result) -> Untouched:
    """Every finding is false, except that two files have the same bytes."""
    hours = {each.sha256: each.duration * len(each.channels) / 3600 for each in result.recordings}
    hours = {sha256: each for sha256, each in hours.items() if each}
    findings = [replace(each, group=0) for each in result.findings if each.kind != "duplicate"]

    def rate(content: Content, grade: Grade) -> FalseRate:
        counts = Counter(f.a.sha256 for f in findings if _is(f, content, grade))
        estimate = intervals.rate([counts[sha256] for sha256 in hours], list(hours.values()))
        return FalseRate(content, grade, counts.total(), estimate)

    rates = [rate(content, grade) for content in get_args(Content) for grade in get_args(Grade)]
    return Untouched(len(hours), sum(hours.values()), rates, findings)


def _is(finding: Finding, content: Content, grade: Grade) -> bool:
    return (finding.content or "other", finding.grade) == (content, grade)
