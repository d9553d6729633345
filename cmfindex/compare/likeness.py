"""How alike the two versions are where they hold the same sound, learnt from the pair itself.

Noise, a codec and a filter each leave their own mark: a band at a given level keeps so much of its
waveform and so much of its loudness. Each frame is then scored by the log-likelihood ratio between
that and unrelated sound. Where the two could not be told apart, as under noise, the score is zero.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cmfindex.compare.probes import SPAN, Pair, Probes, Spectra, spread
from cmfindex.compare.sides import Floats
from cmfindex.samples import RATE, Reader, fourier

SIZE = 256
HOP = 128
HZ = np.fft.rfftfreq(SIZE, 1 / RATE)

FRAME = np.dtype(
    [(name, "f4") for name in ("score", "found", "due", "cross", "a", "b", "excess", "loudest")]
)
"""`found` is the agreement of the waveforms, and `due` what the same sound would give.
`cross`, `a` and `b` are the product and the powers of the bands that are kept well.
`excess` is the log of how much more than usual is left when one is taken from the other.
"""

Frames = NDArray[np.void]
Levels = NDArray[np.floating[Any]]

WEIGHT = 4.0
"""One over the variance of a band's correlation."""

_EDGES = np.array([3, 9, 15, 21, 28, 35, 43, 52, 62, 73, 86, 100, 116])
_BANDS = np.arange(len(_EDGES) - 1)
_WINDOW = np.hanning(SIZE + 1)[:-1].astype(np.float32)
_RADIANS = (2 * np.pi * HZ / RATE).astype(np.float32)
_SILENCE = np.float32(3e-8)  # The power of a band under half a step of 16-bit audio.
_STEP_DB, _STEPS = 4.0, 36
_OVER_NOISE = 4
_SAMPLE = 240
_UNRELATED_LOUDNESS = 0.3
_LOUDNESS_WEIGHT = 6.0
_LEAST_REMAINDER = 0.01
_WELL_KEPT = 0.85
_LEAST_BREAK = 40.0
_BREAK_OVER_USUAL = 8.0
_LOST_FRAMES = 4.5


@dataclass(frozen=True)
class _Bands:
    """Sums over each band, as (frames, bands), with A filtered to sound as B does."""

    a: Levels
    b: Levels
    cross: Levels

    def ordinary(self) -> "_Bands":
        """Without the frames in which only one is loud. A bleep must not pass for the usual."""
        a, b = self.a.sum(axis=1), self.b.sum(axis=1)
        shared = np.minimum(a, b)
        kept = np.maximum(a, b) <= np.maximum(3 * shared, np.quantile(shared, 0.9))
        return _Bands(self.a[kept], self.b[kept], self.cross[kept])

    def added_noise(self) -> Levels:
        """The power of the noise that only A has and that only B has, as (2, bands)."""
        quiet = np.argsort(self.a + self.b, axis=0)[: max(len(self.a) // 3, 1)]
        surplus = np.median(np.take_along_axis(self.a - self.b, quiet, axis=0), axis=0)
        return np.maximum(np.stack([surplus, -surplus]), 0)

    def steps(self, noise: Levels) -> NDArray[np.intp]:
        """The level of the louder one. Noise that was added to it is no sound to compare."""
        level = np.maximum(self.a - _OVER_NOISE * noise[0], self.b - _OVER_NOISE * noise[1])
        decibels = 10 * np.log10(np.maximum(level / _SILENCE, 1))
        return np.asarray(np.minimum(decibels / _STEP_DB, _STEPS - 1), np.intp)

    @property
    def cues(self) -> tuple[Levels, Levels, Levels]:
        """Agreement in waveform and in loudness, each up to 1, and the log of what is left."""
        waveform = 2 * self.cross / (self.a + self.b)
        loudness = np.minimum(self.a, self.b) / np.maximum(self.a, self.b)
        return waveform, loudness, np.log(np.maximum(1 - waveform, _LEAST_REMAINDER))


@dataclass(frozen=True)
class Likeness:
    """What is usual for one pair of channels."""

    pair: Pair
    gains: Floats
    """The amplitude of B over that of A, at each of `HZ`."""
    spectra: tuple[Floats, Floats]
    """The mean power of A and of B at each of `HZ`."""
    noise: Levels
    usual: Levels
    """The mean of each cue, as (cues, bands, steps of level)."""
    trust: Levels
    """For each step of a frame's loudest band, the share of the usual agreement that it keeps.

    A gate shuts on quiet frames as wholes, however loud a band is for its own frequency.
    """
    threshold: float = _LEAST_BREAK
    """How far the scores of a stretch must sum below zero for it to be other audio."""

    @classmethod
    def learn(cls, pair: Pair, probes: Probes) -> Self:
        """From the frames of probes that fit."""
        offsets = np.arange(-SPAN // 2 + HOP, SPAN // 2, HOP)
        cells = [
            _cells(pair, b + offsets, np.full(len(offsets), lag))
            for b, lag, _ in spread(probes, _SAMPLE).tolist()
        ]
        a, b = (np.concatenate(side) for side in zip(*cells, strict=True))
        gains = _gains(a, b)
        bands = _bands(a * gains.astype(np.float32), b)
        spectra = (_power(a).mean(axis=0, dtype=float), _power(b).mean(axis=0, dtype=float))
        noise, ordinary = bands.added_noise(), bands.ordinary()
        usual = _usual(ordinary, noise)
        model = cls(pair, gains, spectra, noise, usual, _trust(ordinary, noise, usual))
        return replace(model, threshold=_threshold(model._score(bands).reshape(len(cells), -1)))

    def frames(self, centres: NDArray[np.int64], lags: Floats) -> Frames:
        a, b = _cells(self.pair, centres, lags)
        return self._score(_bands(a * self.gains.astype(np.float32), b))

    @property
    def gain_db(self) -> float:
        """The level of B over that of A, where most of the sound is."""
        weights = np.sqrt(self.spectra[0] * self.spectra[1])[_EDGES[0] : _EDGES[-1]] + 1e-30
        gains = self.gains[_EDGES[0] : _EDGES[-1]]
        return float(20 * np.log10(np.quantile(gains, 0.5, weights=weights, method="inverted_cdf")))

    def _score(self, bands: _Bands) -> Frames:
        waveform, loudness, remainder = bands.cues
        steps = bands.steps(self.noise)
        kept, as_loud, left = self.usual[:, _BANDS, steps]
        trust = self.trust[steps.max(axis=1), None]
        kept, as_loud = kept * trust, as_loud * trust
        frames = np.empty(len(kept), FRAME)
        frames["found"], frames["due"] = np.vecdot(kept, waveform), np.vecdot(kept, kept)
        # A codec may put noise of the right loudness for a hiss. Loudness speaks where it does.
        margin = np.maximum(as_loud - _UNRELATED_LOUDNESS, 0) * (1 - kept**2)
        by_loudness = np.vecdot(margin, loudness - (as_loud + _UNRELATED_LOUDNESS) / 2)
        frames["score"] = WEIGHT * (frames["found"] - frames["due"] / 2)
        frames["score"] += _LOUDNESS_WEIGHT * by_loudness
        well = kept > _WELL_KEPT
        for name, values in (("cross", bands.cross), ("a", bands.a), ("b", bands.b)):
            frames[name] = (values * well).sum(axis=1)
        frames["excess"] = np.sort((remainder - left) * well, axis=1)[:, -2:].mean(axis=1)
        frames["loudest"] = np.maximum(bands.a, bands.b).max(axis=1) / _SILENCE
        return frames


def _threshold(frames: Frames) -> float:
    """Above the fall of the scores in an ordinary probe (a row), and what a codec may lose.

    One that is short of bits gives up a packet or two after a loud sound.
    """
    sums = frames["score"].cumsum(axis=1)
    falls = (np.maximum.accumulate(np.maximum(sums, 0), axis=1) - sums).max(axis=1)
    due = float(np.median(frames["due"]))
    lost = min((len(_BANDS) - due) / 2, 1) * _LOST_FRAMES * WEIGHT * due / 2
    usual = float(np.quantile(falls, 0.75, method="lower"))
    return max(_LEAST_BREAK, _BREAK_OVER_USUAL * usual, lost)


def _cells(pair: Pair, centres: NDArray[np.int64], lags: Floats) -> tuple[Spectra, Spectra]:
    """The frames of B around `centres`, and those of A brought into phase with them."""
    whole = np.rint(lags)
    angles = (lags - whole).astype(np.float32)[:, None] * _RADIANS
    turns = (np.cos(angles) + 1j * np.sin(angles)) * pair.phase[:: SPAN // SIZE]
    a = _transform(pair.a, centres + whole.astype(np.int64)) * turns
    return a.astype(np.complex64, copy=False), _transform(pair.b, centres)


def _transform(read: Reader, centres: NDArray[np.int64]) -> Spectra:
    first = int(centres.min())
    samples = read(first - SIZE // 2, int(centres.max()) + SIZE // 2)
    rows = np.lib.stride_tricks.sliding_window_view(samples, SIZE)[centres - first]
    return fourier(rows, _WINDOW)


def _power(cells: Spectra) -> Levels:
    return np.square(cells.real) + np.square(cells.imag)


def _bands(a: Spectra, b: Spectra) -> _Bands:
    def pooled(values: Levels) -> Levels:
        return np.add.reduceat(values[:, : _EDGES[-1]], _EDGES[:-1], axis=1)

    cross = a.real * b.real + a.imag * b.imag
    return _Bands(pooled(_power(a)) + _SILENCE, pooled(_power(b)) + _SILENCE, pooled(cross))


def _gains(a: Spectra, b: Spectra) -> Floats:
    """The median ratio of the cells that are loudest in both, which noise touches least."""
    ours, theirs = _power(a) + 1e-20, _power(b) + 1e-20
    count = max(len(a) // 12, 1)
    loudest = np.argpartition(np.log(ours) + np.log(theirs), -count, axis=0)[-count:]
    ratios = np.median(np.log(np.take_along_axis(theirs / ours, loudest, axis=0)), axis=0) / 2
    smooth = np.convolve(np.pad(ratios, 1, "edge"), [0.25, 0.5, 0.25], "valid")
    return np.exp(smooth.astype(np.float64))


def _usual(bands: _Bands, noise: Levels) -> Levels:
    """A level that was seldom seen takes after the next quieter one, and silence tells nothing."""
    places = (_BANDS * _STEPS + bands.steps(noise)).ravel()

    def summed(values: Levels) -> Floats:
        sums = np.bincount(places, values.ravel(), len(_BANDS) * _STEPS)
        return np.asarray(sums, np.float64).reshape(-1, _STEPS)

    counts, sums = summed(np.ones_like(bands.a)), np.stack([*map(summed, bands.cues)])
    usual = np.zeros(sums.shape, np.float32)
    for step in range(1, _STEPS):
        usual[:, :, step] = (sums[:, :, step] + 3 * usual[:, :, step - 1]) / (counts[:, step] + 3)
    usual[0] = np.maximum(usual[0], 0)
    return usual


def _trust(bands: _Bands, noise: Levels, usual: Levels) -> Levels:
    steps = bands.steps(noise)
    kept, loudest = usual[0][_BANDS, steps], steps.max(axis=1)
    found, due = (
        np.bincount(loudest, np.vecdot(kept, each), _STEPS) + len(_BANDS)
        for each in (bands.cues[0], kept)
    )
    trust, middle = np.clip(found / due, 0, 1), int(np.median(loudest)) if len(loudest) else 0
    trust[middle:] = np.maximum.accumulate(trust[middle:])
    return trust.astype(np.float32)
