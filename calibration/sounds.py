"""Synthetic sounds that recur with no copying: tones, knocks, notes and noise."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from calibration.corpus import SOURCE_RATE
from cmfindex.samples import Samples

SIGNALS = (
    *((350, 440), (440, 480), (400, 450), (480, 620), (425,), (400,), (1000,), (1400,), (2100,)),
    *((low, high) for low in (697, 770, 852, 941) for high in (1209, 1477)),
)
"""Telephone tones, in Hz."""


def tone(length: int, rng: Generator) -> Samples:
    """A signal, a hum, a buzz, a beep or a chirp: steady, fading or pulsed."""
    times = np.arange(length) / SOURCE_RATE
    kind = rng.choice(["signal", "pure", "hum", "buzz", "beep", "chirp", "dialling"])
    if kind == "dialling":
        step = int(rng.uniform(0.1, 0.3) * SOURCE_RATE)
        keys = (SIGNALS[rng.integers(9, len(SIGNALS))] for _ in range(length // step + 1))
        on = np.arange(step) < step * rng.uniform(0.4, 0.8)
        return np.concatenate([_partials(hz, [1, 1], step, rng) * on for hz in keys])[:length]
    if kind == "chirp":
        start, sweep = rng.uniform(700, 3300), rng.uniform(-1, 1) * min(3000, 600 / times[-1])
        return np.sin(2 * np.pi * (start + sweep * times / 2) * times) * np.hanning(length)
    if kind == "signal":
        hz = SIGNALS[rng.integers(len(SIGNALS))]
        sound = _partials(hz, np.ones(len(hz)), length, rng)
    elif kind == "pure":
        hz = _between(rng, 45, 3600, rng.integers(1, 3))
        sound = _partials(hz, rng.uniform(0.3, 1, len(hz)), length, rng)
    else:
        mains = rng.choice([50, 60, 100, 120, 217]) + rng.normal(0, 0.03)
        pitch = _between(rng, 250, 2000) if kind == "beep" else mains
        orders = np.arange(1, rng.integers(2, 9) if kind == "hum" else 3900 // pitch + 1)
        sizes = orders ** -rng.uniform(0.3, 1.5) * np.exp(rng.normal(0, rng.random(), len(orders)))
        sizes[1::2] *= rng.choice([0, 1])
        sound = _partials(pitch * orders, sizes, length, rng, locked=rng.random() < 0.5)
    shape = rng.choice(
        ["steady", "fading", "pulsed"], p=[0.6, 0.2, 0.2] if kind != "hum" else [1, 0, 0]
    )
    if shape == "pulsed":
        return sound * (times / rng.uniform(0.1, 0.6) % 1 < rng.uniform(0.3, 0.7))
    return sound * np.exp(-times * rng.uniform(2, 15) * (shape == "fading"))


def impact(length: int, rng: Generator) -> Samples:
    """One or a few knocks, clicks, steps or thumps, or a flicker of the last bit."""
    times = np.arange(length) / SOURCE_RATE
    kind = rng.choice(["knock", "burst", "click", "step", "flicker"], p=[0.4, 0.3, 0.1, 0.1, 0.1])
    if kind == "flicker":
        return np.r_[1, rng.random(length - 1) < _between(rng, 0.0003, 0.005)]
    if kind == "knock":
        modes = _between(rng, 70, 3800, rng.integers(1, 14))[:, None]
        fades = _between(rng, 0.003, 0.04, len(modes))[:, None]
        sizes = rng.normal(0, 1, modes.shape)
        one = (sizes * np.sin(2 * np.pi * modes * times) * np.exp(-times / fades)).sum(axis=0)
    elif kind == "burst":
        one = noise(length, rng) * np.exp(-times / _between(rng, 0.002, 0.04))
    elif kind == "step":
        one = np.exp(-times / _between(rng, 0.005, 0.5)) * np.cos(rng.uniform(0, 200) * times)
    else:
        one = signal.unit_impulse(length)
    again = rng.integers(length, size=rng.choice([0, 0, 1, 1, 3]))
    return one + sum(np.pad(one, (at, 0))[:length] * rng.uniform(-1, 1) for at in again)


def notes(length: int, rng: Generator) -> Samples:
    """Notes or chords of a struck, plucked or blown instrument."""
    step, parts = int(rng.uniform(0.12, 0.8) * SOURCE_RATE), []
    voices, orders = rng.integers(1, 5), np.arange(1, rng.integers(3, 14))
    fading = np.exp(-np.arange(step) / SOURCE_RATE * rng.choice([0, rng.uniform(1, 10)]))
    slope, mistuning = rng.uniform(0.6, 1.8), rng.choice([0, 0.002])
    for _ in range(length // step + 2):
        pitches = 110 * 2 ** (rng.integers(-5, 30, (voices, 1)) / 12)
        hz = (pitches * orders * rng.normal(1, mistuning, (voices, len(orders)))).ravel()
        parts.append(fading * _partials(hz, np.tile(orders**-slope, voices), step, rng))
    return np.concatenate(parts)[rng.integers(step) :][:length]


def noise(length: int, rng: Generator) -> Samples:
    """Steady noise of a random colour."""
    octaves = np.log2(np.fft.rfftfreq(2**15, 1 / SOURCE_RATE) + 60)
    bumps = (rng.normal() * np.exp(-((octaves - rng.uniform(6, 12)) ** 2) * 2) for _ in "123")
    colour = np.exp(sum(bumps) - rng.uniform(-0.1, 0.7) * octaves)
    shaped = signal.oaconvolve(
        rng.standard_normal(length + 1024), np.roll(np.fft.irfft(colour), 512)[:1025], "valid"
    )
    return shaped / shaped.std()


def humming_noise(length: int, rng: Generator) -> Samples:
    """Room tone with mains hum in it."""
    hz = rng.choice([50, 60]) * np.arange(1, rng.integers(2, 8))
    hum = _partials(hz, rng.random(len(hz)) ** 2, length, rng)
    return noise(length, rng) + hum / hum.std() * _between(rng, 0.3, 10)


def _partials(hz, sizes, length: int, rng: Generator, *, locked: bool = False) -> Samples:
    hz = np.asarray(hz, float)[:, None]
    turns = hz * np.arange(length) / SOURCE_RATE + (not locked) * rng.random(hz.shape)
    waves = np.sin((2 * np.pi * (turns % 1)).astype(np.float32)) * (hz < SOURCE_RATE / 2)
    return np.einsum("p,pt->t", np.asarray(sizes, float), waves)


def _between(rng: Generator, low: float, high: float, size: int | None = None):
    """Evenly on a logarithmic scale."""
    return np.exp(rng.uniform(np.log(low), np.log(high), size))
