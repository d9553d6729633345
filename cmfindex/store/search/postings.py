"""Posting lists: for each hash, where it occurs and with what shape.

The index is a set of segments, each written once from a batch of channels. A row of `hashes`
holds a segment's hashes of one prefix, which is a pair of frequencies. Adding audio therefore only
appends, and a search reads few rows for many hashes.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from cmfindex.store.bulk import IntegersDumper
from cmfindex.store.database import driver, statement

POSTING = np.dtype([("hash", "<i4"), ("channel", "<i4"), ("time", "<i4"), ("shape", "<u8")])

Postings = NDArray[np.void]


class Found(NamedTuple):
    """Postings as they were read, since a search needs only some of them."""

    hashes: NDArray[np.int32]
    rows: NDArray[np.void]
    """With the other fields of `POSTING`."""


NONE: Postings = np.empty(0, POSTING)

SUFFIX_BITS = 8
"""A hash less these, its differences in time and level, is its prefix."""

_PACKED = np.dtype([("suffix", "u1"), *POSTING.descr[1:]])
_IN_A_ROW = 116
"""With more, PostgreSQL would move a row's bytes to a side table, which is slower to read."""

_AT_ONCE = 400_000
_MOST_PREFIXES = 4096
_COMMON_SHARE = 1 / 4000
"""Of all postings, what a common prefix of speech holds."""


def of_channel(channel_id: int, hashes: NDArray[np.void]) -> Postings:
    postings = np.empty(len(hashes), POSTING)
    postings["channel"] = channel_id
    for name in ("hash", "time", "shape"):
        postings[name] = hashes[name]
    return postings


def with_prefix(postings: Postings, prefixes: NDArray[np.int32]) -> Postings:
    chosen: Postings = postings[np.isin(postings["hash"] >> SUFFIX_BITS, prefixes)]
    return chosen


def by_key(keys: NDArray[np.integer]) -> NDArray[np.int64]:
    """A stable `argsort` in a quarter of the time. A key and its place must fit 63 bits."""
    bits = len(keys).bit_length()
    merged = keys.astype(np.int64) << bits
    merged |= np.arange(len(keys))
    merged.sort()
    merged &= (1 << bits) - 1
    return merged


def write(connection: Connection, postings: Postings) -> None:
    """Add a segment. Postings of one hash and channel keep their order."""
    if not len(postings):
        return
    wanted = {"size": len(postings), "channels": np.unique(postings["channel"]).tolist()}
    [(segment,)] = driver(connection).execute(statement("search/new_segment"), wanted)
    postings = postings.take(by_key(postings["hash"]))
    packed = np.empty(len(postings), _PACKED)
    packed["suffix"] = postings["hash"].astype(np.uint8)
    for name in ("channel", "time", "shape"):
        packed[name] = postings[name]
    prefixes = postings["hash"] >> SUFFIX_BITS
    starts = np.flatnonzero(np.diff(prefixes, prepend=-1)).tolist()
    data, size = packed.view(np.uint8).data, _PACKED.itemsize
    command = "COPY hashes (segment, prefix, part, packed) FROM STDIN (FORMAT binary)"
    with driver(connection).cursor() as cursor, cursor.copy(command) as copy:
        copy.set_types(["int4", "int4", "int4", "bytea"])
        lists = zip(prefixes[starts].tolist(), starts, [*starts[1:], len(packed)], strict=True)
        for prefix, start, stop in lists:
            for part, first in enumerate(range(start, stop, _IN_A_ROW)):
                last = min(first + _IN_A_ROW, stop)
                copy.write_row((segment, prefix, part, data[first * size : last * size]))


def take_out(connection: Connection, segments: Sequence[int]) -> Postings:
    """Delete segments, and give what they held."""
    query = "SELECT prefix, segment, part, packed FROM hashes WHERE segment = ANY(%s)"
    rows = driver(connection).execute(query, [list(segments)], binary=True).fetchall()
    drop(connection, segments)
    if not rows:
        return NONE
    prefixes, _, _, parts = zip(*sorted(rows), strict=True)
    found = _found(np.array(prefixes), np.array([len(part) for part in parts]), b"".join(parts))
    postings = np.empty(len(found.hashes), POSTING)
    postings["hash"] = found.hashes
    for name in ("channel", "time", "shape"):
        postings[name] = found.rows[name]
    return postings


def drop(connection: Connection, segments: Sequence[int]) -> None:
    for query in ("hashes WHERE segment", "segments WHERE id"):
        driver(connection).execute(f"DELETE FROM {query} = ANY(%s)", [list(segments)])


def look_up(
    connection: Connection, channel_ids: NDArray[np.int32], prefixes: NDArray[np.int32]
) -> Iterator[tuple[NDArray[np.int32], list[Found]]]:
    """Runs of the ascending `prefixes`, each with its postings in the channels' segments.

    The transaction must keep one snapshot, or a merge of segments meanwhile would hide postings.
    """
    with driver(connection).cursor(binary=True) as cursor:
        cursor.adapters.register_dumper(np.ndarray, IntegersDumper)
        # Statistics lag behind an ingest, and a scan of the table for each run would be ruinous.
        cursor.execute("SET LOCAL enable_seqscan = off")
        wanted = {"channels": channel_ids}
        [(segments, size)] = cursor.execute(statement("search/segments_of"), wanted, prepare=False)
        start, count = 0, _AT_ONCE / (size * _COMMON_SHARE + 1)
        while start < len(prefixes):
            run = prefixes[start : start + min(int(count) + 1, _MOST_PREFIXES)]
            wanted = {"segments": segments, "prefixes": run}
            rows = cursor.execute(statement("search/look_up"), wanted, prepare=False).fetchall()
            found = [_of_segment(heads, data) for _, heads, data in sorted(rows)]
            held = sum(len(each.hashes) for each in found)
            start, count = start + len(run), len(run) * min(_AT_ONCE / (held + 1), 2)
            yield run, found


def _of_segment(heads: bytes, data: bytes) -> Found:
    prefixes, lengths = np.frombuffer(heads, ">i4").reshape(-1, 2).T
    return _found(prefixes, lengths, data)


def _found(prefixes: NDArray[np.integer], lengths: NDArray[np.integer], data: bytes) -> Found:
    packed = np.frombuffer(data, _PACKED)
    hashes = np.repeat(prefixes.astype(np.int32) << SUFFIX_BITS, lengths // _PACKED.itemsize)
    hashes |= packed["suffix"]
    return Found(hashes, packed)
