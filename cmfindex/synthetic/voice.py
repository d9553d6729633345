"""A speech-like voice: glottal pulses and noise through moving resonances."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cmfindex.samples import Samples
from cmfindex.synthetic.script import Script

LEVEL = 0.06
"""About the root-mean-square level of the speech."""
FLOOR_DB = -45.0
"""The room noise, relative to `LEVEL`."""

_JITTER = 0.008
_SHIMMER = 0.08
_CONTROL_HZ = 200
_HOP_SECONDS = 0.012
_FRAMES_AT_ONCE = 64
_TAPS = np.arange(-7, 9)
# For each formant: its field in the script, its bandwidth in Hz and its signed weight.
_FORMANTS = ("f1", 90, 1.0), ("f2", 110, -0.45), ("f3", 160, 0.2), ("f4", 230, -0.12)


def speech(
    seconds: float, *, seed: int, rate: int = 16000, pitch_hz: float | None = None
) -> Samples:
    """Babble in one voice, over faint room noise. The seed chooses the voice and its words.

    Every pulse and every noise sample is drawn afresh, so nothing in it is a copy, neither of
    another stretch nor of another seed's. `pitch_hz` is the voice's middle pitch.
    """
    rng = np.random.default_rng(seed)
    own_pitch, tract = rng.uniform(95, 230), rng.uniform(0.92, 1.1)
    script = Script(seconds, rng)
    length = round(seconds * rate)
    source = _pulses(script, length, rate, pitch_hz or own_pitch, rng)
    source += _white(length, rng) * script.at(np.arange(length) / rate, "noise")
    voice = _resonate(source, script, rate, tract)
    voice *= np.float32(1.8 * LEVEL)
    voice += _white(length, rng) * np.float32(LEVEL * 10 ** (FLOOR_DB / 20))
    return np.clip(voice, -1, 1, out=voice)


def _white(length: int, rng: np.random.Generator) -> Samples:
    return rng.standard_normal(length, np.float32)


def _pulses(
    script: Script, length: int, rate: int, pitch_hz: float, rng: np.random.Generator
) -> Samples:
    """Band-limited glottal pulses, with the power of white noise when voicing is 1."""
    times = np.arange(length * _CONTROL_HZ // rate + 2) / _CONTROL_HZ
    wander = np.convolve(rng.normal(0, 0.02, len(times) + 15), np.hanning(16) / 2.4, "valid")
    pitch = pitch_hz * 2 ** (script.at(times, "octaves") + wander)
    cycles = np.cumsum(pitch) / _CONTROL_HZ
    onsets = np.cumsum(rng.normal(1, _JITTER, int(cycles[-1]) + 1)) + cycles[0] - rng.random()
    instants = np.interp(onsets[onsets < cycles[-1]], cycles, times)
    sizes = script.at(instants, "voicing") * rng.normal(1, _SHIMMER, len(instants))
    sizes *= np.sqrt(rate / np.interp(instants, times, pitch))
    places = (instants * rate).astype(np.intp)[:, None] + _TAPS
    lags = (places - instants[:, None] * rate).astype(np.float32)
    shapes = sizes[:, None] * np.sinc(lags) * np.square(np.cos(lags * np.float32(np.pi / 16)))
    inside = (places >= 0) & (places < length)
    return np.bincount(places[inside], shapes[inside], length).astype(np.float32)


def _resonate(source: Samples, script: Script, rate: int, tract: float) -> Samples:
    """Filter overlapping frames, each by the resonances of its own moment, and add them up."""
    hop = round(_HOP_SECONDS * rate)
    count = len(source) // hop + 2
    frames = sliding_window_view(np.pad(source, (hop, 2 * hop)), 2 * hop)[::hop]
    window = np.hanning(2 * hop + 1)[:-1].astype(np.float32)
    hz = np.maximum(scipy.fft.rfftfreq(3 * hop, 1 / rate), 1).astype(np.float32)
    voice = np.zeros((count + 2, hop), np.float32)
    for first in range(0, count, _FRAMES_AT_ONCE):
        last = min(first + _FRAMES_AT_ONCE, count)
        spectra = scipy.fft.rfft(frames[first:last] * window, 3 * hop)
        spectra *= _response(script, np.arange(first, last) * hop / rate, hz / np.float32(tract))
        filtered = scipy.fft.irfft(spectra, 3 * hop).reshape(-1, 3, hop)
        for third in range(3):
            voice[first + third : last + third] += filtered[:, third]
    return voice.ravel()[hop : hop + len(source)]


def _response(
    script: Script, times: NDArray[np.floating], hz: NDArray[np.float32]
) -> NDArray[np.complex64]:
    """The vocal tract at each of `times`, with a mean power gain of 1."""
    friction = script.at(times, "friction")[:, None]
    resonances = [(np.full(len(times), 170, np.float32), 220, 0.5 * (1 - friction))]
    resonances += [(script.at(times, "hiss_hz"), 1500, friction)]
    resonances += [
        (script.at(times, field), width, weight * (1 - 0.85 * friction))
        for field, width, weight in _FORMANTS
    ]
    real, imaginary = np.zeros((2, len(times), len(hz)), np.float32)
    for centres, width, weights in resonances:
        detuning = (np.square(hz) - np.square(centres)[:, None]) * (1 / (width * hz))
        passed = weights / (1 + np.square(detuning))
        real += passed
        imaginary -= passed * detuning
    scale = 1 / np.sqrt(np.mean(np.square(real) + np.square(imaginary), axis=1, keepdims=True))
    response = np.empty(real.shape, np.complex64)
    response.real, response.imag = real * scale, imaginary * scale
    return response
