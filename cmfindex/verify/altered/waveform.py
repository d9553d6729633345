"""What is left of the waveform along a path: all of it after a change of speed, and short pieces
after a change of tempo by splicing.
"""

from dataclasses import dataclass

import numpy as np

from cmfindex.samples import RATE
from cmfindex.verify.altered.structure import BINS, HZ, SIZE
from cmfindex.verify.altered.tracing import Trace
from cmfindex.verify.altered.warp import Warp
from cmfindex.verify.spectra import TINY, Levels, unit

_FINER = 2
_DELAYS = np.arange(-64 * _FINER, 64 * _FINER + 1)
_TURNS = np.exp(2j * np.pi * np.outer(_DELAYS / _FINER, HZ) / RATE).astype(np.complex64)
_ON_LINE = 0.8  # Samples.
_MOST_RATE = 0.005
_TRIED = 16


@dataclass(frozen=True)
class Waveform:
    agreement: Levels
    """For each cell, the cosine of the difference in phase at its frame's own best delay."""
    straight: float
    """The share of the frames whose delays lie on one line, as after a change of speed."""
    speed: Warp
    """That line."""


def compare_waveforms(found: Trace, run: slice) -> Waveform:
    path = found.path[run]
    cross = unit(found.b.cells[path] * found.a.cells[run].conj())
    weights = np.minimum(found.a.heard[run], found.b.heard[path]) + np.float32(0.15)
    spectra = np.zeros((len(path), SIZE // 2 + 1), np.complex64)
    spectra[:, BINS] = cross * weights
    fits = np.fft.irfft(spectra, _FINER * SIZE)[:, _DELAYS] * (_FINER * SIZE / 2)
    fits /= weights.sum(axis=1, keepdims=True)
    if -fits.min(axis=1).sum() > fits.max(axis=1).sum():
        fits, cross = -fits, -cross
    best, origin = fits.argmax(axis=1), found.warp.origin
    places = found.places[run].astype(np.float64) - origin
    delays = found.reached[run] - places + _DELAYS[best] / _FINER
    straight, rate, delay = _line(places, delays, fits.max(axis=1) ** 2 + TINY)
    stretch = (1 + rate) / found.warp.pitch
    speed = Warp(origin, found.warp.lag + delay / found.warp.pitch, stretch, 1 / stretch)
    return Waveform((cross * _TURNS[best]).real, straight, speed)


def _line(places: Levels, delays: Levels, weights: Levels) -> tuple[float, float, float]:
    """The share of the weight on the best nearly level line, its slope, and its value at 0."""
    parts = np.array_split(np.arange(len(places)), min(_TRIED, len(places)))
    tried = np.array([part[weights[part].argmax()] for part in parts])
    one, other = (tried[each] for each in np.triu_indices(len(tried), 1))
    rates = (delays[other] - delays[one]) / (places[other] - places[one])
    rates = rates.clip(-_MOST_RATE, _MOST_RATE)
    errors = delays - delays[one, None] - rates[:, None] * (places - places[one, None])
    held = (np.abs(errors) < _ON_LINE) * weights
    on_line = held[held.sum(axis=1).argmax()]
    middle, delay = (np.average(each, weights=on_line) for each in (places, delays))
    rate = on_line @ ((places - middle) * (delays - delay)) / (on_line @ (places - middle) ** 2 + 1)
    return float(on_line.sum() / weights.sum()), float(rate), float(delay - rate * middle)
