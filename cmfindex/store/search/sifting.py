"""Which postings of a hash are close in shape to the hashes that seek it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmfindex.store.search.postings import SUFFIX_BITS, Postings, by_key

Places = NDArray[np.intp]

_FIRST_LOOK = 256
_PAIRS_AT_ONCE = 1 << 15  # The arrays of one step stay in the processor's cache.


class Close(NamedTuple):
    """Pairs of a seeker and a posting, by their places, and the bits in which they differ."""

    seekers: Places
    postings: Places
    distances: NDArray[np.uint8]


class Lists:
    """The postings of some prefixes, in the order of hash, source and time.

    `sources` gives each channel id its place among the partners, or -1 to leave it out; so does its
    last value for all higher ids. Only the `wanted` hashes are kept.
    """

    def __init__(
        self,
        prefixes: NDArray[np.int32],
        postings: Postings,
        sources: NDArray[np.int32],
        wanted: NDArray[np.int32],
    ) -> None:
        self._base, self._bits = prefixes[0], len(sources).bit_length()
        self._numbers = np.zeros(prefixes[-1] - self._base + 1, np.int32)
        self._numbers[prefixes - self._base] = np.arange(len(prefixes)) << SUFFIX_BITS
        is_wanted = np.zeros(len(prefixes) << SUFFIX_BITS, bool)
        is_wanted[self._short(wanted)] = True
        hashes, places = (
            self._short(postings["hash"]),
            sources.take(postings["channel"], mode="clip"),
        )
        kept = np.flatnonzero(is_wanted.take(hashes) & (places >= 0))
        keys = hashes.take(kept).astype(np.int64) << self._bits | places.take(kept)
        order = by_key(keys)
        self._keys, self._rows = keys.take(order), kept.take(order)
        self._times, self.shapes = postings["time"], postings["shape"][self._rows]

    def starts(self, hashes: NDArray[np.int32], sources: NDArray[np.int32]) -> Places:
        """Where the postings of each hash begin to be from that source or a later one."""
        return np.searchsorted(
            self._keys, self._short(hashes).astype(np.int64) << self._bits | sources
        )

    def sources(self, places: Places) -> NDArray[np.int32]:
        return (self._keys.take(places) & (1 << self._bits) - 1).astype(np.int32)

    def times(self, places: Places) -> NDArray[np.int32]:
        times: NDArray[np.int32] = self._times[self._rows.take(places)]
        return times

    def _short(self, hashes: NDArray[np.int32]) -> NDArray[np.int32]:
        """The hashes with their prefixes numbered from 0."""
        numbers = self._numbers.take((hashes >> SUFFIX_BITS) - self._base)
        short: NDArray[np.int32] = numbers | hashes & (1 << SUFFIX_BITS) - 1
        return short


def sift(
    ours: NDArray[np.uint64],
    theirs: NDArray[np.uint64],
    spans: tuple[Places, Places],
    tolerance: int,
    cap: int,
) -> Iterator[tuple[Close, Places]]:
    """For each of our shapes, the first `cap` of theirs in its span that are within `tolerance`.

    Each part comes with the seekers that it brought to the cap. A span is read in ever longer
    stretches, so audio that occurs a thousand times costs little more than the cap.
    """
    first, stop = spans[0].copy(), spans[1]
    room, width = np.full(len(ours), cap), _FIRST_LOOK
    active = np.flatnonzero(first < stop)
    while len(active):
        counts = np.minimum(stop[active] - first[active], width)
        steps = np.flatnonzero(np.diff((counts.cumsum() - counts) // _PAIRS_AT_ONCE, prepend=-1))
        parts = []
        for start, end in pairwise([*steps.tolist(), len(active)]):
            seekers = active[start:end]
            parts.append(_close(seekers, ours, theirs, first, counts[start:end], tolerance))
            if end == len(active) or sum(len(each.seekers) for each in parts) > _PAIRS_AT_ONCE:
                yield _within_room(Close(*map(np.concatenate, zip(*parts, strict=True))), room)
                parts.clear()
        first[active] += counts
        active, width = active[(first[active] < stop[active]) & (room[active] > 0)], 4 * width


def _close(
    seekers: Places,
    ours: NDArray[np.uint64],
    theirs: NDArray[np.uint64],
    first: Places,
    counts: Places,
    tolerance: int,
) -> Close:
    ends = counts.cumsum()
    places = np.repeat(first.take(seekers) - ends + counts, counts)
    places += np.arange(len(places))
    unlike = theirs.take(places, mode="clip")
    unlike ^= np.repeat(ours.take(seekers), counts)
    distances = np.bitwise_count(unlike)
    near = np.flatnonzero(distances <= tolerance)
    owners = seekers.take(np.searchsorted(ends, near, side="right"))
    return Close(owners, places.take(near), distances.take(near))


def _within_room(close: Close, room: Places) -> tuple[Close, Places]:
    """The first pairs of each seeker that its `room` allows, which they then take up."""
    starts = np.flatnonzero(np.diff(close.seekers, prepend=-1))
    seekers, counts = close.seekers[starts], np.diff(starts, append=len(close.seekers))
    kept = np.arange(len(close.seekers)) < np.repeat(starts + room[seekers], counts)
    room[seekers] -= counts
    return Close._make(column[kept] for column in close), seekers[room[seekers] <= 0]
