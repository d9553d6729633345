"""The join of hashes that are both in memory. It gives the hits, and the database counts them."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmfindex.store.search.hashes import Rows
from cmfindex.store.search.postings import by_key

Integers = NDArray[np.int32]

MOMENT_BITS = 9
"""A moment of `candidates.sql` is a time in milliseconds less so many bits."""

_PAIRS_AT_ONCE = 1 << 19
_PART_BITS = 10  # No moment of either count is split between two parts.
_LAG_BITS = 15
_SLOTS = 1 << 21
_TIMES = np.iinfo(np.int32)


class Hits(NamedTuple):
    """Pairs of equal hashes with close details, as columns in the order of time."""

    time: Integers
    lag: Integers
    distance: Integers

    def where(self, chosen: NDArray[np.bool_]) -> "Hits":
        places = np.flatnonzero(chosen)
        return Hits(*(column.take(places) for column in self))

    def ceilings(self, tolerance: int) -> Integers:
        """For each hit, a weight that its group in `candidates.sql` cannot exceed.

        Groups that share a slot only raise each other's ceiling.
        """
        moments = (self.time >> MOMENT_BITS).astype(np.intp)
        slots = ((moments << _LAG_BITS) + (self.lag + 16 >> 5)) & _SLOTS - 1
        totals = np.zeros(_SLOTS, np.int32)
        np.add.at(totals, slots, tolerance + 1 - self.distance)
        return totals.take(slots)


class Join:
    """Each sought hash with the first `cap` equal ones among those offered.

    They must lie `apart` milliseconds earlier, or perhaps `later`.
    """

    def __init__(self, sought: Rows, offered: Rows, *, cap: int, apart: int, later: bool) -> None:
        self._apart, self._sought = apart, _in_time(sought)
        offered = _in_time(offered)
        offered = offered.take(by_key(offered["hash"]))
        self._times, self._details = offered["time"].copy(), offered["detail"].copy()
        keys = _keys(offered["hash"], self._times)
        order = by_key(self._sought["hash"])  # A search for sorted keys stays in the cache.
        wanted = self._sought.take(order)
        firsts = np.searchsorted(keys, _keys(wanted["hash"], _TIMES.min))
        until = _keys(wanted["hash"], _TIMES.max if later else wanted["time"] - apart)
        self._firsts, self._counts = np.empty_like(order), np.empty_like(order)
        self._firsts[order] = firsts
        self._counts[order] = np.minimum(np.searchsorted(keys, until, side="right") - firsts, cap)
        far = firsts + cap < len(offered)
        self.capped = int((offered["hash"][firsts[far] + cap] == wanted["hash"][far]).sum())
        """How many sought hashes the cap held back."""

    def hits(self, tolerance: int) -> Iterator[Hits]:
        """A few whole moments at a time, so that memory is bounded however the audio repeats."""
        seconds = self._sought["time"] >> _PART_BITS
        parts = (np.cumsum(self._counts) - self._counts) // _PAIRS_AT_ONCE
        starts = np.searchsorted(seconds, seconds[np.diff(parts, prepend=-1) > 0])
        for start, stop in pairwise([*np.unique(starts), len(seconds)]):
            yield self._hits(slice(start, stop), tolerance)

    def _hits(self, part: slice, tolerance: int) -> Hits:
        sought, counts = self._sought[part], self._counts[part]
        seekers = np.repeat(np.arange(len(sought)), counts)
        places = (self._firsts[part] - np.cumsum(counts) + counts).take(seekers)
        places += np.arange(len(places))
        times = sought["time"].take(seekers)
        lags = self._times.take(places) - times
        unlike = self._details.take(places) ^ sought["detail"].take(seekers)
        distances = np.bitwise_count(unlike.view(np.uint32))
        kept = np.flatnonzero((distances <= tolerance) & (np.abs(lags) >= self._apart))
        columns = times.take(kept), lags.take(kept), distances.take(kept)
        return Hits(*(column.astype(np.int32, copy=False) for column in columns))


def _in_time(rows: Rows) -> Rows:
    return rows.take(np.argsort(rows["time"], kind="stable"))


def _keys(hashes: Integers, lesser: NDArray[np.signedinteger] | int) -> NDArray[np.int64]:
    return (hashes.astype(np.int64) << 32) + lesser
