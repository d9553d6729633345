"""Sounds that match themselves with no copying: hum, tones, beeps and idle patterns."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from cmfindex.samples import RATE, Samples, fourier, framed
from cmfindex.verify.spectra import TINY, Cells

Tone = Literal["signal", "tune"]
"""A `signal` is a hum, a tone or a beep. A `tune` is a row of pure notes, as in dialling."""

Power = NDArray[np.float64]
Mask = NDArray[np.bool_]

_SIZE = 768  # Parts the two lines of a ring tone, 40 Hz apart.
_HOP = 96
_LATER = 2  # Frames over which a line must hold its frequency.
_WINDOW = np.hanning(_SIZE + 1)[:-1].astype(np.float32)
_BIN_HZ = RATE / _SIZE
_HELD_HZ = 0.3
_NOISE_HZ = 14.0
"""How far noise as strong as a line would move it."""
_VOICE_FRAMES = 16
"""A wavering sound that lasts this long is more than the edge of a beep."""
_BLIP_PERIODICITY = 0.8
"""Any sound as brief as the window looks steady, so a brief buzz must also repeat this well."""
_FAINT_SHARE = 0.05
"""Lines this faint are only the background of what matched."""
_ECHO = 4  # Frames, or 48 ms.
_STEADY = 0.7
"""No copy of speech came near this, of 3,200 by 38 voices: the steadiest had 0.61."""
_BEEP_STEADINESS = 0.53
_BEEP_PERIODICITY = 0.7
"""A rasping beep of 0.15 s has both, and a scrap of one the second. Speech seldom has."""
_MOST_NOTES = 3
_SHORTEST_PAUSE = RATE // 8
_HUM_HZ = 70
_PITCH_HZ = (140, 420)
_WHISTLE_HZ = 680
_RUMBLE_BINS = 12  # Hum below 150 Hz can tower over any room's noise.


def tone_of(a: Samples, b: Samples, *, noise_agrees: bool) -> Tone | None:
    """What kind of tone two matching excerpts hold, or `None` if there is more to them.

    `noise_agrees` says that they match between the lines too, as pasted room tone does.
    """
    periodicity = max(_periodicity(a), _periodicity(b))
    if periodicity > 0.985:
        return "signal"
    cells_a, cells_b = _cells(a), _cells(b)
    power_a, power_b = _power(cells_a), _power(cells_b)
    pause_agrees = noise_agrees and len(a) >= _SHORTEST_PAUSE
    if pause_agrees and periodicity < 0.5 and _room_tone(power_a):
        return None
    shared = np.sqrt(power_a * power_b)
    hum_and_more = pause_agrees and periodicity < _BLIP_PERIODICITY and _has_burst(a)
    one_chord = _is_one_chord(shared[:, _RUMBLE_BINS:])
    steadiness = one_chord * _steadiness(cells_a[:, _RUMBLE_BINS:], cells_b[:, _RUMBLE_BINS:])
    if not hum_and_more and (steadiness > _STEADY or _is_one_note(shared, periodicity)):
        return "signal"
    if noise_agrees and periodicity < 0.5 and len(shared) < _VOICE_FRAMES:
        return None
    lines = _lines(shared)
    lines[:, :_RUMBLE_BINS] &= not hum_and_more
    if by_lines := _steady_tone(shared, lines, (power_a, power_b), periodicity):
        return by_lines
    rasps = periodicity > _BEEP_PERIODICITY and lines.sum(axis=1).max() > 2
    beep = rasps and (steadiness > _BEEP_STEADINESS or len(a) < _SIZE)
    return "tune" if beep or _is_whistled(shared) else None


def _steady_tone(
    shared: Power, lines: Mask, sides: tuple[Power, Power], periodicity: float
) -> Tone | None:
    """The kind of tone, if the lines hold their frequency better than any voice can."""
    sounding = lines[:-_LATER].sum(axis=1) > 0
    weights = (shared * lines)[:-_LATER]
    held = np.maximum(*((weights * _held(power, lines)).sum(axis=1) for power in sides))
    steady = sounding & (held > 0.6 * weights.sum(axis=1))
    wavering = np.flatnonzero(np.r_[True, steady | ~sounding, True])
    loudness = np.sqrt(weights.sum(axis=1))
    if loudness[steady].sum() <= 0.55 * loudness.sum() or np.diff(wavering).max() > _VOICE_FRAMES:
        return None
    if weights[steady].sum() < _FAINT_SHARE * shared[lines].sum():
        return None
    pure = np.average((weights[steady] > 0).sum(axis=1), weights=loudness[steady]) <= 2.5
    if not pure and sounding.sum() < _VOICE_FRAMES and periodicity < _BLIP_PERIODICITY:
        return None
    if _notes(weights[steady]) <= _MOST_NOTES:
        return "signal"
    return "tune" if pure else None


def _steadiness(a: Cells, b: Cells) -> float:
    """How much of the agreement is left when one side is shifted in time, bin by bin.

    A tone matches itself at any shift. Noise lowers both agreements alike, so it hides nothing.
    """
    aligned = np.abs((a * b.conj()).sum(axis=0))
    shifted = np.abs((a[_ECHO:] * b[:-_ECHO].conj()).sum(axis=0))
    coherence = aligned / (np.abs(a * b).sum(axis=0) + TINY)
    weights = coherence**4 / np.sqrt(aligned + 1e-3 * aligned.max() + TINY)
    return float(weights @ shifted / (weights @ aligned + TINY))


def _is_one_chord(shared: Power) -> bool:
    """Whether the loud frames all have one shape. Music holds its notes too, but changes them."""
    energy = shared.sum(axis=1)
    loud = shared[energy > np.percentile(energy, 90) / 4]
    shapes = loud / np.linalg.norm(loud, axis=1, keepdims=True)
    return bool(np.linalg.norm(shapes.mean(axis=0)) > 0.85)


def _is_one_note(shared: Power, periodicity: float) -> bool:
    """Nearly all in two lines that never move, even if a codec makes them waver."""
    lines, purity = _purity(shared.sum(axis=0, keepdims=True))
    low, high = sorted(lines[0])
    if _PITCH_HZ[0] < low < _PITCH_HZ[1] and abs(high - 2 * low) < 2 * _BIN_HZ:
        return False  # A high, soft voice can have no more than its first two harmonics.
    unlike_a_voice = periodicity > 0.9 or lines[0, 0] < _HUM_HZ
    return bool(purity[0] > (14 if unlike_a_voice else 23))


def _is_whistled(shared: Power) -> bool:
    """Nearly all in two lines at a time, which lie above any voice's pitch."""
    energy = shared.sum(axis=1)
    lines, purity = _purity(shared[energy > 0.1 * energy.max()])
    spacing = np.abs(lines[:, 0] - lines[:, 1])
    harmonic = np.abs(lines[:, 0] - np.round(lines[:, 0] / spacing) * spacing) < 0.15 * spacing
    if np.mean(harmonic & (spacing > _PITCH_HZ[0]) & (spacing < _PITCH_HZ[1])) > 0.7:
        return False  # A formant can lift two harmonics of a high voice over all the others.
    return bool(np.median(lines[:, 0]) > _WHISTLE_HZ and np.median(purity) > 9.5)


def _purity(power: Power) -> tuple[Power, Power]:
    """For each row: its two strongest lines in Hz, and by how many dB they outweigh the rest."""
    rest, bins, lines = power, np.arange(power.shape[1]), np.empty((len(power), 2))
    for number in range(2):
        top = rest.argmax(axis=1)
        lines[:, number] = (top + 2) * _BIN_HZ
        rest = rest * (np.abs(bins - top[:, None]) > 3)
    return lines, 10 * np.log10(power.sum(axis=1) / rest.sum(axis=1))


def _periodicity(samples: Samples) -> float:
    """How well the finest detail repeats within an eighth of a second, from 0 to 1."""
    middle = samples[max(len(samples) // 2 - RATE, 0) :][: 2 * RATE]
    detail = np.diff(middle.astype(np.float64), 2)
    lags = np.arange(16, min(RATE // 8, len(detail) // 2))
    size = -(-(len(detail) + RATE // 8) // 2048) * 2048
    products = np.fft.irfft(np.abs(np.fft.rfft(detail, size)) ** 2, size)[lags]
    energy = np.cumsum(detail**2)
    overlap = np.sqrt(energy[-1 - lags] * (energy[-1] - energy[lags - 1]))
    return float((products / (overlap + 1e-6 * energy[-1] + 1e-40)).max(initial=0))


def _cells(samples: Samples) -> Cells:
    padded = np.pad(samples - samples.mean(), _SIZE // 4 + max(_SIZE - len(samples), 0))
    scaled = padded / np.float32(max(np.abs(padded).max(), 1e-20))
    return fourier(framed(scaled, _SIZE, _HOP), _WINDOW)[:, 2:-8]


def _power(cells: Cells) -> Power:
    power: Power = np.square(np.abs(cells), dtype=np.float64)
    power += power.max() * 1e-14 + 1e-40
    return power


def _room_tone(power: Power) -> bool:
    """Even in level, and with noise not far under its lines."""
    levels = np.percentile(power.sum(axis=1), [10, 90])
    power = power[:, _RUMBLE_BINS:]
    clearance = np.median(power.max(axis=1) / _middle(power))
    return bool(levels[1] < 10 * levels[0] and clearance < 10**5.5)


def _has_burst(samples: Samples) -> bool:
    """Whether the higher frequencies are at some moment far louder than usual."""
    detail = np.diff(samples.astype(np.float64), 2)
    energies = np.add.reduceat(detail**2, np.arange(0, len(detail), _HOP))
    return bool(energies.max() > 10 * np.median(energies))


def _lines(power: Power) -> Mask:
    """The spectral peaks that carry a frame."""
    tops = np.zeros(power.shape, bool)
    tops[:, 1:-1] = (power[:, 1:-1] > power[:, :-2]) & (power[:, 1:-1] >= power[:, 2:])
    leading = power > 0.03 * power.max(axis=1, keepdims=True)
    clear = power > np.maximum(20 * _middle(power)[:, None], 1e-3 * power.max())
    lines: Mask = tops & leading & clear
    return lines


def _held(power: Power, lines: Mask) -> Mask:
    """The lines whose peak lies at the same frequency a little later."""
    frames, bins = np.nonzero(lines[:-_LATER])
    below, here, above = (np.log(power[[frames, frames + _LATER], bins + n]) for n in (-1, 0, 1))
    now, later = (above - below) / 2 / np.maximum(2 * here - below - above, 1e-9) * _BIN_HZ
    noise = _middle(power)[frames] / power[frames, bins]
    held = np.zeros_like(lines[:-_LATER])
    held[frames, bins] = np.abs(later - now) < _HELD_HZ + _NOISE_HZ * np.sqrt(noise)
    return held


def _middle(power: Power) -> Power:
    """The median of each frame. A vectorised sort is quicker than `np.median`'s selection."""
    return np.sort(power, axis=1)[:, power.shape[1] // 2]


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
