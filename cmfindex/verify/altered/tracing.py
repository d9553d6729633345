"""The path along which two spectrograms agree, when one may be stretched."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cmfindex.samples import RATE, Reader
from cmfindex.verify.agreement import best_run
from cmfindex.verify.altered.structure import HZ, SIZE, Structure, running_mean, structure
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
SHORTEST = 24
"""Frames. Two clicks, or two takes of one vowel, can be alike in every way for less."""
_SEED = 12
_DETUNINGS = np.linspace(-0.016, 0.016, 9)
_RETUNINGS = np.sinc((HZ[:, None] - HZ * (1 + _DETUNINGS[:, None, None])) * SIZE / RATE).astype(
    np.float32
)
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
        return run if run.stop - run.start >= SHORTEST else None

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


def glance(a: Reader, b: Reader, warp: Warp) -> tuple[float, Warp]:
    """How well the frames of a candidate agree along the best straight line, and that line.

    Its pitch is tried a little higher and lower too. A path that is free to bend would not show
    the error: where the voice glides, it would find the same pitch a moment later.
    """
    warp, tempi = replace(warp, lag=round(warp.lag)), MOST_TEMPO ** np.linspace(-1, 1, 9)
    partners = _partners(_GLANCE, HOP, tempi)
    ours = structure(a, warp.origin, _GLANCE, HOP).directions()
    theirs = structure(warp.retuned(b), warp.origin, int(partners.max()) // 2, HOP).directions()
    likeness = ours @ (theirs @ _RETUNINGS).transpose(0, 2, 1)
    totals = _through_middle(likeness[:, np.arange(len(ours))[:, None], partners])
    best, line, offset = np.unravel_index(totals.argmax(), totals.shape)
    pitch = warp.pitch * (1 + np.interp(_vertex(totals.max(axis=(1, 2))), range(9), _DETUNINGS))
    lag = warp.lag + (HOP * int(offset) - _WOBBLE) / warp.pitch
    found = Warp(warp.origin, lag, float(tempi[line] / pitch), float(pitch))
    return float(totals[best, line, offset]), found


def trace(a: Reader, b: Reader, warp: Warp) -> Trace:
    """A longer and finer look, from the line that a glance gave."""
    return _trace(a, b, warp, HOP // 2, MOST_TEMPO ** np.linspace(-1, 1, 25))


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
            latest = _trace(a, b, line, HOP, tempi, free=False)
    return points


def weighted_median(values: Levels, weights: Levels) -> float:
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, totals[-1] / 2)]])


def _trace(a: Reader, b: Reader, warp: Warp, hop: int, tempi: Levels, free: bool = True) -> Trace:
    warp, partners = replace(warp, lag=round(warp.lag)), _partners(REACH, hop, tempi)
    ours = structure(a, warp.origin, REACH, HOP)
    theirs = structure(warp.retuned(b), warp.origin, int(partners.max()) // 2, hop)
    likeness, frames = ours.directions() @ theirs.directions().T, np.arange(2 * REACH + 1)
    bands = likeness[frames[:, None], partners]
    totals = _through_middle(bands) if free else np.maximum(bands - _CHANCE, 0).sum(axis=1)
    line, offset = np.unravel_index(totals.argmax(), totals.shape)
    aside = np.abs(np.arange(bands.shape[2]) - offset) * np.float32(0.1 * hop / _WOBBLE)
    chosen = (running_mean(running_mean(bands[line], 2), 1) - aside).argmax(axis=1)
    path = partners[line, frames, chosen]
    sound = np.sqrt(ours.sound() * theirs.sound()[path])
    return Trace(warp, ours, theirs, hop, path, likeness[frames, path], sound)


def _partners(reach: int, hop: int, tempi: Levels) -> Frames:
    """For each tempo and each frame of `a`, the frames of `b` within a wobble of the line."""
    wobble = _WOBBLE // hop
    lines = np.rint(np.outer(tempi, np.arange(-reach, reach + 1)) * (HOP / hop)).astype(np.intp)
    partners: Frames = (lines + lines.max())[:, :, None] + np.arange(2 * wobble + 1)
    return partners


def _through_middle(bands: Levels) -> Levels:
    """For each line and offset, the total of the best run of frames through the middle."""
    gains = np.ascontiguousarray(np.moveaxis(bands, -2, 0)) - np.float32(_CHANCE / 2)
    sides = gains[len(gains) // 2 :], gains[len(gains) // 2 - 1 :: -1]
    before, after = (np.cumsum(side, axis=0).max(axis=0) for side in sides)
    totals: Levels = before + after
    return totals


def _vertex(values: Levels) -> float:
    """Where the parabola through the highest value and its neighbours peaks."""
    best = int(np.clip(values.argmax(), 1, len(values) - 2))
    before, top, after = values[best - 1 : best + 2].tolist()
    bend = 2 * top - before - after
    return best + (after - before) / (2 * bend) if bend > 0 else float(values.argmax())


def _turned(cells: Cells, frames: Frames, step: int) -> Cells:
    first = np.minimum(frames, len(cells) - 1 - step)
    return unit(cells[first + step] * cells[first].conj())
