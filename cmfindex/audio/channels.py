"""Which channels are worth examining: those that are not another one over again."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cmfindex.samples import Reader, Samples

_WINDOW_SECONDS = 0.064
_WINDOWS_AT_ONCE = 128
# The power that a difference may have, in any one window, relative to the channel's own.
# Other audio in its place has a share of 1 or more.
_LOSSLESS_SHARE = 1e-4
_LOSSY_SHARE = 1 / 8
# Dither and rounding differ by a 16-bit step, which is excused unless the audio is that quiet.
_STEP_POWER = 2 / 32768**2
_QUIET_SHARE = 1e-4


@dataclass(frozen=True)
class Signal:
    read: Reader
    lossy: bool


def alike(a: Signal, b: Signal, span: range, rate: int, beat: Callable[[], None]) -> bool:
    """Whether `b` is `a`, or `a` inverted, in every short window of the span."""
    share = _LOSSY_SHARE if a.lossy or b.lossy else _LOSSLESS_SHARE
    window = round(_WINDOW_SECONDS * rate)
    excess, loudest = np.zeros(2), 0.0
    for start in span[:: window * _WINDOWS_AT_ONCE]:
        count = min(_WINDOWS_AT_ONCE, -(-(span.stop - start) // window))
        x, y = (each.read(start, start + count * window).reshape(count, window) for each in (a, b))
        power = _power(x - x.mean(axis=1, keepdims=True))
        for polarity, difference in enumerate((x - y, x + y)):
            excess[polarity] = max(excess[polarity], (_power(difference) - share * power).max())
        if excess.min() > _STEP_POWER:
            return False
        loudest = max(loudest, float(power.max()))
        beat()
    return bool(excess.min() <= _QUIET_SHARE * loudest)


def _power(windows: Samples) -> Samples:
    power: Samples = np.einsum("ij,ij->i", windows, windows) / windows.shape[1]
    return power
