"""The second range of a finding, brought back to the tempo and pitch of the first."""

import numpy as np

from cmfindex.samples import Reader, Samples
from cmfindex.verify.timemap import resampled

_HOP = 128
_WINDOW = np.hanning(2 * _HOP + 1)[:-1].astype(np.float32)
_SEARCH = 56
"""Samples by which a piece may be moved: half the period of a deep voice."""
_SAME_TEMPO = 0.001


def undone(read: Reader, first: float, length: int, stretch: float, pitch: float) -> Samples:
    """`length` samples from `first` on, of audio that is `stretch` as slow and `pitch` as high."""
    if abs(stretch * pitch - 1) < _SAME_TEMPO:
        return resampled(read, 0, first, stretch)(0, length)
    return _spliced(resampled(read, 0, first, 1 / pitch), length, stretch * pitch)


def _spliced(read: Reader, length: int, tempo: float) -> Samples:
    """Overlap-add of pieces that each continue the one before (WSOLA, Verhelst and Roelands).

    The other range takes no part, so nothing here can make the two more alike than they are.
    """
    margin = 4 * _HOP
    source = read(-margin, round(length * tempo) + 2 * margin)
    joined, at = np.zeros(length + 3 * _HOP, np.float32), margin - 2 * _HOP
    for centre in range(0, length + _HOP, _HOP):
        natural = source[at + _HOP :][: 2 * _HOP]
        earliest = margin + round(centre * tempo) - _HOP - _SEARCH
        choices = source[earliest:][: 2 * (_HOP + _SEARCH)]
        at = earliest + int(np.correlate(choices, natural * _WINDOW).argmax())
        joined[centre : centre + 2 * _HOP] += source[at : at + 2 * _HOP] * _WINDOW
    return joined[_HOP : _HOP + length]
