"""What the sound that two excerpts share is like, for telling speech from everything else.

Noise and other voices differ between the two sides, so most traits are taken from their product.
"""

import numpy as np

from cmfindex.samples import RATE, Samples, fourier, framed
from cmfindex.verify.agreement import Agreement
from cmfindex.verify.measures import Measures
from cmfindex.verify.spectra import (
    HZ,
    TINY,
    Cells,
    Levels,
    smoothed,
    squared,
    unit,
    waveform,
    weighted_mean,
)

_BAND_EDGES = np.searchsorted(HZ, [0, 200, 350, 600, 1000, 1600, 2500])
_PERIODS = np.arange(19, 115)  # Samples: voices from 70 to 420 Hz.
_COMBS = np.cos(2 * np.pi * np.outer(HZ, _PERIODS) / RATE).astype(np.float32)
_LONG = 768  # Parts the two lines of a ring tone, 40 Hz apart.
_LONG_WINDOW = np.hanning(_LONG + 1)[:-1].astype(np.float32)
_LONGEST_PERIOD = RATE // 8


def traits(pair: Agreement, run: slice, a: Samples, b: Samples) -> Measures:
    """Of a run of frames, whose samples are `a` and `b`."""
    shared = _shared_power(pair, run)
    repeats, period = max(periodicity(a), periodicity(b))
    return (
        _envelope(shared)
        | _timbre(shared)
        | _height(shared, pair, run)
        | _harmonics(shared)
        | _wobble(shared, pair.a[run], pair.b[run])
        | _steadiness(pair.a[run], pair.b[run])
        | _lines(a, b)
        | {"periodicity": -_log(1.005 - repeats), "period": _log(period)}
        | {"spikiness": _spikiness(pair.a[run] + pair.b[run])}
    )


def periodicity(samples: Samples) -> tuple[float, int]:
    """How well the finest detail repeats within an eighth of a second, and its period."""
    detail = np.diff(samples.astype(np.float64), 2)
    lags = np.arange(16, min(_LONGEST_PERIOD, len(detail) // 2))
    size = -(-(len(detail) + _LONGEST_PERIOD) // 2048) * 2048
    products = np.fft.irfft(np.abs(np.fft.rfft(detail, size)) ** 2, size)[lags]
    energy = np.cumsum(detail**2)
    overlap = np.sqrt(energy[-1 - lags] * (energy[-1] - energy[lags - 1]))
    likeness = products / (overlap + 1e-6 * energy[-1] + 1e-40)
    best = max(float(likeness.max()), 0)
    return best, int(lags[(likeness >= 0.9 * best).argmax()])


def _shared_power(pair: Agreement, run: slice) -> Levels:
    """For each cell, the power on which both sides agree around it."""
    product = (pair.b[run] * pair.a[run].conj()).real
    around = smoothed(smoothed(pair.similarity[run].T, 2).T, 1)
    shared: Levels = np.maximum(product, 0, dtype=np.float64) * np.maximum(around, 0) ** 2
    shared += shared.max() * 1e-9 + TINY
    return shared


def _envelope(shared: Levels) -> Measures:
    course = shared.sum(axis=1)
    course /= course.max()
    levels, peak = np.log(course + 1e-4), int(course.argmax())
    onset = np.r_[np.full(3, levels[0]), levels]
    upper = shared[:, HZ > 1400].sum(axis=1)
    return {
        "frames": _log(len(course)),
        "duration": _spread(course),
        "duration with tail": _spread(np.sqrt(course)),
        "upper duration": _spread(upper),
        "upper follows": float(upper @ course / np.linalg.norm(upper) / np.linalg.norm(course)),
        "attack": float(((onset[3:] - onset[:-3]) * np.sqrt(course)).max()),
        "rise": _log(1 + course[:peak].sum()),
        "fall": _log(course[peak:].sum()),
        "level spread": float(levels.std()),
        "roughness": _log(0.01 + weighted_mean(np.abs(np.diff(levels, 2)), course[1:-1])),
    }


def _timbre(shared: Levels) -> Measures:
    course, whole = shared.sum(axis=1), shared.sum(axis=0)
    shares = np.add.reduceat(whole, _BAND_EDGES) / whole.sum()
    shapes = np.sqrt(shared / course[:, None])
    breadths = np.log(np.square(shapes.sum(axis=1)))
    weights = np.sqrt(course)
    return {f"band {number}": _log(share + 1e-4) for number, share in enumerate(shares)} | {
        "bins": _spread(whole),
        "bins in a frame": weighted_mean(breadths, weights),
        "one shape": -_log(1.005 - np.linalg.norm(np.average(shapes, 0, weights))),
    }


def _height(shared: Levels, pair: Agreement, run: slice) -> Measures:
    heights = np.log(shared / pair.floor + 1)
    agreed, weights = np.maximum(pair.similarity[run], 0) ** 4, pair.weights[run]
    return {
        "height": weighted_mean(heights, shared),
        "mean height": _log(heights.mean() + 0.01),
        "highest frame": _log(heights.mean(axis=1).max() + 0.01),
        "over the usual": weighted_mean(np.log(shared / pair.usual + 1), shared),
        "audible agreement": float((agreed * weights).sum() / (agreed.sum() + TINY)),
        "agreement in noise": weighted_mean(pair.similarity[run], 1.001 - weights),
        "shared part": _log(shared.sum() / (pair.power_a[run] + pair.power_b[run] + TINY).sum()),
    }


def _harmonics(shared: Levels) -> Measures:
    sizes = _power(shared, 0.35)
    combed = (sizes - smoothed(sizes, 6)) @ _COMBS / sizes.sum(axis=1)[:, None]
    strength, periods = combed.max(axis=1), np.log(_PERIODS[combed.argmax(axis=1)])
    loudness = np.sqrt(shared.sum(axis=1))
    voiced = loudness * np.maximum(strength, 1e-3) ** 2
    steps = np.abs(periods[2:] - periods[:-2])
    return {
        "harmonicity": weighted_mean(strength, loudness),
        "pitch period": weighted_mean(periods, voiced),
        "pitch jumps": weighted_mean(steps > 0.12, voiced[1:-1]),
        "pitch glide": weighted_mean(steps * (steps <= 0.12), voiced[1:-1]),
    }


def _wobble(shared: Levels, a: Cells, b: Cells) -> Measures:
    """How the frequency of each partial moves. A voice moves them all together, and a tone none."""
    measures: Measures = {}
    sizes, phases = _power(shared, 0.7), (unit(a), unit(b))
    for step in (1, 3):
        parts = slice(None, -2 * step), slice(step, -step), slice(2 * step, None)
        weights = np.minimum.reduce([sizes[part] for part in parts])
        bend_a, bend_b = (
            np.angle(side[parts[0]] * np.square(side[parts[1]].conj()) * side[parts[2]])
            for side in phases
        )
        bend = (bend_a + bend_b) / 2
        pulls = weights * np.sin(bend)
        measures |= {
            f"bend {step}": float(np.arcsinh(300 * weighted_mean(bend_a * bend_b, weights))),
            f"usual bend {step}": weighted_mean(np.log(np.abs(bend) + 0.003), weights),
            f"joint bend {step}": float(
                np.abs(pulls.sum(axis=1)).sum() / (np.abs(pulls).sum() + 1e-40)
            ),
        }
    return measures


def _steadiness(a: Cells, b: Cells) -> Measures:
    """How much of the agreement is left when one side is shifted in time, bin by bin."""
    aligned = np.abs((a * b.conj()).sum(axis=0), dtype=np.float64)
    coherence = aligned / (np.abs(a * b).sum(axis=0) + TINY)
    weights = coherence**4 / np.sqrt(aligned + 1e-3 * aligned.max() + TINY)
    measures = {}
    for shift in (3, 6, 12):
        shifted = np.abs((a[shift:] * b[:-shift].conj()).sum(axis=0))
        measures[f"steadiness {shift}"] = float(weights @ shifted / (weights @ aligned + TINY))
    return measures


def _lines(a: Samples, b: Samples) -> Measures:
    """How much lies in one, two and four lines of a long window."""
    shared = np.sqrt(_long_power(a) * _long_power(b))
    rest, bins, weights = shared, np.arange(shared.shape[1]), shared.sum(axis=1)
    measures = {"long bins": _spread(shared.sum(axis=0))}
    for number in range(1, 5):
        top = rest.argmax(axis=1)
        rest = rest * (np.abs(bins - top[:, None]) > 2)
        measures[f"beyond line {number}"] = _log(rest.sum() / shared.sum() + 1e-4)
        if number <= 2:
            measures[f"line {number}"] = weighted_mean(np.log(top + 2), weights)
    return measures


def _long_power(samples: Samples) -> Levels:
    padded = np.pad(samples - samples.mean(), _LONG // 4 + max(_LONG - len(samples), 0))
    scaled = padded / np.float32(max(np.abs(padded).max(), 1e-20))
    cells = fourier(framed(scaled, _LONG, _LONG // 4), _LONG_WINDOW)[:, 2:-8]
    return squared(cells).astype(np.float64) + 1e-12


def _spikiness(cells: Cells) -> float:
    """The kurtosis once the mean spectrum is flat."""
    power = smoothed(squared(cells).mean(axis=0, keepdims=True), 2)
    flat = waveform(cells / np.sqrt(power + 1e-6 * power.max() + TINY)).astype(np.float64)
    return _log(1 + np.mean(flat**4) / (np.mean(flat**2) ** 2 + 1e-60))


def _power(values: Levels, exponent: float) -> Levels:
    """In single precision and through the logarithm, which is faster."""
    return np.exp(np.log(values.astype(np.float32)) * exponent)


def _spread(values: Levels) -> float:
    """The logarithm of how many of the values matter."""
    return _log(values.sum() ** 2 / np.square(values).sum())


def _log(value: float | np.floating) -> float:
    return float(np.log(value))
