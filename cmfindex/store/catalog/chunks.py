"""The analysis copy: each channel at one rate, in rows that fill a page each.

A row holds half a second as little-endian int16 and a scale of its own, so that quiet audio keeps
its detail. Scales are powers of two, which leaves 16-bit audio exact. Digital silence has no row.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from cmfindex.samples import Reader, Samples
from cmfindex.store.database import driver, statement

CHUNK = 4000
"""Samples a row."""

_CHUNKS_AT_ONCE = 128
_LAST_NUMBER = 2**31 - 1
_SMALLEST_EXPONENT = -100  # Keeps the scale and its inverse normal numbers.


def write(connection: Connection, channel_id: int, read: Reader, length: int) -> None:
    """Store the first `length` samples of a channel, a block at a time."""
    count = -(-length // CHUNK)
    command = "COPY chunks (channel_id, number, scale, samples) FROM STDIN (FORMAT binary)"
    for first in range(0, count, _CHUNKS_AT_ONCE):
        last = min(first + _CHUNKS_AT_ONCE, count)
        values, scales = _quantise(read(first * CHUNK, last * CHUNK))
        # A COPY for each block, or libpq would buffer all that a slow server has yet to take.
        with driver(connection).cursor() as cursor, cursor.copy(command) as copy:
            copy.set_types(["int4", "int4", "float4", "bytea"])
            for row in np.flatnonzero(values.any(axis=1)).tolist():
                copy.write_row((channel_id, first + row, float(scales[row]), values[row].tobytes()))


def as_stored(read: Reader) -> Reader:
    """The samples that `reader` would return after `write`, without the database.

    Hashing these makes an ingest agree to the bit with a later `reindex`.
    """

    def rounded(start: int, stop: int) -> Samples:
        origin = start // CHUNK * CHUNK
        values, scales = _quantise(read(origin, -(-stop // CHUNK) * CHUNK))
        samples: Samples = (values * scales[:, None]).ravel()
        return samples[start - origin : stop - origin]

    return rounded


def reader(connection: Connection, channel_id: int) -> Reader:
    """A `Reader` over a stored channel, good for as long as the connection is."""
    return lambda start, stop: read_many(connection, [(channel_id, start, stop)])[0]


def read_many(connection: Connection, spans: Sequence[tuple[int, int, int]]) -> list[Samples]:
    """The samples of each (channel id, start, stop) in one round trip, zero where none exist."""
    keys = {(channel, number) for channel, start, stop in spans for number in _numbers(start, stop)}
    stored = _fetch(connection, sorted(keys))
    excerpts = []
    for channel, start, stop in spans:
        excerpt = np.zeros(stop - start, np.float32)
        for number in _numbers(start, stop):
            if chunk := stored.get((channel, number)):
                origin = number * CHUNK
                first, last = max(start, origin), min(stop, origin + CHUNK)
                values = np.frombuffer(chunk[1], "<i2", last - first, 2 * (first - origin))
                np.multiply(values, np.float32(chunk[0]), out=excerpt[first - start : last - start])
        excerpts.append(excerpt)
    return excerpts


def _numbers(start: int, stop: int) -> range:
    return range(max(start, 0) // CHUNK, min(-(-stop // CHUNK), _LAST_NUMBER))


def _fetch(
    connection: Connection, keys: list[tuple[int, int]]
) -> dict[tuple[int, int], tuple[float, bytes]]:
    if not keys:
        return {}
    wanted = {"channels": [int(key[0]) for key in keys], "numbers": [key[1] for key in keys]}
    rows = (
        driver(connection).execute(statement("catalog/read_chunks"), wanted, binary=True).fetchall()
    )
    return {keys[place]: (scale, samples) for place, scale, samples in rows}


def _quantise(samples: Samples) -> tuple[NDArray[np.int16], Samples]:
    """Whole chunks of samples as rows of integers, and the scale of each row."""
    rows = samples.reshape(-1, CHUNK)
    peaks = np.maximum(rows.max(axis=1) / np.float64(32767), rows.min(axis=1) / np.float64(-32768))
    fractions, exponents = np.frexp(peaks)
    exponents = np.maximum(exponents - (fractions == 0.5), _SMALLEST_EXPONENT)
    scales = np.ldexp(np.float32(1), exponents)
    scaled = rows / scales[:, None]
    return np.rint(scaled, out=scaled).astype("<i2"), scales
