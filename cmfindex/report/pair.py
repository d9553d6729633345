"""The two ranges of a finding, laid on top of each other with some context."""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from cmfindex.errors import NotFoundError
from cmfindex.report.excerpts import Excerpt
from cmfindex.report.undoing import undone
from cmfindex.report.wording import is_altered
from cmfindex.results import Finding, Range
from cmfindex.samples import RATE, Samples

LONGEST_SHOWN = 6.0
"""Seconds of a finding that are drawn and played. A longer one shows its two ends."""

REMAINDER_FLOOR_DB = -90.0
"""The analysis copy has 16 bits, so it cannot show a smaller remainder."""

_MOST_LAG = RATE // 125
"""Two frames of the published method, in samples."""

_GUARD = 256
"""Samples fetched on either side to take the ringing of a fractional shift."""


@dataclass(frozen=True)
class Pair:
    """Excerpts of equal length, in which the same index is the same sound if `in_step`."""

    a: Samples | None
    """`None` if the audio is not available."""
    b: Samples | None
    """With the level and polarity of `a`."""
    a_time: float
    """Where the excerpt starts in its file."""
    b_time: float
    length: int
    match: slice
    """The samples that lie inside the finding."""
    b_stretch: float = 1.0
    """Seconds of its file that each second of `b` stands for."""
    in_step: bool = True
    """False for an altered copy as it is, whose sides only start together."""

    @property
    def remainder(self) -> Samples | None:
        return None if self.a is None or self.b is None else self.a - self.b


def pairs(finding: Finding, excerpt: Excerpt) -> dict[str, Pair]:
    """What is shown of a finding, by caption. An altered copy is first shown as it is."""
    start, end = finding.a.start, finding.a.end
    margin, half = context(finding.a), LONGEST_SHOWN / 2
    parts = {"": (start - margin, end + margin)}
    if end - start > LONGEST_SHOWN:
        parts = {
            f"The first {half:.0f} seconds": (start - margin, start + half),
            f"The last {half:.0f} seconds": (end - half, end + margin),
        }
    if not is_altered(finding.evidence):
        return {part: _pair(finding, excerpt, *times) for part, times in parts.items()}
    part, times = next(iter(parts.items()))
    shown = {_captioned(part, "as they are"): _pair(finding, excerpt, *times, undo=False)}
    for part, times in parts.items():
        shown[_captioned(part, "with the change to B undone")] = _pair(finding, excerpt, *times)
    return shown


def _captioned(part: str, how: str) -> str:
    return f"{part or 'A and B'}, {how}"


def context(place: Range) -> float:
    """Seconds to show before and after a range."""
    return min(max(0.6 * (place.end - place.start), 0.4), 1.0)


def remainder_db(shown: list[Pair]) -> float | None:
    """The energy of A minus B relative to that of A, inside the match."""
    left = whole = 0.0
    for pair in (each for each in shown if each.in_step):
        if pair.a is None or (remainder := pair.remainder) is None:
            return None
        left += _energy(remainder[_core(pair.match)])
        whole += _energy(pair.a[_core(pair.match)])
    if not whole:
        return None
    return float(10 * np.log10(max(left / whole, 10 ** (REMAINDER_FLOOR_DB / 10))))


def fetch(excerpt: Excerpt, place: Range, first: float, length: int) -> Samples | None:
    """`length` samples from position `first`, which may lie between two samples."""
    whole = round(first)
    start, stop = whole - _GUARD, whole + length + _GUARD
    try:
        samples = excerpt(place.sha256, place.channel, start / RATE, stop / RATE)
    except NotFoundError:
        return None
    if abs(first - whole) > 0.01:
        size = scipy.fft.next_fast_len(len(samples), real=True)
        turn = np.exp(2j * np.pi * (first - whole) * scipy.fft.rfftfreq(size))
        samples = scipy.fft.irfft(scipy.fft.rfft(samples, size) * turn, size).astype(np.float32)
    return samples[_GUARD : _GUARD + length]


def _pair(finding: Finding, excerpt: Excerpt, start: float, end: float, undo: bool = True) -> Pair:
    first, length = round(start * RATE), round((end - start) * RATE)
    edges = (round(time * RATE) - first for time in (finding.a.start, finding.a.end))
    match = slice(*(min(max(edge, 0), length) for edge in edges))
    a = fetch(excerpt, finding.a, first, length)
    stretch, pitch = _change(finding) if undo else (1.0, 1.0)
    there = finding.b.start * RATE + (first - finding.a.start * RATE) * stretch
    b = _fetch_undone(excerpt, finding.b, there, length, stretch, pitch)
    by_paper = finding.evidence.coherence is None and finding.evidence.fine_structure is None
    if by_paper and a is not None and b is not None:
        # The published method never compares waveforms, so its offset is exact only to a frame.
        there += _lag(a[match], b[match])
        b = fetch(excerpt, finding.b, there, length)
    core = _core(match)
    if a is not None and b is not None and _energy(a[core]) and _energy(b[core]):
        gain = np.sqrt(_energy(a[core]) / _energy(b[core]))
        b = b * np.float32(-gain if finding.evidence.inverted else gain)
    return Pair(a, b, first / RATE, there / RATE, length, match, stretch, in_step=undo)


def _change(finding: Finding) -> tuple[float, float]:
    """The stretch and the factor of pitch. Over a long range, the ends give the finer stretch."""
    evidence, a, b = finding.evidence, finding.a, finding.b
    stretch = 1.0 if evidence.stretch in (None, 1) else (b.end - b.start) / (a.end - a.start)
    if evidence.fine_structure is None:
        return stretch, 1 / stretch
    return stretch, 2 ** ((evidence.semitones or 0) / 12)


def _fetch_undone(
    excerpt: Excerpt, place: Range, first: float, length: int, stretch: float, pitch: float
) -> Samples | None:
    if stretch == pitch == 1:
        return fetch(excerpt, place, first, length)

    def read(start: int, stop: int) -> Samples:
        return excerpt(place.sha256, place.channel, start / RATE, stop / RATE)

    try:
        return undone(read, first, length, stretch, pitch)
    except NotFoundError:
        return None


def _core(match: slice) -> slice:
    """The match without its first and last 10 ms, where editors cross-fade."""
    edge = min(RATE // 100, (match.stop - match.start) // 4)
    return slice(match.start + edge, match.stop - edge)


def _lag(a: Samples, b: Samples) -> float:
    """By how many samples `b` trails `a`, within `_MOST_LAG`."""
    size, steps = scipy.fft.next_fast_len(len(a) + 2 * _MOST_LAG, real=True), 16
    spectrum = scipy.fft.rfft(b, size) * scipy.fft.rfft(a, size).conj()
    lags = np.arange(-_MOST_LAG * steps, _MOST_LAG * steps)
    return float(lags[scipy.fft.irfft(spectrum, size * steps)[lags].argmax()] / steps)


def _energy(samples: Samples) -> float:
    return float(np.square(samples, dtype=np.float64).sum())
