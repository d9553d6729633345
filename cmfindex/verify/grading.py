"""From measurements to a score and a grade."""

from cmfindex.results import Grade
from cmfindex.verify.measures import Measures

CONFIRMED = 0.0
POSSIBLE = -0.1


def score(measures: Measures) -> float:
    return min(measures["innovation strength"] - 1.8, measures["frames"] - 2.8)


def grade(value: float) -> Grade | None:
    if value >= CONFIRMED:
        return "confirmed"
    return "possible" if value >= POSSIBLE else None
