"""Where two aligned excerpts hold different sounds, given how closely they agree elsewhere.

Noise leaves a difference of steady size, and a codec one that follows the level and keeps the
spectrum. A network weighs each frame against a run of frames that is known to agree.
"""

import numpy as np

from cmfindex.verify.agreement import Agreement
from cmfindex.verify.network import network
from cmfindex.verify.spectra import HZ, TINY, Levels, smoothed, squared

BREAK = 30.0
"""The odds, summed over frames, at which a difference is taken as real."""

_BANDS = ("low", "middle", "high")
_EDGES = np.searchsorted(HZ, [0, 600, 1600])
_BY_BAND = np.repeat(np.eye(3, dtype=np.float32), np.diff([*_EDGES, len(HZ)]), axis=0)
_REACH = 3  # Frames on either side that are judged together.
_ODDS = (-4.0, 4.0)
_SHAPE = ("coherence", "level difference", "fine difference", "height", "remainder over noise")
_SIZE = ("remainder", "power")

INPUTS = [
    *(f"{band} {cue}" for cue in (*_SHAPE, *_SIZE, "over the usual") for band in _BANDS),
    *(f"{band} {cue} elsewhere" for cue in _SHAPE for band in _BANDS),
]
_SHAPES = len(_SHAPE) * len(_BANDS)
_SIZES = slice(_SHAPES, _SHAPES + len(_SIZE) * len(_BANDS))


def cues(pair: Agreement) -> Levels:
    """A row for each frame."""
    floor, usual = np.add.reduceat(pair.floor, _EDGES), np.add.reduceat(pair.usual, _EDGES)
    weights = pair.weights * np.sqrt(np.sqrt(pair.power_a + pair.power_b)) + TINY
    fine = np.abs(np.log((pair.power_a + pair.floor) / (pair.power_b + pair.floor)))
    a, b, remainder, mass, agreed, unlike = _pooled(
        *(pair.power_a, pair.power_b, squared(pair.a - pair.b)),
        *(weights, weights * _cosines(pair), weights * fine),
    )
    power, scale = np.maximum(a, b), 2 * np.log(pair.scale)
    columns = [
        agreed / mass,
        np.log(np.abs(np.log((a + floor) / (b + floor))) + 0.1),
        np.log(unlike / mass + 0.1),
        np.log(power / floor + 1),
        np.log(remainder / floor + 0.1),
        np.log(remainder + floor) + scale,
        np.log(power + floor) + scale,
        np.log(remainder / usual + 0.1),
    ]
    return np.hstack(columns)


def reference(pair: Agreement, run: slice, rows: Levels) -> Levels:
    """What is usual in `rows`, the cues of a run of frames that agree."""
    weights = pair.sound[run] * np.maximum(pair.frames[run], 0) + 1e-3
    usual: Levels = np.average(rows, 0, weights)
    return usual


def inputs(rows: Levels, agreeing: Levels) -> Levels:
    values = np.hstack([rows, np.tile(agreeing[:_SHAPES], (len(rows), 1))])
    values[:, _SIZES] -= agreeing[_SIZES]
    return values


def odds_of_difference(rows: Levels, agreeing: Levels) -> Levels:
    """For each frame's row of cues, the log odds that the two sides hold different sounds."""
    return network("difference")(inputs(rows, agreeing))


def first_break(odds: Levels) -> int | None:
    """A frame inside the first difference, or `None` if there is none."""
    totals = np.cumsum(np.clip(odds, *_ODDS))
    risen = totals - np.minimum.accumulate(np.minimum(totals, 0))
    return int((risen >= BREAK).argmax()) if risen.max(initial=0) >= BREAK else None


def _cosines(pair: Agreement) -> Levels:
    products = pair.b * pair.a.conj()
    cosines: Levels = products.real / (np.abs(products) + TINY)
    return cosines


def _pooled(*cells: Levels) -> list[Levels]:
    """Each summed by band, and averaged over the frames nearby."""
    bands = np.vstack([(each @ _BY_BAND).T for each in cells])
    return np.hsplit(smoothed(bands, _REACH).T, len(cells))
