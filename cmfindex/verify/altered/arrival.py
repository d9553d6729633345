"""The direct sound in a copy that was given reverberation, or played aloud and recorded.

Echoes blur the spectrogram, but the sound that arrives first keeps its phase. Two takes of a word
share the phase of their harmonics at times. A copy shares it between them and in the breath too.
"""

from dataclasses import dataclass, replace

import numpy as np

from cmfindex.samples import RATE, Reader, fourier, framed
from cmfindex.verify.agreement import best_run
from cmfindex.verify.altered.likeness import PRIOR_CELLS, regions
from cmfindex.verify.altered.structure import HZ, Structure, running_mean, structure
from cmfindex.verify.altered.tracing import HOP, REACH, SHORTEST
from cmfindex.verify.altered.warp import Warp
from cmfindex.verify.measures import Measures
from cmfindex.verify.spectra import TINY, Cells, Levels, unit

_SEED = slice(REACH - 16, REACH + 17)
_FILTER_HZ = 330
"""A loudspeaker's phase is taken to be smooth over so much."""
_SMOOTHING = np.maximum(1 - np.abs(HZ[:, None] - HZ) / _FILTER_HZ, 0).astype(np.complex64)
_DELAYS = np.arange(-12, 12.1, 0.5)
_TURNS = np.exp(2j * np.pi * np.outer(_DELAYS, HZ) / RATE).astype(np.complex64)
_CHANCE = 0.09
_PAUSE = 0.03
"""What a frame of mere noise costs a run."""
_ENDED = 5.0
_LEAST_GAIN = 2.0
_KNOWN = 32
"""Frames that each step outwards shares with the one before."""
_LEAST_SLIP = 2.0
_BURST = RATE // 10 // HOP
_LONG = np.sqrt(np.hanning(1025)[:-1]).astype(np.float32)
_LONG_BANDS = {"low": slice(24, 115), "middle": slice(115, 256), "high": slice(256, 440)}
_SAME_PEAK = 12
_NEW_SOUND_DB = 5
_ONSET = 8
_RINGING = RATE * 2 // 5 // HOP


@dataclass(frozen=True)
class Arrival:
    """The frames around `origin`, laid against those `lag` samples later in the other channel."""

    origin: int
    lag: int
    delay: float
    """How much later still the direct sound arrives."""
    speaker: Cells
    """Undoes the smooth turn of the phase that is left without the delay."""
    a: Structure
    b: Structure
    apart: Cells
    """For each cell, the difference in phase that no filter explains, as a unit vector."""
    scores: Levels
    """Positive for the frames that belong to the copy."""
    run: slice

    @property
    def span(self) -> tuple[int, int]:
        return self.place(self.run.start), self.place(self.run.stop - 1)

    @property
    def firm(self) -> Levels:
        """The scores that decide the ends. A pause costs a run so little that chance can add it."""
        scores: Levels = self.scores - 2 * _PAUSE * (1 - np.minimum(self.a.sound(), self.b.sound()))
        return scores

    @property
    def voiced_anew(self) -> int:
        """The frames of the run, less a long ringing at its end on both sides.

        What rings is the room or the effect, which does so alike after any two similar sounds.
        """
        frames = len(self.scores[self.run])
        ringing = min(_dying(side.cells[self.run]) for side in (self.a, self.b))
        return frames - ringing if ringing >= _RINGING else frames

    def place(self, frame: int) -> int:
        return self.origin + HOP * (frame - REACH)


def _dying(cells: Cells) -> int:
    """How many of the last frames follow both the loudest one and the last rise."""
    levels = 20 * np.log10(np.abs(cells) + TINY).mean(axis=1)
    lately = framed(np.pad(levels, (_ONSET, 0), "edge"), _ONSET + 1, 1).min(axis=1)
    rises = np.flatnonzero(levels - lately > _NEW_SOUND_DB)
    return len(levels) - 1 - max([int(levels.argmax()), *rises.tolist()])


def find_arrival(a: Reader, b: Reader, origin: int, lag: int) -> Arrival | None:
    """The run of frames in phase around `origin`, if it is long enough to measure."""
    found = _arrival(a, b, origin, lag, _SEED)
    return found if found.run.stop - found.run.start >= SHORTEST else None


def _arrival(
    a: Reader, b: Reader, origin: int, lag: int, seed: slice, known: Cells | None = None
) -> Arrival:
    """A `known` speaker is kept. One fitted anew would bring any two pauses somewhat in phase."""
    ours, theirs = structure(a, origin, REACH, HOP), structure(b, origin + lag, REACH, HOP)
    weights = np.minimum(ours.heard, theirs.heard) + np.float32(0.25)
    cross, run = unit(theirs.cells * ours.cells.conj()), seed
    weighted, sound = cross * weights, np.minimum(ours.sound(), theirs.sound())
    for _ in range(2):
        best, speaker = _filter(weighted[run].sum(axis=0), known)
        apart = cross * (_TURNS[best] * speaker)
        likeness = np.vecdot(apart.real, weights) / weights.sum(axis=1)
        level = float(sound[run] @ likeness[run] / (sound[run].sum() + 1))
        scores = likeness - sound * max(_CHANCE, 0.3 * level) - (1 - sound) * _PAUSE
        run = best_run(scores, seed)
    return Arrival(origin, lag, float(_DELAYS[best]), speaker, ours, theirs, apart, scores, run)


def _filter(sums: Cells, speaker: Cells | None) -> tuple[int, Cells]:
    """The place of the delay in `_DELAYS`, and the speaker."""
    if speaker is not None:
        return int((_TURNS @ (sums * speaker)).real.argmax()), speaker
    best = int(np.abs(_TURNS @ sums).argmax())
    return best, unit((sums * _TURNS[best]) @ _SMOOTHING).conj()


def follow_arrival(
    a: Reader, b: Reader, first: Arrival, bounds: tuple[int, int]
) -> tuple[int, int, Warp]:
    """The ends of the whole copy, as far as a little beyond `bounds`, and the course of its lag."""
    first = _trimmed(first)
    parts, ends = [first], list(first.span)
    for side, way in enumerate((-1, 1)):
        latest = known = first
        total = float(
            first.scores[first.run.stop :].sum() if side else first.scores[: first.run.start].sum()
        )
        while total > -_ENDED and way * (latest.origin - bounds[side]) < RATE // 4:
            origin = latest.origin + way * (2 * REACH + 1 - _KNOWN) * HOP
            lag, whole = round(known.lag + known.delay), slice(0, 2 * REACH + 1)
            latest = _arrival(a, b, origin, lag, whole, first.speaker)
            totals = total + np.cumsum(latest.scores[::way][_KNOWN:])
            alive = int(np.argmax(np.r_[totals, -np.inf] < -_ENDED))
            firm, new = latest.firm[::way][_KNOWN:][:alive], origin + way * (_KNOWN - REACH) * HOP
            if (best := _last_of_copy(firm, abs(new - ends[side]) <= HOP)) is not None:
                ends[side] = new + way * best * HOP
                totals, known = totals - totals[best], latest
                parts.append(latest)
            total = float(totals[-1])
    return ends[0], ends[1], _course(parts)


def _trimmed(found: Arrival) -> Arrival:
    scores, start = found.firm[found.run], found.run.start
    kept = best_run(scores, slice(0, len(scores)))
    return replace(found, run=slice(start + kept.start, start + kept.stop))


def _last_of_copy(scores: Levels, unbroken: bool) -> int | None:
    """A copy that reached these frames simply goes on. After a lapse it must prove itself anew."""
    totals = np.cumsum(np.r_[0, scores])
    lowest = np.minimum.accumulate(totals)
    proved = np.flatnonzero(totals - lowest > _LEAST_GAIN)
    if not len(proved) and not unbroken:
        return None
    # The last run that proved itself begins where the total was lowest.
    start = int(totals[: proved[-1] + 1].argmin()) if len(proved) else 0
    stop = start + int(totals[start:].argmax())
    return stop - 1 if stop else None


def _course(parts: list[Arrival]) -> Warp:
    """Two clocks may run apart. Less than two samples over the whole cannot be told from none."""
    places = np.array([sum(part.span) / 2 for part in parts])
    lags = np.array([part.lag + part.delay for part in parts])
    if np.ptp(lags) < _LEAST_SLIP or np.ptp(places) < RATE // 2:
        return Warp(parts[0].origin, float(np.median(lags)))
    weights = np.sqrt([max(part.scores[part.run].sum(), 0.01) for part in parts])
    rate, lag = np.polyfit(places - parts[0].origin, lags, 1, w=weights)
    return Warp(parts[0].origin, float(lag), 1 + float(rate))


def measure_arrival(a: Reader, b: Reader, found: Arrival) -> Measures:
    return _by_region(found) | _in_time(found) | _errors(found) | _by_long_window(a, b, found)


def _by_region(found: Arrival) -> Measures:
    a, b, run = found.a, found.b, found.run
    heard = np.minimum(a.heard[run], b.heard[run])
    kinds = regions(a.fine[run] + b.fine[run], heard)
    rise = np.minimum(*(side.envelope - running_mean(side.envelope, 6) for side in (a, b)))
    kinds["rising"] = heard * (rise[run] > 0.15)
    weights = np.stack(list(kinds.values())).reshape(len(kinds), -1)
    cells = weights.sum(axis=1)
    means = weights @ found.apart[run].real.ravel() / (cells + PRIOR_CELLS)
    totals = np.arcsinh(means * np.sqrt(cells / PRIOR_CELLS))
    x, y = a.changing[run] * heard, b.changing[run] * heard
    return (
        dict(zip(kinds, means.tolist(), strict=True))
        | {f"{kind} in all": total for kind, total in zip(kinds, totals.tolist(), strict=True)}
        | {"changing": float(np.vdot(x, y) / (np.sqrt(np.vdot(x, x) * np.vdot(y, y)) + 1))}
    )


def _in_time(found: Arrival) -> Measures:
    """One click or one steady vowel is no copy: what is left without the best moment?"""
    agreement = found.apart[found.run].real
    measures = {"frames": float(np.log(len(agreement)))}
    for name, band in (("lower", HZ < 1500), ("upper", HZ >= 1500)):
        frames = agreement @ band.astype(np.float32) / band.sum()
        burst = np.convolve(frames, np.ones(_BURST), "valid").max()
        measures[f"{name} rest"] = float(np.arcsinh(frames.sum() - burst))
        measures[f"{name} usual"] = float(np.median(frames))
    return measures


def _errors(found: Arrival) -> Measures:
    """A room turns each cell its own way and fills the gaps. Two takes slide apart as a whole."""
    a, b, run = found.a, found.b, found.run
    heard = np.minimum(a.heard[run], b.heard[run]) + np.float32(0.05)
    weighted = found.apart[run] * heard
    fits = (weighted @ _TURNS.T).real
    held, errors = fits[:, len(_DELAYS) // 2], weighted.imag
    rise = b.envelope[run] - a.envelope[run]
    rise -= (rise * heard).sum(axis=0) / heard.sum(axis=0)
    loud = np.sqrt(np.abs(a.cells[run] * b.cells[run]))
    measures = {
        "sliding": (fits.max(axis=1) - held).sum() / heard.sum(),
        "in place": heard.sum(axis=1)
        @ (np.abs(fits.argmax(axis=1) - len(_DELAYS) // 2) <= 1)
        / heard.sum(),
        "errors together": np.log(
            np.square(errors.sum(axis=1)).sum() / (np.vdot(errors, errors) + 1) + 0.1
        ),
        "errors last": np.vdot(errors[6:], errors[:-6]) / (np.vdot(errors, errors) + 1),
        "envelopes apart": np.log(np.vdot(np.abs(rise), heard) / heard.sum() + 0.01),
        "loudest": np.vdot(loud, found.apart[run].real) / (loud.sum() + TINY),
        "fine": np.vdot(a.fine[run] * heard, b.fine[run]) / heard.sum(),
    }
    return {name: float(value) for name, value in measures.items()}


def _by_long_window(a: Reader, b: Reader, found: Arrival) -> Measures:
    """A window of 128 ms parts the harmonics widely, and a voice agrees a period off as well."""
    (start, stop), size = found.span, len(_LONG)
    first, last = start - size // 4, stop + size // 2
    sides = a(first, last), b(first + found.lag, last + found.lag)
    scaled = (np.diff(each) / (np.abs(each).max() + TINY) for each in sides)
    ours, theirs = (fourier(framed(each, size, size // 2), _LONG) for each in scaled)
    sums = unit(theirs * ours.conj()).sum(axis=0)
    near = np.abs((np.arange(size) - found.delay + size // 2) % size - size // 2) <= _SAME_PEAK
    measures = {}
    for name, band in (_LONG_BANDS | {"whole": slice(24, 440)}).items():
        heights = np.abs(np.fft.ifft(sums[band], size, norm="forward"))
        peak, cells = heights[near].max() + 1e-3, len(ours) * (band.stop - band.start)
        measures[f"{name} peak"] = float(np.log(peak / np.sqrt(cells)))
        measures[f"{name} rival"] = float(np.log((heights[~near].max() + 1e-3) / peak))
    return measures
