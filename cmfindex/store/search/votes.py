"""Candidates: the places that many equal hashes point to.

Sought hashes that have a `step` of pitch vote for altered copies, whose lag changes as they go.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from cmfindex.store.bulk import IntegersDumper
from cmfindex.store.database import driver, statement
from cmfindex.store.search.hashes import Rows
from cmfindex.store.search.offered import MOMENT_BITS, Hits, Join, is_stepped

OFFERED = -1
"""The `source` of a candidate among the offered hashes."""

_BARS = (2.25, 1.5, 1)
"""In votes of full weight. They decide only how fast the count is."""


class Candidate(NamedTuple):
    """The audio at millisecond `time` may recur `lag` milliseconds later in `source`."""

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
    """The bits in which two details may differ. A vote weighs one more than it leaves unused."""
    least: int
    """The weight that a candidate needs."""
    best: int
    """Candidates kept for each moment, beyond the strong ones."""
    strong: int
    cap: int
    """The most rows of one hash that are joined."""


def in_index(
    connection: Connection,
    sought: Rows,
    sources: Sequence[int],
    rules: VoteRules,
    *,
    simultaneous: Sequence[int] = (),
    apart: int = 0,
    own_before: tuple[int, int] = (-1, 0),
) -> Proposal:
    """Seek hashes in the index, among `sources`.

    In the `simultaneous` ones, a hit must be `apart` milliseconds away. `own_before` names a
    source and the millisecond from which it is left out.
    """
    if not sources or not len(sought):
        return Proposal([], 0)
    parameters = {
        "sources": _array(sources),
        "first_source": min(sources),
        "last_source": max(sources),
        "simultaneous": _array(simultaneous),
        "apart": apart,
        "own": own_before[0],
        "before": own_before[1],
    }
    return _count(connection, "search/hits_indexed", sought, asdict(rules) | parameters)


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

    def count(hits: Hits, least: int) -> list[Candidate]:
        if not len(hits.time):
            return []
        parameters = asdict(rules) | {"least": least, "cap": 0}
        parameters |= {f"hit_{name}": column for name, column in hits._asdict().items()}
        return _count(connection, "search/hits_offered", sought[:0], parameters).candidates

    stepped = is_stepped(sought)
    candidates: list[Candidate] = []
    for hits in join.hits(rules.tolerance):
        candidates += count(hits, rules.least) if stepped else _heavy_first(count, hits, rules)
    candidates.sort(key=lambda each: (-each.weight, each.time, each.lag))
    return Proposal(candidates, join.capped)


def _heavy_first(
    count: Callable[[Hits, int], list[Candidate]], hits: Hits, rules: VoteRules
) -> Iterator[Candidate]:
    """What `count` gives for all the hits, from a fraction of them.

    It first counts those that can reach a high bar. A busy moment has its best groups then, and
    only the quiet ones are counted again under a lower bar.
    """
    ceilings, moments = hits.ceilings(rules.tolerance), hits.time >> MOMENT_BITS
    bars = [int(votes * (rules.tolerance + 1)) + 1 for votes in _BARS]
    for bar in (bar for bar in bars if rules.least < bar <= rules.strong):
        found = count(hits.where(ceilings >= bar), bar)
        groups = Counter(each.time >> MOMENT_BITS for each in found)
        done = {moment for moment, size in groups.items() if size >= rules.best}
        yield from (each for each in found if each.time >> MOMENT_BITS in done)
        for first, last in np.searchsorted(moments, [(each, each + 1) for each in done]).tolist():
            ceilings[first:last] = 0
    yield from count(hits.where(ceilings >= rules.least), rules.least)


def _columns(table: str, rows: Rows) -> dict[str, NDArray[np.int32]]:
    return {f"{table}_{name}": rows[name] for name in ("hash", "time", "detail")}


def _count(connection: Connection, hits: str, sought: Rows, parameters: dict[str, Any]) -> Proposal:
    in_order = sought.take(np.argsort(sought["hash"]))
    parameters = parameters | _columns("sought", in_order) | {"sought_count": len(sought)}
    counting = "search/candidates"
    if is_stepped(sought):
        counting, parameters["sought_step"] = "search/altered_candidates", in_order["step"]
    query = statement(counting).format(hits=statement(hits))
    with driver(connection).cursor(binary=True) as cursor:
        cursor.adapters.register_dumper(np.ndarray, IntegersDumper)
        # A prepared statement's generic plan would search the array of sources one by one.
        rows = cursor.execute(query, parameters, prepare=False).fetchall()
    return Proposal([Candidate(*row[1:]) for row in rows if row[1] is not None], rows[0][0])


def _array(values: Sequence[int]) -> str:
    return "{" + ",".join(map(str, values)) + "}"
