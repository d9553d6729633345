"""The path along which two spectrograms agree, when one may be stretched."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cmfindex.samples import RATE, Reader
from cmfindex.verify.agreement import best_run
from cmfindex.verify.altered.structure import HZ, Structure, running_mean, structure
from cmfindex.verify.altered.warp import Warp
from cmfindex.verify.spectra import TINY, Cells, Levels, unit

Frames = NDArray[np.intp]

HOP = 64
MOST_TEMPO = 1.2
REACH = 88
"""Frames on either side of a candidate that are measured."""

_GLANCE = 24
_WOBBLE = 320
"""Samples by which an editor may place a sound off the straight line."""
_CHANCE = 0.27
_PAUSE = 0.02
"""What a frame of mere noise costs a run."""
_ENDED = 6.0
_LEAST_GAIN = 1.5
_SHORTEST = 24
"""Frames. Two clicks, or two takes of one vowel, can be alike in every way for less."""
_SEED = 12
_TURN = (2 * np.pi * HZ * HOP / RATE).astype(np.float32)


@dataclass(frozen=True)
class Trace:
    """The frames of `a` around the origin of `warp`, each with its best frame in `b`."""

    warp: Warp
    """Under which `b` was read."""
    a: Structure
    b: Structure
    hop: int
    """Of `b`."""
    path: Frames
    likeness: Levels
    sound: Levels

    @property
    def places(self) -> Frames:
        """The sample of `a` at each frame."""
        return self.warp.origin + HOP * (np.arange(len(self.path)) - len(self.path) // 2)

    @property
    def reached(self) -> Frames:
        """How far from the origin each frame's partner lies, in samples of the retuned `b`."""
        return self.hop * (self.path - len(self.b.cells) // 2)

    @property
    def lags(self) -> Levels:
        warp = self.warp
        lags: Levels = warp.lag + self.reached / warp.pitch - (self.places - warp.origin)
        return lags

    def level(self, run: slice) -> float:
        return float(self.sound[run] @ self.likeness[run] / (self.sound[run].sum() + 1))

    def scores(self, level: float) -> Levels:
        """Positive for the frames that belong to a copy whose likeness is `level`."""
        loud = self.likeness - max(_CHANCE, 0.55 * level)
        quiet = np.maximum(self.likeness - _CHANCE, 0)
        scores: Levels = self.sound * loud + (1 - self.sound) * (quiet - _PAUSE)
        return scores

    def run(self) -> slice | None:
        """The frames near the origin that agree, if there are enough to measure."""
        middle = len(self.path) // 2
        run = seed = slice(middle - _SEED, middle + _SEED + 1)
        for _ in range(2):
            run = best_run(self.scores(self.level(run)), seed)
        return run if run.stop - run.start >= _SHORTEST else None

    def points(self, run: slice) -> Levels:
        """A row each of the places, lags and weights of some frames."""
        return np.stack([self.places, self.lags, np.maximum(self.likeness, 0.01) ** 2])[:, run]

    def turns(self, run: slice, frames: int) -> tuple[Cells, Cells]:
        """How the phase of each cell moves in the next so many `frames`, on either side."""
        own, path = np.arange(run.start, run.stop), self.path[run]
        a = _turned(self.a.cells, own, frames)
        return a, _turned(self.b.cells, path, frames * HOP // self.hop)

    def detuning(self, run: slice) -> tuple[Levels, Levels]:
        """For each frame, by what share the partials of `b` are higher, and how surely."""
        ours, theirs = self.turns(run, 1)
        path, apart = self.path[run], theirs * ours.conj()
        weights = np.minimum(self.a.fine[run], self.b.fine[path]).clip(0) ** 2
        weights *= (self.a.heard[run] * self.b.heard[path] + 0.01) * apart.real.clip(0)
        pull = weights @ _TURN**2 + 1e-6
        return (weights * np.angle(apart)) @ _TURN / pull, np.sqrt(pull)


def glance(a: Reader, b: Reader, warp: Warp) -> tuple[float, Trace]:
    """A quick look at a candidate, and how well its frames agree along the best straight line."""
    return _trace(a, b, warp, _GLANCE, HOP, MOST_TEMPO ** np.linspace(-1, 1, 9))


def trace(a: Reader, b: Reader, first: Trace) -> Trace:
    """A longer and finer look, at the pitch that the `first` one shows."""
    run = first.run() or slice(0, len(first.path))
    warp = replace(fitted(first.warp, first.points(run)), pitch=tuned(first, run))
    return _trace(a, b, warp, REACH, HOP // 2, MOST_TEMPO ** np.linspace(-1, 1, 25))[1]


def trace_in_step(a: Reader, b: Reader, warp: Warp) -> Trace:
    """The same, where the lag is known not to move."""
    return _trace(a, b, warp, REACH, HOP // 2, np.ones(1))[1]


def tuned(found: Trace, run: slice) -> float:
    """The pitch of `b` over that of `a`."""
    return found.warp.pitch * (1 + weighted_median(*found.detuning(run)))


def fitted(warp: Warp, points: Levels) -> Warp:
    """The straight line through the `points` of a path."""
    places, lags, weights = points
    middle, lag = (np.average(each, weights=weights) for each in (places, lags))
    rate = weights @ ((places - middle) * (lags - lag)) / (weights @ (places - middle) ** 2 + TINY)
    stretch = float(np.clip((1 + rate) * warp.pitch, 1 / MOST_TEMPO, MOST_TEMPO)) / warp.pitch
    return replace(warp, lag=float(lag + (stretch - 1) * (warp.origin - middle)), stretch=stretch)


def follow(a: Reader, b: Reader, found: Trace, run: slice, bounds: tuple[int, int]) -> Levels:
    """The `points` of the whole copy, in order, as far as a little beyond `bounds`."""
    points, level = found.points(run), found.level(run)
    warp = replace(found.warp, pitch=tuned(found, run))
    for way, bound in ((-1, bounds[0]), (1, bounds[1])):
        latest, pending, total = found, np.empty((3, 0)), 0.0
        end = points[0, -1 if way > 0 else 0]
        while True:
            beyond = np.flatnonzero(way * (latest.places - end) > 0)[::way]
            totals = total + np.cumsum(latest.scores(level)[beyond])
            alive = int(np.argmax(np.r_[totals, -np.inf] < -_ENDED))
            pending = np.hstack([pending, latest.points(slice(None))[:, beyond]])
            if alive and totals[best := int(totals[:alive].argmax())] > _LEAST_GAIN:
                taken = pending.shape[1] - len(beyond) + best + 1
                points, pending = np.hstack([points, pending[:, :taken]]), pending[:, taken:]
                points = points[:, np.argsort(points[0], kind="stable")]
                totals = totals - totals[best]
            if len(beyond):
                total, end = float(totals[-1]), latest.places[beyond[-1]]
            if total < -_ENDED or way * (end - bound) > RATE:
                break
            near = points[:, -8 * REACH :] if way > 0 else points[:, : 8 * REACH]
            line = fitted(warp, near).at(int(end) + way * (REACH - _SEED) * HOP)
            tempi = line.tempo * np.array([0.98, 1, 1.02])
            latest = _trace(a, b, line, REACH, HOP, tempi, free=False)[1]
    return points


def weighted_median(values: Levels, weights: Levels) -> float:
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, totals[-1] / 2)]])


def _trace(
    a: Reader, b: Reader, warp: Warp, reach: int, hop: int, tempi: Levels, free: bool = True
) -> tuple[float, Trace]:
    warp = replace(warp, lag=round(warp.lag))
    wobble = _WOBBLE // hop
    offsets = np.arange(-wobble, wobble + 1)
    lines = np.rint(np.outer(tempi, np.arange(-reach, reach + 1)) * (HOP / hop)).astype(np.intp)
    middle = int(lines.max()) + wobble
    ours = structure(a, warp.origin, reach, HOP)
    theirs = structure(warp.retuned(b), warp.origin, middle, hop)
    likeness, frames = ours.directions() @ theirs.directions().T, np.arange(2 * reach + 1)
    bands = likeness[frames[:, None], (lines + middle)[:, :, None] + offsets]
    totals = _through_middle(bands) if free else np.maximum(bands - _CHANCE, 0).sum(axis=1)
    line, offset = np.unravel_index(totals.argmax(), totals.shape)
    aside = np.abs(offsets - offsets[offset]) * np.float32(0.1 / wobble)
    chosen = (running_mean(running_mean(bands[line], 2), 1) - aside).argmax(axis=1)
    path = lines[line] + middle + offsets[chosen]
    sound = np.sqrt(ours.sound() * theirs.sound()[path])
    return float(totals.max()), Trace(warp, ours, theirs, hop, path, likeness[frames, path], sound)


def _through_middle(bands: Levels) -> Levels:
    """For each line and offset, the total of the best run of frames through the middle."""
    middle, gains = bands.shape[1] // 2, bands - np.float32(_CHANCE / 2)
    sides = gains[:, middle:], gains[:, middle - 1 :: -1]
    before, after = (np.cumsum(side, axis=1).max(axis=1) for side in sides)
    totals: Levels = before + after
    return totals


def _turned(cells: Cells, frames: Frames, step: int) -> Cells:
    first = np.minimum(frames, len(cells) - 1 - step)
    return unit(cells[first + step] * cells[first].conj())
