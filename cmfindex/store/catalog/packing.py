"""Samples as records of one size, which unpack with a few operations on whole arrays.

A frame of 32 ms has a scale of its own, a power of two that makes its peak fill 16 bits. It keeps
the difference from each sample to the next, in 9 bits times a step that is chosen for every 2 ms.
So rounding stays some 50 dB under the sound of that moment, whatever lies beside it.

A frame that 16 bits hold exactly is not rounded. The bits below its steps go into its `rest`.

Stored audio depends on `RECORD` and `unpack`, so neither may change what it means.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmfindex.samples import Samples

FRAME = 256
"""Samples a record."""

_BLOCK = 16
_BLOCKS = FRAME // _BLOCK

RECORD = np.dtype(
    [
        ("exponent", "i1"),
        ("origin", "<i2"),  # Half of the value that the first difference starts from.
        ("shifts", "u1", _BLOCKS // 2),  # The steps as powers of two, in four bits each.
        ("signs", "u1", FRAME // 8),
        ("digits", "u1", FRAME),
    ]
)

_SMALLEST_EXPONENT = -100  # Keeps the scale and its inverse normal numbers.
_LEAP = 4
"""How far the shifts of two neighbours may differ, which bounds what one's rounding adds to the
other's differences."""
_ROOM = 255 - 2**_LEAP

# What each byte of a record stands for.
_BYTES = np.arange(256, dtype=np.uint8)
_SCALES = np.ldexp(np.float32(1), _BYTES.view(np.int8))
_SIGNS = np.unpackbits(_BYTES[:, None], axis=1) * np.int32(-256)
_SHIFTS = np.stack([_BYTES >> 4, _BYTES & 15], axis=1).astype(np.int32)
_STEPS = np.repeat(1 << _SHIFTS, _BLOCK, axis=1)
_PLANES = np.repeat(_SHIFTS, _BLOCK // 8, axis=1)[:, :, None] > np.arange(8)


class Packed(NamedTuple):
    records: NDArray[np.void]
    rests: list[bytes]
    """One for each record, and empty unless it is exact."""


class _Levels(NamedTuple):
    """Frames as they are stored: each is its row of `values` times two to its exponent."""

    values: Samples
    exponents: NDArray[np.int32]
    shifts: NDArray[np.int32]
    exact: NDArray[np.bool_]


def rounded(samples: Samples) -> Samples:
    """What whole frames of samples unpack to."""
    values, exponents, *_ = _quantise(samples)
    values *= _scales(exponents)
    return values.ravel()


def pack(samples: Samples) -> Packed:
    """Whole frames of samples."""
    levels = _quantise(samples)
    values, shifts = levels.values.astype(np.int32), levels.shifts
    records = np.empty(len(values), RECORD)
    records["exponent"], records["origin"] = levels.exponents, values[:, 0] >> 1
    records["shifts"] = shifts[:, ::2] << 4 | shifts[:, 1::2]
    differences = _differences(values)
    differences[:, 0] = values[:, 0] & 1
    digits = differences.reshape(-1, _BLOCKS, _BLOCK) >> shifts[:, :, None]
    records["digits"] = digits.reshape(-1, FRAME)
    records["signs"] = np.packbits(digits < 0).reshape(-1, FRAME // 8)

    exact = np.flatnonzero(levels.exact)
    planes = _transposed(differences[exact].astype(np.uint8))[_planes(records[exact])].tobytes()
    ends = np.cumsum(shifts.sum(axis=1) * levels.exact * (_BLOCK // 8)).tolist()
    return Packed(records, [planes[a:b] for a, b in zip([0, *ends], ends, strict=False)])


def unpack(records: NDArray[np.void], rests: list[bytes]) -> Samples:
    """The samples of the records. `rests` may be left empty if none of them has one."""
    values = _SIGNS.take(records["signs"], axis=0).reshape(-1, FRAME)
    values += records["digits"]
    values *= _STEPS.take(records["shifts"], axis=0).reshape(-1, FRAME)
    if rests:
        present = _planes(records)
        present[[not rest for rest in rests]] = False
        planes = np.zeros(present.shape, np.uint8)
        planes[present] = np.frombuffer(b"".join(rests), np.uint8)
        values += _transposed(planes)
    values[:, 0] += records["origin"] * np.int32(2)
    samples = np.add.accumulate(values, axis=1, out=values).astype(np.float32)
    samples *= _SCALES.take(records["exponent"])[:, None]
    return samples.ravel()


def _quantise(samples: Samples) -> _Levels:
    frames = samples.reshape(-1, FRAME)
    peaks = np.maximum(frames.max(axis=1) / np.float64(32767), frames.min(axis=1) / -32768.0)
    fractions, exponents = np.frexp(peaks)
    exponents = np.maximum(exponents - (fractions == 0.5), _SMALLEST_EXPONENT)
    values = frames * _scales(-exponents)
    exact = (np.rint(values) == values).all(axis=1)

    # Low bits that are zero throughout a frame need no room.
    used = np.bitwise_or.reduce(values[exact].astype(np.int32), axis=1)
    spare = _bit_lengths((used & -used) >> 1)
    values[exact] *= _scales(-spare)
    exponents[exact] += spare

    largest = np.abs(_differences(values)).reshape(-1, _BLOCK).T.copy().max(axis=0)
    largest = largest.reshape(-1, _BLOCKS)
    shifts = _bit_lengths(largest / _ROOM)
    for _ in range(2):  # No shift is over 9.
        shifts[:, 1:] = np.maximum(shifts[:, 1:], shifts[:, :-1] - _LEAP)
        shifts[:, :-1] = np.maximum(shifts[:, :-1], shifts[:, 1:] - _LEAP)
    shifts[exact] = 0
    _round(values.reshape(-1, _BLOCKS, _BLOCK), shifts)
    shifts[exact] = _bit_lengths(largest[exact] / 256)
    return _Levels(values, exponents, shifts, exact)


def _round(blocks: Samples, shifts: NDArray[np.int32]) -> None:
    """Round in place. A block's last sample also starts the next block's first difference, so it
    takes the larger of their steps."""
    steps = np.repeat(_scales(shifts), _BLOCK, axis=2)
    steps[:, :-1, -1] = np.maximum(steps[:, :-1, -1], steps[:, 1:, 0])
    blocks /= steps
    np.rint(blocks, out=blocks)
    blocks *= steps
    blocks += 0  # An integer has no negative zero.


def _scales(exponents: NDArray[np.int32]) -> Samples:
    return _SCALES.take(exponents)[..., None]


def _bit_lengths(values: NDArray[Any]) -> NDArray[np.int32]:
    lengths: NDArray[np.int32] = np.maximum(np.frexp(values)[1], 0)
    return lengths


def _differences(values: NDArray[Any]) -> NDArray[Any]:
    """Each value of a row less the one before it, and zero for the first."""
    differences, flat = np.empty_like(values), values.ravel()
    np.subtract(flat[1:], flat[:-1], out=differences.ravel()[1:])
    differences[:, 0] = 0
    return differences


def _planes(records: NDArray[np.void]) -> NDArray[np.bool_]:
    """Which of the `_transposed` bytes of each frame lie below its steps."""
    return _PLANES.take(records["shifts"], axis=0).reshape(-1, FRAME)


def _transposed(rows: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Every eight bytes with their lowest bits in the first byte, and so on. Undoes itself."""
    words = rows.view("<u8")
    for distance, mask in ((7, 0x00AA00AA00AA00AA), (14, 0x0000CCCC0000CCCC), (28, 0xF0F0F0F0)):
        swapped = (words ^ (words >> distance)) & mask
        words = words ^ swapped ^ (swapped << distance)
    return words.astype("<u8", copy=False).view(np.uint8)
