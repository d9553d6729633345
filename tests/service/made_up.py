"""A stored audit with any number of findings, which no search had to find."""

import random

from cmfindex import Index
from cmfindex.results import (
    Content,
    Dismissed,
    Evidence,
    Finding,
    Grade,
    Group,
    Kind,
    Range,
    Result,
)
from cmfindex.store.catalog import cases
from cmfindex.store.custody import stored_results

GROUP = 3
TRAITS: list[tuple[Content, str | None, float, float]] = [
    ("speech", None, 1.0, 0.0),
    ("pause", "line noise", 1.0, 0.0),
    ("speech", None, 1.05, -0.84),
]
"""The content, cause, stretch and semitones of the findings of each group."""


def store_audit(index: Index, case: str, count: int) -> Result:
    """Its ranges lie at random in the case's recordings."""
    recordings, chance = index.recordings(cases=case), random.Random(0)

    def place(seconds: float) -> Range:
        each = chance.choice(recordings)
        start = chance.uniform(0, each.duration - seconds)
        return Range(each.paths[0], each.sha256, 0, start, start + seconds)

    def finding(number: int) -> Finding:
        content, cause, stretch, semitones = TRAITS[number % GROUP]
        a, b = place(0.2), place(0.2 * stretch)
        score = chance.uniform(0, 20)
        evidence = Evidence(30, 0.1, 0.9, score, stretch=stretch, semitones=semitones)
        kind: Kind = "within" if a.sha256 == b.sha256 else "across"
        grade: Grade = "confirmed" if score > 8 else "possible"
        return Finding(kind, grade, a, b, evidence, 1 + number // GROUP, content, cause)

    findings = [finding(number) for number in range(count)]
    groups = [
        Group(1 + first // GROUP, [at for f in findings[first:][:GROUP] for at in (f.a, f.b)])
        for first in range(0, count, GROUP)
    ]
    dismissed = [Dismissed(place(0.5), place(0.5), "echo")]
    result = Result(
        "audit", findings, groups, recordings=recordings, cases=[case], dismissed=dismissed
    )
    with index.database.transaction() as connection:
        scope = cases.find(connection, [case])
        return stored_results.store(connection, result, scope, index.actor, {"cases": [case]})
