"""From a match, in samples of two channels, to a finding, in seconds of two files."""

from collections.abc import Iterable, Mapping

from cmfindex.channel import Channel
from cmfindex.findings.matches import Match
from cmfindex.findings.pruning import without_implied
from cmfindex.results import Dismissed, Evidence, Finding, Range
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
            cancellation_db=copy.cancellation_db,
            fine_structure=copy.fine_structure,
            direct_sound=copy.direct_sound,
        ),
        content=copy.content,
        cause=copy.cause,
    )


def to_dismissed(matches: Iterable[Match], channels: Mapping[int, Channel]) -> list[Dismissed]:
    """The dismissed ones in order of place, less those that others imply."""
    found = without_implied([to_finding(m, channels) for m in matches if m.copy.dismissed])
    found.sort(key=lambda f: (f.a.path, f.a.channel, f.a.start, f.b.path, f.b.channel, f.b.start))
    return [Dismissed(each.a, each.b, each.cause or "") for each in found]


def _range(channel: Channel, start: float, stop: float) -> Range:
    seconds = round(start / RATE, 6), round(stop / RATE, 6)
    return Range(channel.path, channel.sha256, channel.number, *seconds, channel.track)
