"""One pass over the index for many requests: look up, sift, and let the hits vote in SQL."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from cmfindex.store.search import postings
from cmfindex.store.search.ballots import Ballots, Columns
from cmfindex.store.search.hashes import Rows
from cmfindex.store.search.postings import SUFFIX_BITS, Postings
from cmfindex.store.search.sifting import Close, Lists, sift
from cmfindex.store.search.votes import Candidate, Proposal, VoteRules

_SEEKER = np.dtype(
    [("shape", "<u8"), ("hash", "<i4"), ("time", "<i4"), ("request", "<i2"), ("step", "<i2")]
)
_MOST_REQUESTS = np.iinfo(np.int16).max // 2
_MOST_SEEKERS = 4_400_000
"""They take 50 bytes each while they are sorted."""


class Reach(NamedTuple):
    """Where a request looks: the partners from place `first` up to `stop`."""

    first: int
    stop: int
    simultaneous: range = range(0)
    """The partners in which a hit must be `apart` milliseconds away."""
    apart: int = 0
    before: int | None = None
    """If given, a hit must lie before this millisecond, and before the hash that seeks it."""


class Join:
    """Requests that wait to be looked up together. Each is answered as if it were alone."""

    def __init__(self) -> None:
        self._reaches: list[Reach] = []
        self._seekers: dict[VoteRules, list[Rows]] = defaultdict(list)
        self._requests: dict[VoteRules, list[int]] = defaultdict(list)
        self._size = 0

    @property
    def empty(self) -> bool:
        return not self._size

    def has_room(self, share: float) -> bool:
        """Whether it can grow by this share of what it holds."""
        return self._size * (1 + share) <= _MOST_SEEKERS and len(self._reaches) < _MOST_REQUESTS

    def add(self, sought: Rows, reach: Reach, rules: VoteRules) -> int:
        """Gives the request's place among the proposals of `run`."""
        request = len(self._reaches)
        self._reaches.append(reach)
        if reach.first < reach.stop and len(sought):
            seekers = np.zeros(len(sought), _SEEKER)
            seekers["request"] = request
            for name in {"shape", "hash", "time", "step"} & {*(sought.dtype.names or ())}:
                seekers[name] = sought[name]
            self._seekers[rules].append(seekers)
            self._requests[rules].append(request)
            self._size += len(seekers)
        return request

    def prefixes(self) -> NDArray[np.int32]:
        """Those of all sought hashes, ascending."""
        parts = [part["hash"] >> SUFFIX_BITS for each in self._seekers.values() for part in each]
        sought = np.zeros(max((part.max() for part in parts), default=0) + 1, bool)
        for part in parts:
            sought[part] = True
        return np.flatnonzero(sought).astype(np.int32)

    def run(
        self, connection: Connection, channel_ids: Sequence[int], unstored: Postings = postings.NONE
    ) -> list[Proposal]:
        """Answer the requests, once, in a transaction with one snapshot.

        `channel_ids` are the partners, in the order in which a cap takes them; a candidate's
        `source` is a place in it. `unstored` are postings of a partner that is not in the index.
        """
        candidates: list[list[Candidate]] = [[] for _ in self._reaches]
        capped = np.zeros(len(self._reaches), np.int64)
        if self._requests:
            ballots, ids = Ballots(connection), np.array(channel_ids, np.int32)
            capped = self._gather_hits(connection, ids, unstored, ballots)
            for request, each in ballots.count(self._requests):
                candidates[request].append(each)
        return list(map(Proposal, candidates, capped.tolist()))

    def _gather_hits(
        self,
        connection: Connection,
        channel_ids: NDArray[np.int32],
        unstored: Postings,
        ballots: Ballots,
    ) -> NDArray[np.int64]:
        """Fill the `ballots`. Gives how many hashes of each request reached the cap."""
        prefixes, reaches = self.prefixes(), _Reaches(self._reaches)
        searched = reaches.partners(len(channel_ids))
        sources = np.full(channel_ids.max() + 2, -1, np.int32)
        sources[channel_ids[searched]] = searched
        tables = {rules: _sorted(self._seekers.pop(rules)) for rules in self._requests}
        keys = {rules: table["hash"] >> SUFFIX_BITS for rules, table in tables.items()}
        capped = np.zeros(len(self._reaches), np.int64)
        for run, found in postings.look_up(connection, channel_ids[searched], prefixes):
            more = postings.with_prefix(unstored, run)
            found.append(postings.Found(more["hash"], more))
            ends = np.array([run[0], run[-1] + 1], np.int32)
            parts = {r: tables[r][slice(*np.searchsorted(keys[r], ends))] for r in tables}
            lists = Lists(run, found, sources, np.concatenate([p["hash"] for p in parts.values()]))
            for rules, seekers in parts.items():
                spans = reaches.spans(lists, seekers)
                shapes = np.ascontiguousarray(seekers["shape"])
                tolerances = rules.tolerances(spans[1] - spans[0])
                for close, at_cap in sift(shapes, lists.shapes, spans, tolerances, rules.cap):
                    hits, owners = reaches.allowed(lists, seekers, close)
                    ballots.add(rules, hits)
                    np.add.at(capped, seekers["request"][np.intersect1d(at_cap, owners)], 1)
        return capped


class _Reaches:
    """The reaches of all requests, as columns."""

    def __init__(self, reaches: Sequence[Reach]) -> None:
        never = np.iinfo(np.int32).max
        rows = [
            (first, stop, near.start, near.stop, apart, never if before is None else before)
            for first, stop, near, apart, before in reaches
        ]
        columns = np.array(rows, np.int32).T
        self._first, self._stop, self._near, self._far, self._apart, self._before = columns
        self._earlier = np.array([each.before is not None for each in reaches])

    def partners(self, count: int) -> NDArray[np.intp]:
        """Those that any request reaches."""
        reached = np.zeros(count, bool)
        for first, stop in zip(self._first, self._stop, strict=True):
            reached[first:stop] = True
        return np.flatnonzero(reached)

    def spans(self, lists: Lists, seekers: Rows) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        first, stop = (ends.take(seekers["request"]) for ends in (self._first, self._stop))
        return lists.starts(seekers["hash"], first), lists.starts(seekers["hash"], stop)

    def allowed(
        self, lists: Lists, seekers: Rows, close: Close
    ) -> tuple[Columns, NDArray[np.intp]]:
        """The hits for the pairs at a place that is allowed, and their seekers."""
        ours = seekers.take(close.seekers)
        source, time, request = (
            lists.sources(close.postings),
            lists.times(close.postings),
            ours["request"],
        )
        lag = time - ours["time"]
        near = (self._near[request] <= source) & (source < self._far[request])
        kept = ~near | (np.abs(lag) >= self._apart[request])
        kept &= (time < self._before[request]) & ((lag < 0) | ~self._earlier[request])
        columns = {
            "request": request.astype(np.int32),
            "source": source,
            "time": ours["time"],
            "lag": lag,
            "distance": close.distances.astype(np.int16),
            "step": ours["step"],
        }
        return {name: column[kept] for name, column in columns.items()}, close.seekers[kept]


def _sorted(parts: list[Rows]) -> Rows:
    table = np.concatenate(parts)
    parts.clear()
    return table.take(postings.by_key(table["hash"]))
