"""Following a copy outwards from a stretch, for as long as it is the same audio."""

from dataclasses import dataclass, replace

import numpy as np

from cmfindex.samples import RATE
from cmfindex.verify.agreement import Agreement, agreement
from cmfindex.verify.continuity import cues, first_break, odds_of_difference
from cmfindex.verify.drift import Drift
from cmfindex.verify.spectra import HOP, RADIANS, Levels
from cmfindex.verify.stretch import ENDED, LEAST_TOTAL, Pairing, Stretch, find_stretch

LONGEST_PAUSE = 60 * RATE

_STRIDE = 256 * HOP
_BROKEN = 2 * ENDED
"""Whatever agrees beyond so great a loss is another piece."""
_NEGLIGIBLE = 0.1  # Samples of drift.
_SILENT = 1e5
"""One side may be digital silence, and is then taken as only this much weaker."""
_RIM = 25 * HOP
"""The end of a piece may lie this far inside what differs."""


@dataclass(frozen=True)
class Extent:
    """The ends of a copy, and how its lag moves between them."""

    start: int
    stop: int
    drift: Drift


def follow(pairing: Pairing, stretch: Stretch, first: int, last: int) -> Extent:
    """The stretch's ends, moved outwards while the channels agree, to about `first` and `last`."""
    follower = _Follower(pairing, stretch)
    start, stop = stretch.start, stretch.stop
    drifts = any(follower.drift.over(start, stop))  # Which alone can have ended the stretch.
    goes_on = drifts or stretch.open_ends[0]
    while goes_on and start > first:
        gained, goes_on = follower.advance(start - HOP // 2 - _STRIDE, -1)
        start -= gained
    goes_on = drifts or stretch.open_ends[1]
    while goes_on and stop < last:
        gained, goes_on = follower.advance(stop + HOP // 2, 1)
        stop += gained
    return Extent(start, stop, follower.drift)


def unbroken(pairing: Pairing, centre: int, stretch: Stretch) -> Stretch | None:
    """The stretch at `centre`, cut short where it runs over a difference such as another word."""
    odds = odds_of_difference(stretch.cues, stretch.agreeing)
    if (frame := first_break(odds)) is None:
        return stretch
    place = stretch.start + frame * HOP
    before = place > centre
    return find_stretch(
        pairing, centre, (stretch.start, place) if before else (place, stretch.stop)
    )


def is_continuous(pairing: Pairing, known: int, start: int, stop: int, rate: float) -> bool | None:
    """Whether the two sides agree, or hold only noise, from `start` to `stop`.

    The lag holds at `known`, and drifts at `rate`. If nothing agrees there, the answer is `None`.
    """
    stretch = find_stretch(pairing, known)
    if stretch is None:
        return None
    follower, odds = _Follower(pairing, stretch, rate), np.empty(0)
    for first in range(start - _RIM, stop + _RIM, _STRIDE):
        length = max(min(_STRIDE, stop + _RIM - first), _RIM)
        odds = np.r_[odds, follower.odds(follower.compare(first, length)[0])]
        if first_break(odds) is not None:
            return False
    return True


def compared(
    pairing: Pairing, stretch: Stretch, start: int, length: int, offsets: Levels | None = None
) -> Agreement:
    """The frames from `start` under the stretch's filter, each at its own offset from the lag."""
    if offsets is None or np.abs(offsets).max() < _NEGLIGIBLE:
        a, b = pairing.spectra(start, start + length)
    else:
        whole = round(float(offsets.mean()))
        a, b = replace(pairing, lag=pairing.lag + whole).spectra(start, start + length)
        turns = np.exp(1j * np.outer((offsets - whole).astype(np.float32), RADIANS))
        b = replace(b, cells=b.cells * turns)
    gain = np.clip(stretch.scale * a.scale / b.scale, 1 / _SILENT, _SILENT)
    return agreement(a, b, stretch.transfer.filter * np.float32(gain))


class _Follower:
    def __init__(self, pairing: Pairing, stretch: Stretch, rate: float = 0.0) -> None:
        self._pairing, self._stretch = pairing, stretch
        self.drift = stretch.drift.expecting(rate)

    def advance(self, start: int, direction: int) -> tuple[int, bool]:
        """The samples gained in the stride from `start`, and whether more may lie past it."""
        pair, offsets = self.compare(start, _STRIDE)
        self.drift.read(pair, start, offsets)
        if np.abs(self._offsets(start, _STRIDE) - offsets).max() > 2 * _NEGLIGIBLE:
            pair, _ = self.compare(start, _STRIDE)
        differs = first_break(self.odds(pair)[::direction])
        totals = np.r_[0, np.cumsum(pair.scores(self._stretch.level)[::direction][:differs])]
        lost = np.maximum.accumulate(totals) - totals
        whole = np.logical_and.accumulate(lost < _BROKEN)
        best = int(totals[whole].argmax())
        if totals[best] < LEAST_TOTAL:
            return 0, False
        return best * HOP, bool(differs is None and whole[-1] and lost[-1] < ENDED)

    def compare(self, start: int, length: int) -> tuple[Agreement, Levels]:
        offsets = self._offsets(start, length)
        if np.abs(offsets).max() < _NEGLIGIBLE:
            offsets[:] = 0
        return compared(self._pairing, self._stretch, start, length, offsets), offsets

    def odds(self, pair: Agreement) -> Levels:
        return odds_of_difference(cues(pair), self._stretch.agreeing)

    def _offsets(self, start: int, length: int) -> Levels:
        offset, rate = self.drift.near(start + length / 2)
        return offset + rate * (np.arange(0, length + 1, HOP) - length / 2)
