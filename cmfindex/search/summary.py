"""What a search gives to its result: findings, notices of what it passed over, and its settings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from cmfindex.findings.matches import Outcome
from cmfindex.ingest.hash_index import FORMAT
from cmfindex.results import Dismissed, Finding, Group, Json, Notice
from cmfindex.search import blocks
from cmfindex.search.alterations import range_sought
from cmfindex.search.kinds import EXHAUSTIVE_CAP, SearchKind
from cmfindex.search.verification import LINKS
from cmfindex.verify import content, grading


@dataclass(frozen=True)
class SearchSummary:
    findings: list[Finding]
    groups: list[Group]
    set_aside: list[Finding]
    notices: list[Notice]
    parameters: Json
    dismissed: list[Dismissed] = field(default_factory=list)


def notices(outcome: Outcome, dismissed: Sequence[Dismissed]) -> list[Notice]:
    causes = Counter(each.cause for each in dismissed)
    tones = causes.pop(grading.CAUSES["tone"], 0)
    messages = {
        "common_hashes": (
            outcome.capped,
            "Hashes so common that only their first occurrences were compared",
            "The rarer hashes of the same audio were compared in full.",
        ),
        "tones": (
            tones,
            "Matches dismissed as hum, steady tones or beeps",
            "Such sounds match themselves without being copied.",
        ),
        "dismissed": (
            causes.total(),
            f"Matches dismissed as {'; '.join(sorted(causes))}",
            "These recur without being copied.",
        ),
        "unverified": (
            outcome.unverified,
            "Candidates left unverified",
            "Many more promising candidates near them had already failed.",
        ),
    }
    return [
        Notice(code, f"{subject}: {count:,}. {reason}")
        for code, (count, subject, reason) in messages.items()
        if count
    ]


def parameters(thorough: bool, indexed: SearchKind, nearby: SearchKind, altered: bool) -> Json:
    return {
        "method": "default",
        "search_version": blocks.VERSION,
        "thorough": thorough,
        "changes_sought": range_sought() if altered else None,
        "confirmed_score": grading.CONFIRMED,
        "possible_score": grading.POSSIBLE,
        "possible_coarse_score": grading.COARSE_POSSIBLE,
        "least_chance_of_speech": content.SPEECH_SURE,
        "confirmed_cancellation_db": grading.CANCELS_DB,
        # Named by the first release. No grade depends on a header or on these alone.
        "confirmed_coarse_score": grading.CONFIRMED,
        "confirmed_texture": dict.fromkeys(("vowel", "other", "pause"), 0.0),
        "confirmed_short_coherence": 0.0,
        "least_lag_ms": blocks.LEAST_LAG_MS,
        "same_moment_ms": blocks.SAME_MOMENT_MS,
        "links": LINKS,
        "nearby_votes": nearby.to_json(),
        "index_votes": indexed.to_json(),
        "exhaustive_cap": EXHAUSTIVE_CAP,
        "hashes": FORMAT,
    }
