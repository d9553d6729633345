"""From the findings in each scratch recording to error rates."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from cmfindex.results import Finding, Range
from cmfindex.validation import intervals
from cmfindex.validation.excerpts import Excerpt
from cmfindex.validation.rates import Rates, Recall, Unplanted
from cmfindex.validation.trials import Trial

Outcomes = Mapping[Trial, Sequence[Finding]]


def score(condition: str, outcomes: Outcomes, *, confirmed_only: bool) -> Rates:
    """A copy counts once however many findings match it. Every other finding is false."""
    edges: dict[Trial, float] = {}
    false: dict[Trial, int] = {}
    for trial, findings in outcomes.items():
        counted = [each for each in findings if each.grade == "confirmed" or not confirmed_only]
        errors = [trial.plant.edge_error(each) if trial.plant else None for each in counted]
        false[trial] = errors.count(None)
        if matches := [error for error in errors if error is not None]:
            edges[trial] = min(matches)
    controls = [trial for trial in outcomes if not trial.plant]
    lengths = sorted({trial.plant.length for trial in outcomes if trial.plant})
    accused = [trial for trial, count in false.items() for _ in range(count)]
    return Rates(
        condition=condition,
        lengths=[_recall(length, list(outcomes), list(edges)) for length in lengths],
        false_findings=len(accused),
        precision=_share(list(edges), [*edges, *accused]),
        control_findings=sum(false[trial] for trial in controls),
        false_per_hour=intervals.rate(
            [false[trial] for trial in controls],
            [trial.excerpt.seconds / 3600 for trial in controls],
        ),
        edge_error_ms=intervals.median([1000 * error for error in edges.values()]),
    )


def _recall(length: float, trials: Sequence[Trial], detected: Sequence[Trial]) -> Recall:
    planted, found = (
        [trial for trial in some if trial.plant and trial.plant.length == length]
        for some in (trials, detected)
    )
    return Recall(length, len(planted), len(found), _share(found, planted))


def _share(part: Sequence[Trial], whole: Sequence[Trial]) -> intervals.Estimate:
    """The proportion, with the trials of one excerpt as one cluster."""
    successes = Counter(trial.excerpt for trial in part)
    sizes = Counter(trial.excerpt for trial in whole)
    return intervals.proportion([successes[excerpt] for excerpt in sizes], list(sizes.values()))


def unplanted(condition: str, outcomes: Outcomes) -> Iterator[Unplanted]:
    """The findings in controls, moved to where they lie in the user's files."""
    for trial, findings in outcomes.items():
        for finding in [] if trial.plant else findings:
            a, b = (in_original(place, trial.excerpt) for place in (finding.a, finding.b))
            yield Unplanted(condition, replace(finding, a=a, b=b, group=0))


def in_original(place: Range, excerpt: Excerpt) -> Range:
    shift = excerpt.place.start
    return replace(excerpt.place, start=shift + place.start, end=shift + place.end)
