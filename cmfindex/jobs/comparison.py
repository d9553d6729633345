"""Matches in the words of a result: findings, and notices of what was passed over."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from cmfindex.jobs import searching
from cmfindex.jobs.indexing import FORMAT
from cmfindex.jobs.matches import Match, Outcome
from cmfindex.jobs.verifying import LINKS
from cmfindex.results import Evidence, Finding, Group, Json, Notice, Range
from cmfindex.samples import RATE
from cmfindex.store.channel import Channel
from cmfindex.store.votes import Ballot
from cmfindex.verify import grading


@dataclass(frozen=True)
class Comparison:
    findings: list[Finding]
    groups: list[Group]
    set_aside: list[Finding]
    notices: list[Notice]
    parameters: Json


def finding(match: Match, channels: Mapping[int, Channel]) -> Finding:
    a, b, copy = channels[match.a], channels[match.b], match.copy
    start = max(copy.start, 0, -copy.lag)
    stop = min(copy.stop, a.length, b.length - copy.lag)
    return Finding(
        kind="within" if a.sha256 == b.sha256 else "across",
        grade=copy.grade,
        a=_range(a, start, stop),
        b=_range(b, start + copy.lag, stop + copy.lag),
        evidence=Evidence(
            match.hashes,
            copy.pitch_distance,
            copy.coherence,
            copy.score,
            copy.gain_db,
            copy.inverted,
            copy.texture,
        ),
    )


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


def parameters(thorough: bool, indexed: Ballot, nearby: Ballot) -> Json:
    return {
        "method": "default",
        "search_version": searching.VERSION,
        "thorough": thorough,
        "confirmed_score": grading.CONFIRMED,
        "confirmed_coarse_score": grading.COARSE_CONFIRMED,
        "confirmed_texture": grading.TEXTURES,
        "confirmed_short_coherence": grading.LEAST_COHERENCE,
        "possible_score": grading.POSSIBLE,
        "possible_coarse_score": grading.COARSE_POSSIBLE,
        "least_lag_ms": searching.LEAST_LAG_MS,
        "same_moment_ms": searching.SAME_MOMENT_MS,
        "links": LINKS,
        "nearby_votes": asdict(nearby),
        "index_votes": asdict(indexed),
        "exhaustive_cap": searching.EXHAUSTIVE_CAP,
        "hashes": FORMAT,
    }


def _range(channel: Channel, start: float, stop: float) -> Range:
    seconds = round(start / RATE, 6), round(stop / RATE, 6)
    return Range(channel.path, channel.sha256, channel.number, *seconds, channel.track)
