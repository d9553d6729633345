"""The direct sound in a copy that was given reverberation, or played aloud and recorded.

Echoes blur the spectrogram, but the sound that arrives first keeps its phase. A correlation that is
longer than the echoes shows it as one sharp peak.
"""

import numpy as np

from cmfindex.samples import RATE, Reader, Samples

_SPAN = 5120
_SLACK = 448
_SIZE = 6144
_STEP = 128
_EMPHASIS = np.float32(0.9)
_HZ = np.fft.rfftfreq(_SIZE, 1 / RATE)
_BAND = ((_HZ > 200) & (_HZ < 3700)).astype(np.float32)
_BAND /= np.sqrt(2 * _BAND.sum())


def direct_sound(a: Reader, b: Reader, centre: int, lag: int) -> tuple[float, int]:
    """The height of the peak near `lag`, in standard deviations of chance, and its exact lag."""
    start = centre - _SPAN // 2
    both = _levelled(np.stack([a(start, start + _SPAN), b(start + lag, start + lag + _SPAN)]))
    ours, theirs = np.fft.rfft(both, _SIZE, norm="forward")
    cross = theirs * ours.conj()
    cross *= _BAND / (np.abs(cross) + np.float32(1e-20))
    heights = np.abs(np.fft.irfft(cross, norm="forward")[np.arange(-_SLACK, _SLACK + 1)])
    return float(heights.max()), lag + int(heights.argmax()) - _SLACK


def _levelled(rows: Samples) -> Samples:
    """Nearly even in loudness, so that every part has a say."""
    rows /= np.abs(rows).max(axis=1, keepdims=True) + np.float32(1e-20)
    rows[:, 1:] -= _EMPHASIS * rows[:, :-1]
    steps = rows.reshape(2, -1, _STEP)
    energy = np.vecdot(steps, steps)
    gains = (energy + 0.03 * energy.mean(axis=1, keepdims=True) + 1e-12) ** np.float32(-0.4)
    levelled: Samples = (steps * gains[:, :, None]).reshape(2, -1)
    return levelled
