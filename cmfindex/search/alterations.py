"""Candidates for copies that were changed in speed, tempo or pitch."""

import numpy as np

from cmfindex.fingerprint import scaling
from cmfindex.fingerprint.hashing import STORED, Hashes, Scheme
from cmfindex.results import Json
from cmfindex.store.search.votes import Candidate, VoteRules
from cmfindex.verify.altered.tracing import MOST_TEMPO

SAME_PITCH = VoteRules(tolerance=16, least=3, best=6, strong=150, cap=32, altered=True, common=256)
OTHER_PITCH = VoteRules(tolerance=12, least=6, best=3, strong=100, cap=16, altered=True, common=256)

LEAST_LAG_MS = 300


def range_sought() -> Json:
    most = scaling.pitch_factor(scaling.STEPS)
    return {
        "speed": [round(1 / most, 3), round(most, 3)],
        "tempo": [round(1 / MOST_TEMPO, 3), MOST_TEMPO],
        "semitones": [round(sign * 12 * float(np.log2(most)), 2) for sign in (-1, 1)],
    }


def schemes(*, short: bool = False) -> tuple[Scheme, Scheme]:
    """Many hashes for the same pitch, and fewer for the others, least so if `short`."""
    return scaling.LOOSE, STORED if short else scaling.STURDY


def sought(hashes: dict[Scheme, Hashes], *, short: bool = False) -> dict[VoteRules, Hashes]:
    many, few = (hashes[scheme] for scheme in schemes(short=short))
    return {SAME_PITCH: many, OTHER_PITCH: scaling.at_other_pitches(few)}


def least_votes(candidate: Candidate) -> int:
    """The fewest hashes that can have given a candidate's weight."""
    rules = OTHER_PITCH if candidate.step else SAME_PITCH
    return -(-candidate.weight // (rules.tolerance + 1))
