"""The stretch that two channels share at a given lag."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmfindex.samples import Reader, Samples
from cmfindex.verify import continuity
from cmfindex.verify.agreement import Agreement, agreement, best_run
from cmfindex.verify.drift import Drift
from cmfindex.verify.measures import SHORTEST, Measures, measure
from cmfindex.verify.spectra import CONTEXT, HOP, Levels, Spectrum, spectrum
from cmfindex.verify.transfer import Transfer, fit_transfer

REACH = 80 * HOP
"""Samples on either side of a candidate that are measured. Longer copies are then followed."""

_SHOWS_DRIFT = 64 * HOP
_SEED = slice(REACH // HOP - 10, REACH // HOP + 11)
ENDED = 4.0
"""A copy has ended once the frames after it have lost this much score."""

LEAST_TOTAL = 1.0
"""The score that a run needs to count as agreement at all."""


@dataclass(frozen=True)
class Pairing:
    """Two channels, with sample `n` of `a` laid against sample `n + lag` of `b`."""

    a: Reader
    b: Reader
    lag: int

    def spectra(self, start: int, stop: int) -> tuple[Spectrum, Spectrum]:
        """The frames centred on `start`, `start + HOP` and so on up to `stop`."""
        first, last = start - CONTEXT, stop + CONTEXT
        a, b = self.excerpts(first, last)
        return spectrum(a), spectrum(b)

    def excerpts(self, start: int, stop: int) -> tuple[Samples, Samples]:
        return self.a(start, stop), self.b(start + self.lag, stop + self.lag)


@dataclass(frozen=True)
class Stretch:
    """Samples `start` to `stop` of `a`, which agree with `b`."""

    start: int
    stop: int
    measures: Measures
    transfer: Transfer
    level: float
    breadth: float
    """The mean similarity of all cells, noise included."""
    bands: Levels
    """How well each bin is heard, from 0 to 1."""
    power: float
    """Of a frame of `a`, unscaled."""
    scale: float
    """Turns the transfer's filter into one for unscaled samples."""
    open_ends: tuple[bool, bool]
    """Whether the agreement may go on before and after the frames that were measured."""
    pair: Agreement
    run: slice
    """The stretch's frames in `pair`."""

    @cached_property
    def cues(self) -> Levels:
        """A row of `continuity.cues` for each of its frames."""
        return continuity.cues(self.pair)[self.run]

    @cached_property
    def agreeing(self) -> Levels:
        """The cues against which other frames are judged."""
        return continuity.reference(self.pair, self.run, self.cues)

    @cached_property
    def drift(self) -> Drift:
        """What it tells of the drift. To learn more, take a copy with `Drift.expecting`."""
        drift = Drift((self.start + self.stop) // 2)
        if self.stop - self.start >= _SHOWS_DRIFT:
            origin = self.start + HOP // 2 - self.run.start * HOP
            drift.read(self.pair, origin, np.zeros(len(self.pair.frames)))
        return drift


def find_stretch(
    pairing: Pairing, centre: int, limits: tuple[float, float] = (-math.inf, math.inf)
) -> Stretch | None:
    """The best run of agreeing frames near `centre`, or `None` if there is none to speak of."""
    origin = centre // HOP * HOP - REACH
    a, b = pairing.spectra(origin, origin + 2 * REACH)
    places = origin + HOP * np.arange(len(a.cells))
    outside = (places < limits[0]) | (places > limits[1])
    run = _SEED
    for _ in range(2):
        transfer = fit_transfer(a, b, run)
        pair = agreement(a, b, transfer.filter)
        level = pair.level(run)
        scores = np.where(outside, -ENDED, pair.scores(level))
        run = best_run(scores, _SEED)
        if run.stop - run.start < SHORTEST or scores[run].sum() < LEAST_TOTAL:
            return None
    return Stretch(
        start=origin + run.start * HOP - HOP // 2,
        stop=origin + run.stop * HOP - HOP // 2,
        measures=measure(pair, run, transfer),
        transfer=transfer,
        level=level,
        breadth=float(pair.similarity[run].mean()),
        bands=pair.weights[run].mean(axis=0),
        power=float(a.power[run].sum(axis=1).mean()) * a.scale**2 + 1e-40,
        scale=b.scale / a.scale,
        open_ends=(scores[: run.start].sum() > -ENDED, scores[run.stop :].sum() > -ENDED),
        pair=pair,
        run=run,
    )
