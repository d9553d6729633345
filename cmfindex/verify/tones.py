"""Sounds that match themselves with no copying: hum, tones, beeps and idle patterns."""

from typing import Literal

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cmfindex.samples import RATE, Samples

Tone = Literal["signal", "tune"]
"""A `signal` is a hum, a tone or a beep. A `tune` is a row of pure notes, as in dialling."""

Power = NDArray[np.float64]
Mask = NDArray[np.bool_]

_SIZE = 768  # Parts the two lines of a ring tone, 40 Hz apart.
_HOP = 96
_LATER = 2  # Frames over which a line must hold its frequency.
_WINDOW = np.hanning(_SIZE + 1)[:-1]
_BIN_HZ = RATE / _SIZE
_HELD_HZ = 0.3
_NOISE_HZ = 14.0
"""How far noise as strong as a line would move it."""
_VOICE_FRAMES = 16
"""A wavering sound that lasts this long is more than the edge of a beep."""
_BLIP_PERIODICITY = 0.8
"""Any sound as brief as the window looks steady, so a brief buzz must also repeat this well."""
_MOST_NOTES = 3
_RUMBLE_BINS = 12  # Hum below 150 Hz can tower over any room's noise.


def tone_of(a: Samples, b: Samples, *, noise_agrees: bool) -> Tone | None:
    """What kind of tone two matching excerpts hold, or `None` if there is more to them.

    `noise_agrees` says that they match between the lines too, as pasted room tone does.
    """
    periodicity = max(_periodicity(a), _periodicity(b))
    if periodicity > 0.985:
        return "signal"
    power_a, power_b = _power(a), _power(b)
    if noise_agrees and periodicity < 0.5 and _room_tone(power_a):
        return None
    shared = np.sqrt(power_a * power_b)
    lines = _lines(shared)
    sounding = lines[:-_LATER].sum(axis=1) > 0
    weights = (shared * lines)[:-_LATER]
    held = np.maximum(*((weights * _held(power)).sum(axis=1) for power in (power_a, power_b)))
    steady = sounding & (held > 0.6 * weights.sum(axis=1))
    wavering = np.flatnonzero(np.r_[True, steady | ~sounding, True])
    loudness = np.sqrt(weights.sum(axis=1))
    if loudness[steady].sum() <= 0.55 * loudness.sum() or np.diff(wavering).max() > _VOICE_FRAMES:
        return None
    pure = np.average((weights[steady] > 0).sum(axis=1), weights=loudness[steady]) <= 2.5
    if not pure and sounding.sum() < _VOICE_FRAMES and periodicity < _BLIP_PERIODICITY:
        return None
    if _notes(weights[steady]) <= _MOST_NOTES:
        return "signal"
    return "tune" if pure else None


def _periodicity(samples: Samples) -> float:
    """How well the finest detail repeats within an eighth of a second, from 0 to 1."""
    detail = np.diff(samples[: 2 * RATE].astype(np.float64), 2)
    lags = np.arange(16, min(RATE // 8, len(detail) // 2))
    size = scipy.fft.next_fast_len(len(detail) + RATE // 8)
    products = scipy.fft.irfft(np.abs(scipy.fft.rfft(detail, size)) ** 2, size)[lags]
    energy = np.cumsum(detail**2)
    overlap = np.sqrt(energy[-1 - lags] * (energy[-1] - energy[lags - 1]))
    return float((products / (overlap + 1e-6 * energy[-1] + 1e-40)).max(initial=0))


def _power(samples: Samples) -> Power:
    padded = np.pad(samples - samples.mean(), _SIZE // 4 + max(_SIZE - len(samples), 0))
    spectra = scipy.fft.rfft(sliding_window_view(padded, _SIZE)[::_HOP] * _WINDOW)
    power: Power = np.abs(spectra[:, 2:-8]) ** 2
    power += power.max() * 1e-14 + 1e-40
    return power


def _room_tone(power: Power) -> bool:
    """Even in level, and with noise not far under its lines."""
    levels = np.percentile(power.sum(axis=1), [10, 90])
    power = power[:, _RUMBLE_BINS:]
    clearance = np.median(power.max(axis=1) / np.median(power, axis=1))
    return bool(levels[1] < 10 * levels[0] and clearance < 10**5.5)


def _lines(power: Power) -> Mask:
    """The spectral peaks that carry a frame."""
    tops = np.zeros(power.shape, bool)
    tops[:, 1:-1] = (power[:, 1:-1] > power[:, :-2]) & (power[:, 1:-1] >= power[:, 2:])
    leading = power > 0.03 * power.max(axis=1, keepdims=True)
    clear = power > np.maximum(20 * np.median(power, axis=1, keepdims=True), 1e-3 * power.max())
    lines: Mask = tops & leading & clear
    return lines


def _held(power: Power) -> Mask:
    """The cells whose peak lies at the same frequency a little later."""
    levels = np.pad(np.log(power), [(0, 0), (1, 1)], "edge")
    below, here, above = levels[:, :-2], levels[:, 1:-1], levels[:, 2:]
    offsets = (above - below) / 2 / np.maximum(2 * here - below - above, 1e-9) * _BIN_HZ
    allowed = _HELD_HZ + _NOISE_HZ * np.sqrt(np.median(power, axis=1, keepdims=True) / power)
    held: Mask = np.abs(offsets[_LATER:] - offsets[:-_LATER]) < allowed[:-_LATER]
    return held


def _notes(frames: Power) -> int:
    """How many different sets of lines the frames hold, counted up to one past `_MOST_NOTES`."""
    shapes = np.sqrt(frames + np.roll(frames, 1, axis=1) + np.roll(frames, -1, axis=1))
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    for count in range(_MOST_NOTES + 1):
        if len(shapes) <= 0.1 * len(frames):
            return count
        likeness = np.einsum("tf,f->t", shapes, shapes[len(shapes) // 2])
        shapes = shapes[likeness < 0.6]
    return _MOST_NOTES + 1
