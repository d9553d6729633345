"""From a match, in samples of two channels, to a finding, in seconds of two files."""

from collections.abc import Mapping

from cmfindex.channel import Channel
from cmfindex.findings.matches import Match
from cmfindex.results import Evidence, Finding, Range
from cmfindex.samples import RATE


def to_finding(match: Match, channels: Mapping[int, Channel]) -> Finding:
    a, b, copy = channels[match.a], channels[match.b], match.copy
    first, last = (copy.start + (t - copy.start - copy.lag) / copy.stretch for t in (0, b.length))
    start, stop = max(copy.start, 0, first), min(copy.stop, a.length, last)
    return Finding(
        kind="within" if a.sha256 == b.sha256 else "across",
        grade=copy.grade,
        a=_range(a, start, stop),
        b=_range(b, max(start + copy.lag_at(start), 0), stop + copy.lag_at(stop)),
        evidence=Evidence(
            match.hashes,
            copy.pitch_distance,
            copy.coherence,
            copy.score,
            copy.gain_db,
            copy.inverted,
            copy.texture,
            stretch=round(copy.stretch, 7),
            semitones=round(copy.semitones, 2) + 0.0,
        ),
        content=copy.content,
        cause=copy.cause,
    )


def _range(channel: Channel, start: float, stop: float) -> Range:
    seconds = round(start / RATE, 6), round(stop / RATE, 6)
    return Range(channel.path, channel.sha256, channel.number, *seconds, channel.track)
