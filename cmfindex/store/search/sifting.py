"""Which postings of a hash are close in shape to the hashes that seek it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmfindex.store.search.postings import SUFFIX_BITS, Found, by_key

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
        found: Sequence[Found],
        sources: NDArray[np.int32],
        wanted: NDArray[np.int32],
    ) -> None:
        self._base, self._bits = prefixes[0], len(sources).bit_length()
        self._numbers = np.zeros(prefixes[-1] - self._base + 1, np.int32)
        self._numbers[prefixes - self._base] = np.arange(len(prefixes)) << SUFFIX_BITS
        is_wanted = np.zeros(len(prefixes) << SUFFIX_BITS, bool)
        is_wanted[self._short(wanted)] = True
        parts = [self._chosen(each, sources, is_wanted) for each in found]
        keys, self._times, shapes = map(np.concatenate, zip(*parts, strict=True))
        self._rows = by_key(keys)
        self._keys, self.shapes = keys.take(self._rows), shapes.take(self._rows)

    def _chosen(
        self, found: Found, sources: NDArray[np.int32], is_wanted: NDArray[np.bool_]
    ) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.uint64]]:
        """The keys, times and shapes of the postings that are kept."""
        hashes = self._short(found.hashes)
        kept = np.flatnonzero(is_wanted.take(hashes))
        places = sources.take(found.rows["channel"][kept], mode="clip")
        kept, places = kept.compress(places >= 0), places.compress(places >= 0)
        keys = hashes.take(kept).astype(np.int64) << self._bits | places
        return keys, found.rows["time"][kept], found.rows["shape"][kept]

    def starts(self, hashes: NDArray[np.int32], sources: NDArray[np.int32]) -> Places:
        """Where the postings of each hash begin to be from that source or a later one."""
        return np.searchsorted(
            self._keys, self._short(hashes).astype(np.int64) << self._bits | sources
        )

    def sources(self, places: Places) -> NDArray[np.int32]:
        sources: NDArray[np.integer] = self._keys.take(places) & (1 << self._bits) - 1
        return sources.astype(np.int32)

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
    tolerances: NDArray[np.uint8],
    cap: int,
) -> Iterator[tuple[Close, Places]]:
    """For each of our shapes, the first `cap` of theirs in its span within its tolerance.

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
            parts.append(_close(seekers, ours, theirs, first, counts[start:end], tolerances))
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
    tolerances: NDArray[np.uint8],
) -> Close:
    ends = counts.cumsum()
    places = np.repeat(first.take(seekers) - ends + counts, counts)
    places += np.arange(len(places))
    unlike = theirs.take(places, mode="clip")
    unlike ^= np.repeat(ours.take(seekers), counts)
    distances = np.bitwise_count(unlike)
    near = np.flatnonzero(distances <= np.repeat(tolerances.take(seekers), counts))
    owners = seekers.take(np.searchsorted(ends, near, side="right"))
    return Close(owners, places.take(near), distances.take(near))


def _within_room(close: Close, room: Places) -> tuple[Close, Places]:
    """The first pairs of each seeker that its `room` allows, which they then take up."""
    starts = np.flatnonzero(np.diff(close.seekers, prepend=-1))
    seekers, counts = close.seekers[starts], np.diff(starts, append=len(close.seekers))
    kept = np.arange(len(close.seekers)) < np.repeat(starts + room[seekers], counts)
    room[seekers] -= counts
    return Close._make(column[kept] for column in close), seekers[room[seekers] <= 0]
