"""What a search gives to its result: findings, notices of what it passed over, and its settings."""

from dataclasses import dataclass

from cmfindex.findings.matches import Outcome
from cmfindex.ingest.hash_index import FORMAT
from cmfindex.results import Finding, Group, Json, Notice
from cmfindex.search import blocks
from cmfindex.search.kinds import EXHAUSTIVE_CAP, SearchKind
from cmfindex.search.verification import LINKS
from cmfindex.verify import grading


@dataclass(frozen=True)
class SearchSummary:
    findings: list[Finding]
    groups: list[Group]
    set_aside: list[Finding]
    notices: list[Notice]
    parameters: Json


def notices(outcome: Outcome) -> list[Notice]:
    messages = {
        "common_hashes": (
            outcome.capped,
            "Hashes so common that only their first rows were compared",
            "The rarer hashes of the same audio were compared in full.",
        ),
        "tones": (
            outcome.tones,
            "Matches dismissed as hum, steady tones or beeps",
            "Such sounds match themselves without being copied.",
        ),
        "unverified": (
            outcome.unverified,
            "Candidates left unverified",
            "Many stronger candidates for the same moment had already failed.",
        ),
    }
    return [
        Notice(code, f"{subject}: {count:,}. {reason}")
        for code, (count, subject, reason) in messages.items()
        if count
    ]


def parameters(thorough: bool, indexed: SearchKind, nearby: SearchKind) -> Json:
    return {
        "method": "default",
        "search_version": blocks.VERSION,
        "thorough": thorough,
        "confirmed_score": grading.CONFIRMED,
        "confirmed_coarse_score": grading.COARSE_CONFIRMED,
        "confirmed_texture": grading.TEXTURES,
        "confirmed_short_coherence": grading.LEAST_COHERENCE,
        "possible_score": grading.POSSIBLE,
        "possible_coarse_score": grading.COARSE_POSSIBLE,
        "least_lag_ms": blocks.LEAST_LAG_MS,
        "same_moment_ms": blocks.SAME_MOMENT_MS,
        "links": LINKS,
        "nearby_votes": nearby.to_json(),
        "index_votes": indexed.to_json(),
        "exhaustive_cap": EXHAUSTIVE_CAP,
        "hashes": FORMAT,
    }
