"""Candidates for copies that were changed in speed, tempo or pitch."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from sqlalchemy import Connection

from cmfindex.fingerprint import scaling
from cmfindex.fingerprint.hashing import Hashes
from cmfindex.results import Json
from cmfindex.search.kinds import EXHAUSTIVE_CAP
from cmfindex.store.search import votes
from cmfindex.store.search.votes import Candidate, Proposal, VoteRules
from cmfindex.verify.altered.tracing import MOST_TEMPO

Join = Callable[[Hashes, VoteRules], Proposal]
"""Lets hashes vote in the channels that are searched."""

SAME_PITCH = VoteRules(tolerance=12, least=14, best=5, strong=150, cap=24)
OTHER_PITCH = VoteRules(tolerance=9, least=17, best=2, strong=70, cap=12)

LEAST_LAG_MS = 300

_SLICE_MS = 1 << 16
"""Sought in one statement: a whole number of the moments that vote together."""


def range_sought() -> Json:
    most = scaling.pitch_factor(scaling.STEPS)
    return {
        "speed": [round(1 / most, 3), round(most, 3)],
        "tempo": [round(1 / MOST_TEMPO, 3), MOST_TEMPO],
        "semitones": [round(sign * 12 * float(np.log2(most)), 2) for sign in (-1, 1)],
    }


def in_index(
    connection: Connection, sources: Sequence[int], simultaneous: Sequence[int] = (), apart: int = 0
) -> Join:
    return lambda sought, rules: votes.in_index(
        connection, sought, sources, rules, simultaneous=simultaneous, apart=apart
    )


def among(connection: Connection, offered: Hashes, *, later: bool) -> Join:
    """A join with stored hashes of the subject's own channel. It spares the lookups that miss."""

    def join(sought: Hashes, rules: VoteRules) -> Proposal:
        known = sought[np.isin(sought["hash"], offered["hash"])]
        return votes.among(connection, known, offered, rules, apart=LEAST_LAG_MS, later=later)

    return join


def propose(
    join: Join, own_pitch: Hashes, other_pitches: Hashes, *, exhaustive: bool = False
) -> list[Candidate]:
    """Seek some hashes as they are, and others at every step of pitch. Heaviest first."""
    candidates: list[Candidate] = []
    for hashes, scaled, rules in (
        (own_pitch, scaling.at_own_pitch, SAME_PITCH),
        (other_pitches, scaling.at_other_pitches, OTHER_PITCH),
    ):
        capped = replace(rules, cap=EXHAUSTIVE_CAP) if exhaustive else rules
        for part in _slices(hashes):
            candidates += join(scaled(part), capped).candidates
    return sorted(candidates, key=lambda each: -each.weight)


def least_votes(candidate: Candidate) -> int:
    """The fewest hashes that can have given a candidate's weight."""
    rules = OTHER_PITCH if candidate.step else SAME_PITCH
    return -(-candidate.weight // (rules.tolerance + 1))


def _slices(hashes: Hashes) -> Iterator[Hashes]:
    numbers = hashes["time"] // _SLICE_MS
    return (hashes[numbers == number] for number in np.unique(numbers))
