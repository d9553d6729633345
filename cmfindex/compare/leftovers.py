"""Seeking what is left of B in A by its waveform, for pieces too short or quiet for the hashes."""

from collections.abc import Iterator

import numpy as np

from cmfindex.compare.likeness import HOP
from cmfindex.compare.probes import Pair, guesses_at
from cmfindex.compare.runs import Run
from cmfindex.compare.scoring import Scores
from cmfindex.compare.spans import Span, uncovered
from cmfindex.compare.tracks import Track
from cmfindex.samples import RATE, Reader, Samples

_SHORTEST = RATE // 16
_NEEDLE = RATE // 4
_NEEDLES = 6
_MOST_GAPS = 100
_NEARBY = 2 * RATE
_HAYSTACK = 2**18 - _NEEDLE


def seek_leftovers(scores: Scores, runs: list[Run]) -> list[Track]:
    """For each gap in B, the likeliest places beside its neighbours and in the gaps of A."""
    in_b = [(float(run.start * HOP), float(run.stop * HOP)) for run in runs]
    gaps_b = [gap for gap in uncovered(in_b, (0, scores.length_b)) if _length(gap) >= _SHORTEST]
    gaps_a = uncovered([run.in_a for run in runs], (0, scores.length_a))
    gaps_a = sorted((gap for gap in gaps_a if _length(gap) >= _SHORTEST), key=_length)
    tracks = []
    for gap in sorted(gaps_b, key=_length)[:_MOST_GAPS]:
        beside = [run.in_a[1] for run in runs if run.stop * HOP == gap[0]]
        beside += [run.in_a[0] for run in runs if run.start * HOP == gap[1]]
        spans = [(at - _NEARBY, at + _NEARBY) for at in beside]
        spans += [(start - _NEEDLE, stop + _NEEDLE) for start, stop in gaps_a]
        for b, lag in _likeliest(scores.model.pair, gap, spans):
            track = _refined(scores.model.pair, b, lag, runs[0].track.drift)
            first, last = (int(edge) // HOP for edge in _needle(gap, b))
            if scores.frames(track, first, last)["score"].sum() > 0:
                tracks.append(track)
    return tracks


def _length(span: Span) -> float:
    return span[1] - span[0]


def _needle(gap: Span, centre: float) -> Span:
    return max(centre - _NEEDLE / 2, gap[0]), min(centre + _NEEDLE / 2, gap[1])


def _likeliest(pair: Pair, gap: Span, spans: list[Span]) -> Iterator[tuple[float, float]]:
    """The centres of some short parts of the gap, each with its best lag."""
    places, parts, room = [], [], _HAYSTACK
    for start, stop in spans:
        first, last = int(start), min(int(stop), int(start) + room)
        if last > first:
            places.append(np.arange(first, last))
            parts.append(_levelled(pair.a, first, last))
            room -= last - first
    where, size = np.concatenate(places), 1 << (_HAYSTACK - room + _NEEDLE - 1).bit_length()
    haystack = np.fft.rfft(np.concatenate(parts), size) * (-1 if pair.inverted else 1)
    count = min(int(-(-_length(gap) // _NEEDLE)), _NEEDLES)
    for centre in gap[0] + (np.arange(count) + 0.5) * _length(gap) / count:
        first, last = map(int, _needle(gap, centre))
        cross = haystack * np.fft.rfft(_levelled(pair.b, first, last), size).conj()
        correlation = np.fft.irfft(cross / (np.abs(cross) ** 0.6 + 1e-12))
        yield centre, float(where[correlation[: len(where)].argmax()] - first)


def _levelled(read: Reader, start: int, stop: int) -> Samples:
    """Even in loudness, so that a loud word does not outweigh the right one."""
    samples = np.diff(read(start - 1, stop))
    power = np.convolve(np.pad(samples**2, HOP // 2, "edge"), np.ones(HOP + 1, np.float32), "valid")
    levelled: Samples = samples / np.sqrt(power + 1e-12)
    return levelled


def _refined(pair: Pair, b: float, lag: float, drift: float) -> Track:
    [probe] = pair.measure(guesses_at(np.array([b]), np.array([lag])))
    lag = probe["lag"] if abs(probe["lag"] - lag) < 3 else lag
    return Track(np.array([b]), np.array([lag - drift * b]), drift)
