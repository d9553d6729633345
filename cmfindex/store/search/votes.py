"""Candidates: the places that many hits point to, counted by SQL."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from cmfindex.store.bulk import IntegersDumper
from cmfindex.store.database import driver, statement
from cmfindex.store.search.hashes import Rows
from cmfindex.store.search.offered import MOMENT_BITS, Hits, Join

OFFERED = -1
"""The `source` of a candidate among the offered hashes."""

_MOST_NARROWED = 7
_BARS = (2.25, 1.5, 1)
"""In votes of full weight. They decide only how fast the count is."""


class Candidate(NamedTuple):
    """The audio at millisecond `time` may recur `lag` milliseconds later in `source`.

    That is a place in the list of partners.
    """

    source: int
    time: int
    lag: float
    weight: int
    step: int = 0
    """The step of pitch under which it was sought."""


class Proposal(NamedTuple):
    """Candidates, heaviest first, and the number of hashes that the cap held back."""

    candidates: list[Candidate]
    capped: int


@dataclass(frozen=True)
class VoteRules:
    """Which votes count, and which groups of them become candidates."""

    tolerance: int
    """The bits in which two details, or in the index two shapes, may differ.
    A vote weighs one more than it leaves unused."""
    least: int
    """The weight that a candidate needs."""
    best: int
    """Candidates kept for each moment, beyond the strong ones."""
    strong: int
    cap: int
    """The most hits of one sought hash."""
    altered: bool = False
    """Whether each step of pitch votes apart, for a lag that may change as it goes."""
    common: int | None = None
    """A hash with more postings than this is common, and its `tolerance` shrinks."""

    def tolerances(self, postings: NDArray[np.intp]) -> NDArray[np.uint8]:
        """For hashes with so many postings. Two bits less halve the hits that chance gives, so a
        larger index gives hardly more of them.
        """
        doublings = np.log2(np.maximum(postings / (self.common or np.inf), 1))
        less = np.minimum(2 * doublings, min(_MOST_NARROWED, self.tolerance))
        tolerances: NDArray[np.uint8] = self.tolerance - less.astype(np.uint8)
        return tolerances


def count(
    connection: Connection, hits: str, rules: VoteRules, parameters: dict[str, Any]
) -> list[tuple[int, Candidate]]:
    """Count the hits that the named statement gives. Each candidate comes with its request."""
    counting = "search/altered_candidates" if rules.altered else "search/candidates"
    query = statement(counting).format(hits=statement(hits))
    with driver(connection).cursor(binary=True) as cursor:
        cursor.adapters.register_dumper(np.ndarray, IntegersDumper)
        # A prepared statement's generic plan would search an array one value at a time.
        rows = cursor.execute(query, asdict(rules) | parameters, prepare=False).fetchall()
    return [(row[0], Candidate(*row[1:])) for row in rows]


def among(
    connection: Connection,
    sought: Rows,
    offered: Rows,
    rules: VoteRules,
    *,
    apart: int,
    later: bool,
) -> Proposal:
    """Seek hashes among others of the same channel, `apart` milliseconds earlier or `later`."""
    join = Join(sought, offered, cap=rules.cap, apart=apart, later=later)

    def tally(hits: Hits, least: int) -> list[Candidate]:
        if not len(hits.time):
            return []
        parameters = hits._asdict() | {"least": least}
        return [each for _, each in count(connection, "search/hits_offered", rules, parameters)]

    parts = join.hits(rules.tolerance)
    candidates = [each for hits in parts for each in _heavy_first(tally, hits, rules)]
    candidates.sort(key=lambda each: (-each.weight, each.time, each.lag))
    return Proposal(candidates, join.capped)


def _heavy_first(
    tally: Callable[[Hits, int], list[Candidate]], hits: Hits, rules: VoteRules
) -> Iterator[Candidate]:
    """What `tally` gives for all the hits, from a fraction of them.

    It first counts those that can reach a high bar. A busy moment has its best groups then, and
    only the quiet ones are counted again under a lower bar.
    """
    ceilings, moments = hits.ceilings(rules.tolerance), hits.time >> MOMENT_BITS
    bars = [int(votes * (rules.tolerance + 1)) + 1 for votes in _BARS]
    for bar in (bar for bar in bars if rules.least < bar <= rules.strong):
        found = tally(hits.where(ceilings >= bar), bar)
        groups = Counter(each.time >> MOMENT_BITS for each in found)
        done = {moment for moment, size in groups.items() if size >= rules.best}
        yield from (each for each in found if each.time >> MOMENT_BITS in done)
        for first, last in np.searchsorted(moments, [(each, each + 1) for each in done]).tolist():
            ceilings[first:last] = 0
    yield from tally(hits.where(ceilings >= rules.least), rules.least)
