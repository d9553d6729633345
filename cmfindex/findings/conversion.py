"""From a match, in samples of two channels, to a finding, in seconds of two files."""

from collections.abc import Mapping

from cmfindex.channel import Channel
from cmfindex.findings.matches import Match
from cmfindex.results import Evidence, Finding, Range
from cmfindex.samples import RATE


def to_finding(match: Match, channels: Mapping[int, Channel]) -> Finding:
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


def _range(channel: Channel, start: float, stop: float) -> Range:
    seconds = round(start / RATE, 6), round(stop / RATE, 6)
    return Range(channel.path, channel.sha256, channel.number, *seconds, channel.track)
