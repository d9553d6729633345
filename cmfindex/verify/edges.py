"""Where a copy ends, beyond the frames that were measured or that stand clear of the noise."""

import numpy as np

from cmfindex.samples import RATE
from cmfindex.verify.agreement import Agreement
from cmfindex.verify.continuity import cues, first_break, odds_of_difference
from cmfindex.verify.following import compared
from cmfindex.verify.spectra import HOP, TINY, Levels, smoothed, unit
from cmfindex.verify.stretch import Pairing, Stretch

_FAINT_REACH = 112 * HOP
_FAINT_COST = 0.6
_FAINT_TOTAL = 8.0
"""In standard deviations, summed over frames; chance seldom gets this far past its cost."""
_MAINS_FRAMES = 25  # Whole periods of both 50 and 60 Hz.
_LOPSIDED = 6
"""No copy is so many times as strong as its source, once the gain is taken out."""

_STEP = 8
_SEARCHED = 24 * _STEP
_TAPS = 16

_UNDECIDED_SHARE = 0.35
_UNDECIDED_FRAMES = 20
"""Where noise hides an edge, it is put this share of the way into the hidden part: that gave the
least mean error on planted copies. No guess ends more than so many frames from the clear audio."""
_SHORTEST_SOUGHT = RATE // 5


def through_noise(pairing: Pairing, stretch: Stretch, start: int, stop: int) -> tuple[int, int]:
    """The ends, moved over the quiet parts of a copy that agree faintly or lie under the noise.

    What is guessed never takes a range past twice the length that was heard or that is sought.
    """
    before = compared(pairing, stretch, start - HOP // 2 - _FAINT_REACH, _FAINT_REACH)
    after = compared(pairing, stretch, stop + HOP // 2, _FAINT_REACH)
    heard_before, hidden_before = _faint(before, stretch, -1)
    heard_after, hidden_after = _faint(after, stretch, 1)
    start, stop = start - heard_before, stop + heard_after
    room = 2 * max(stop - start, _SHORTEST_SOUGHT) - (stop - start)
    share = room / max(hidden_before + hidden_after, room)
    return start - int(share * hidden_before), stop + int(share * hidden_after)


def sharpened(pairing: Pairing, stretch: Stretch, start: int, stop: int) -> tuple[int, int]:
    """The ends to the millisecond, for a copy so clean that it cancels when subtracted."""
    before, after = (np.cumsum(_cancelled(pairing, stretch, edge)) for edge in (start, stop))
    first, last = (
        _STEP * (int(place) + 1) - _SEARCHED for place in (before.argmin(), after.argmax())
    )
    return start + first, stop + last


def _cancelled(pairing: Pairing, stretch: Stretch, edge: int) -> Levels:
    """For each millisecond around `edge`: positive if the two are the same there."""
    transfer, first, last = stretch.transfer, edge - _SEARCHED - 1, edge + _SEARCHED + 1
    taps = np.arange(-_TAPS, _TAPS + 1) - transfer.delay
    shift = np.sinc(taps) * np.cos(np.pi * taps / (2 * _TAPS + 2)) ** 2
    b = np.correlate(pairing.b(first + pairing.lag - _TAPS, last + pairing.lag + _TAPS), shift)
    b /= -transfer.gain if transfer.inverted else transfer.gain
    a, b = (side[2:] - side[:-2] for side in (pairing.a(first, last).astype(np.float64), b))
    left, total = (part.reshape(-1, _STEP).sum(axis=1) for part in ((a - b) ** 2, a**2 + b**2))
    scores: Levels = 0.3 - np.minimum((left + 1e-40) / (total + 1e-40), 1)
    return scores


def _faint(pair: Agreement, stretch: Stretch, direction: int) -> tuple[int, int]:
    """The samples that a matched filter hears though no cell shows them, and those guessed."""
    louder = np.maximum(smoothed(pair.power_a, 1), smoothed(pair.power_b, 1)) + pair.floor
    weights = (stretch.bands + 0.1) * _unsteady(pair) / louder
    agreed = (weights * (pair.b * pair.a.conj()).real).sum(axis=1)
    deviations = agreed / np.sqrt((weights**2 * pair.power_a * pair.power_b).sum(axis=1) + TINY)
    share = pair.scale**2 / stretch.power
    loudness = np.maximum(pair.power_a, pair.power_b).sum(axis=1) * share
    a, b = ((power + pair.floor).sum(axis=1) for power in (pair.power_a, pair.power_b))
    lopsided = np.maximum(a, b) > _LOPSIDED * np.minimum(a, b)
    refuted = ((loudness > 0.5) | lopsided) & (pair.frames < 0.2)
    scores = np.where(refuted, -2, np.clip(deviations, -2, 3)) - _FAINT_COST
    odds = odds_of_difference(cues(pair), stretch.agreeing)
    totals = np.cumsum(scores[::direction][: first_break(odds[::direction])])
    frames = int(totals.argmax()) if totals.max() >= _FAINT_TOTAL else 0
    guessed = 0
    if pair.floor.sum() * share > 0.0005:
        hidden = np.cumprod(loudness[::direction][frames + 1 :] < 0.2).sum()
        guessed = max(0, min(int(_UNDECIDED_SHARE * hidden), _UNDECIDED_FRAMES - frames))
    return frames * HOP, guessed * HOP


def _unsteady(pair: Agreement) -> Levels:
    """For each bin: 0 if it holds a hum, which goes on agreeing after any copy has ended."""
    turns = (side[_MAINS_FRAMES:] * side[:-_MAINS_FRAMES].conj() for side in (pair.a, pair.b))
    steadiness = np.minimum(*(np.abs(unit(each).mean(axis=0)) for each in turns))
    shares: Levels = np.clip(2 - 5 * steadiness, 0, 1)
    return shares
