"""What an editor, a room or a loudspeaker does to a piece of audio.

`stretch` is the new length over the old one. Each function gives exactly that many samples.
"""

from fractions import Fraction

import av
import numpy as np
import scipy.fft
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cmfindex.samples import Samples

_VOCODER_SECONDS = 0.048
_VOCODER_OVERLAP = 8
_FIRST_REFLECTION = 0.004
_SPEAKER_HZ = 300, 6000


def change_speed(samples: Samples, stretch: float, *, rate: int) -> Samples:
    """Played slower or faster, so that the pitch moves too."""
    return _fitted(soxr.resample(samples, rate, rate * stretch), len(samples) * stretch)


def splice_tempo(samples: Samples, stretch: float, *, rate: int) -> Samples:
    """The same pitch at another tempo, by repeating or dropping short pieces (FFmpeg's atempo)."""
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add_abuffer(
            format="flt", sample_rate=rate, layout="mono", time_base=Fraction(1, rate)
        ),
        graph.add("atempo", str(1 / stretch)),
        graph.add("abuffersink"),
    ).configure()
    # The silence pushes the end of the piece out of the filter.
    padded = np.pad(samples, (0, rate // 2))
    frame = av.AudioFrame.from_ndarray(padded[None], format="flt", layout="mono")
    frame.sample_rate, frame.pts = rate, 0
    graph.push(frame)
    graph.push(None)
    parts: list[Samples] = []
    while True:
        try:
            pulled = graph.pull()
        except EOFError:
            return _fitted(np.concatenate(parts), len(samples) * stretch)
        assert isinstance(pulled, av.AudioFrame)
        parts.append(np.asarray(pulled.to_ndarray()[0], np.float32))


def vocode_tempo(samples: Samples, stretch: float, *, rate: int) -> Samples:
    """The same pitch at another tempo, by a phase vocoder whose bins follow their nearest peak."""
    hop = round(_VOCODER_SECONDS * rate / _VOCODER_OVERLAP)
    size, length = hop * _VOCODER_OVERLAP, round(len(samples) * stretch)
    window = np.hanning(size + 1)[:-1]
    centres = np.arange(0, length + hop, hop)
    frames = sliding_window_view(np.pad(samples, (size // 2 + hop, 2 * size)), size)
    read = np.round(centres / stretch).astype(int)
    spectra, earlier = (scipy.fft.rfft(frames[at] * window) for at in (read + hop, read))
    joined, weight = np.zeros((2, centres[-1] + size))
    last = earlier[0]
    for centre, spectrum, before in zip(centres, spectra, earlier, strict=True):
        turn = np.angle(last * before.conj())[_nearest_peak(np.abs(spectrum))]
        last = spectrum * np.exp(1j * turn)
        joined[centre : centre + size] += window * scipy.fft.irfft(last)
        weight[centre : centre + size] += window**2
    return _fitted((joined / np.maximum(weight, 1e-9))[size // 2 :], length)


def change_pitch(samples: Samples, semitones: float, *, rate: int) -> Samples:
    """Higher or lower at the same tempo."""
    factor = 2 ** (semitones / 12)
    longer = vocode_tempo(samples, factor, rate=rate)
    return _fitted(change_speed(longer, 1 / factor, rate=rate), len(samples))


def reverberate(
    samples: Samples, seconds: float, direct_db: float, rng: np.random.Generator, *, rate: int
) -> Samples:
    """In a room that rings for `seconds` (RT60), `direct_db` under the direct sound."""
    times = np.arange(round(seconds * rate)) / rate
    room = rng.standard_normal(len(times)) * 10 ** (-3 * times / seconds)
    room[times < _FIRST_REFLECTION] = 0
    room *= 10 ** (-direct_db / 20) / np.linalg.norm(room)
    room[0] = 1
    size = scipy.fft.next_fast_len(len(samples) + len(room), real=True)
    wet = scipy.fft.irfft(scipy.fft.rfft(samples, size) * scipy.fft.rfft(room, size), size)
    return _as_loud(wet[: len(samples)], samples)


def through_loudspeaker(samples: Samples, *, rate: int) -> Samples:
    """From a small loudspeaker, which has no bass and flattens the loudest peaks."""
    from scipy.signal import butter, sosfilt

    ceiling = 4 * float(samples.std()) or 1.0
    band = butter(2, _SPEAKER_HZ, "bandpass", fs=rate, output="sos")
    return _as_loud(sosfilt(band, np.tanh(samples / ceiling)), samples)


def _nearest_peak(levels: NDArray[np.float64]) -> NDArray[np.intp]:
    around = np.pad(levels, 1, constant_values=-1)
    peaks = np.flatnonzero((levels > around[:-2]) & (levels >= around[2:]))
    return peaks[np.searchsorted((peaks[1:] + peaks[:-1]) / 2, np.arange(len(levels)))]


def _as_loud(changed: NDArray[np.float64], samples: Samples) -> Samples:
    return np.asarray(changed * (samples.std() / (changed.std() or 1.0)), np.float32)


def _fitted(samples: NDArray[np.floating], length: float) -> Samples:
    fitted = np.zeros(round(length), np.float32)
    fitted[: len(samples)] = samples[: len(fitted)]
    return fitted
