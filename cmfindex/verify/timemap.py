"""Reading one channel on the clock of another, which runs at a slightly different speed."""

from functools import lru_cache

import numpy as np

from cmfindex.samples import Reader, Samples, framed

_TAPS = 32
_PHASES = 256


def resampled(read: Reader, origin: int, lag: float, stretch: float) -> Reader:
    """A reader whose sample `n` is that of `read` at `n + lag + (stretch - 1) * (n - origin)`.

    It interpolates with a windowed sinc, so any excerpt comes out the same however it is cut.
    """
    kernels = _kernels(round(min(1.0, 1 / stretch), 2))

    def on_other_clock(start: int, stop: int) -> Samples:
        if stop <= start:
            return np.empty(0, np.float32)
        places = origin + lag + stretch * np.arange(start - origin, stop - origin)
        whole, phase = np.divmod(np.rint(places * _PHASES).astype(np.int64), _PHASES)
        first = int(whole[0]) - _TAPS // 2 + 1
        held = np.ascontiguousarray(read(first, int(whole[-1]) + _TAPS // 2 + 1))
        samples: Samples = np.vecdot(framed(held, _TAPS, 1)[whole - whole[0]], kernels[phase])
        return samples

    return on_other_clock


@lru_cache(maxsize=32)
def _kernels(cutoff: float) -> Samples:
    """For each fraction of a sample, a low-pass at `cutoff` times the Nyquist frequency."""
    taps = np.arange(_TAPS) - _TAPS // 2 + 1 - np.arange(_PHASES)[:, None] / _PHASES
    window = np.i0(6 * np.sqrt(np.maximum(1 - (2 * taps / _TAPS) ** 2, 0))) / np.i0(6)
    kernels: Samples = (cutoff * np.sinc(cutoff * taps) * window).astype(np.float32)
    return kernels
