"""The analysis copy: each channel at one rate, in rows that fill a page each.

A row of `packed_chunks` is a run of frames as `packing` makes them. They have one size, so the
server cuts out those that an excerpt needs. Digital silence has no row.

Release 1.0.0 filled `chunks`, with half a second of scaled 16-bit samples a row. Those rows are
read as they are.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from sqlalchemy import Connection

from cmfindex.samples import Reader, Samples
from cmfindex.store.catalog import packing
from cmfindex.store.catalog.packing import FRAME, RECORD
from cmfindex.store.database import driver, statement

FRAMES_A_ROW = 27
"""The most frames in a row, which `read_chunks.sql` relies on."""

_ROW_BYTES = 8096
"""What a page has left for the frames and the elements of `rests`."""
_ELEMENT_BYTES = 4
_WRITTEN_AT_ONCE = 32 * FRAMES_A_ROW * FRAME
"""At most 64 rows. A COPY of more makes the table longer than it needs."""
_UNPACKED_AT_ONCE = 8
"""Rows. With more, the arrays outgrow the processor's cache."""
_END = (2**31 - 2) * FRAME

Span = tuple[int, int, int]
"""A channel's id, a start and a stop."""
_Row = tuple[int, int, float | None, bytes, list[bytes] | None]


def write(connection: Connection, channel_id: int, read: Reader, length: int) -> None:
    """Store the first `length` samples of a channel, a block at a time."""
    command = "COPY packed_chunks (channel_id, frame, frames, rests) FROM STDIN (FORMAT binary)"
    for start in range(0, length, _WRITTEN_AT_ONCE):
        samples = read(start, min(start + _WRITTEN_AT_ONCE, _whole(length)))
        records, rests = packing.pack(samples)
        # A COPY for each block, or libpq would buffer all that a slow server has yet to take.
        with driver(connection).cursor() as cursor, cursor.copy(command) as copy:
            copy.set_types(["int4", "int4", "bytea", "bytea[]"])
            for first, last in _rows(rests):
                if samples[first * FRAME : last * FRAME].any():
                    frames, own = records[first:last].tobytes(), rests[first:last]
                    number = start // FRAME + first
                    copy.write_row((channel_id, number, frames, own if any(own) else None))


def as_stored(read: Reader) -> Reader:
    """The samples that `reader` would return after `write`, without the database.

    Hashing these makes an ingest agree to the bit with a later `reindex`.
    """

    def rounded(start: int, stop: int) -> Samples:
        origin = start // FRAME * FRAME
        samples = np.empty(_whole(stop) - origin, np.float32)
        for at in range(0, len(samples), _WRITTEN_AT_ONCE):
            part = samples[at : at + _WRITTEN_AT_ONCE]
            part[:] = packing.rounded(read(origin + at, origin + at + len(part)))
        return samples[start - origin : stop - origin]

    return rounded


def reader(connection: Connection, channel_id: int) -> Reader:
    """A `Reader` over a stored channel, good for as long as the connection is."""
    return lambda start, stop: read_many(connection, [(channel_id, start, stop)])[0]


def read_many(connection: Connection, spans: Sequence[Span]) -> list[Samples]:
    """The samples of each span in one round trip, zero where none exist."""
    excerpts = [np.zeros(stop - start, np.float32) for _, start, stop in spans]
    for place, origin, samples in _pieces(_fetch(connection, spans)):
        _, start, stop = spans[place]
        first, last = max(start, origin), min(stop, origin + len(samples))
        excerpts[place][first - start : last - start] = samples[first - origin : last - origin]
    return excerpts


def _whole(length: int) -> int:
    return -(-length // FRAME) * FRAME


def _rows(rests: list[bytes]) -> Iterator[tuple[int, int]]:
    """The first frame and the end of each run that fills a page."""
    sizes = [RECORD.itemsize + _ELEMENT_BYTES + len(rest) + len(rest) % 4 for rest in rests]
    ends, first = np.cumsum([0, *sizes]), 0
    while first < len(rests):
        last = min(first + FRAMES_A_ROW, len(rests))
        if any(rests[first:last]):
            last = int(ends.searchsorted(ends[first] + _ROW_BYTES, "right")) - 1
        yield first, last
        first = last


def _fetch(connection: Connection, spans: Sequence[Span]) -> list[_Row]:
    if not spans:
        return []
    columns = (
        [channel for channel, _, _ in spans],
        [min(max(start, 0), _END) for _, start, _ in spans],
        [min(max(stop, 0), _END) for _, _, stop in spans],
    )
    arrays = ["{" + ",".join(map(str, column)) + "}" for column in columns]
    # A cursor that repeats its query is a third faster than a new one.
    if (cursor := connection.info.get(__name__)) is None:
        cursor = connection.info[__name__] = driver(connection).cursor(binary=True)
    rows: list[_Row] = cursor.execute(statement("catalog/read_chunks"), arrays).fetchall()
    if cursor.pgresult:
        cursor.pgresult.clear()
    return rows


def _pieces(rows: list[_Row]) -> Iterator[tuple[int, int, Samples]]:
    """For each row its span's place, where in the channel it begins, and its samples."""
    packed = []
    for row in rows:
        place, origin, scale, data, _ = row
        if scale is None:
            packed.append(row)
        else:
            yield place, origin, np.frombuffer(data, "<i2") * np.float32(scale)
    for first in range(0, len(packed), _UNPACKED_AT_ONCE):
        batch, at = packed[first : first + _UNPACKED_AT_ONCE], 0
        samples = _unpacked(batch)
        for place, origin, _, data, _ in batch:
            length = len(data) // RECORD.itemsize * FRAME
            yield place, origin, samples[at : at + length]
            at += length


def _unpacked(rows: list[_Row]) -> Samples:
    rests: list[bytes] = []
    if any(row[4] for row in rows):
        for *_, data, own in rows:
            rests += own or [b""] * (len(data) // RECORD.itemsize)
    return packing.unpack(np.frombuffer(b"".join(row[3] for row in rows), RECORD), rests)
