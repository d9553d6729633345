"""Candidates: the places that many equal hashes point to.

Sought hashes that have a `step` of pitch vote for altered copies, whose lag changes as they go.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from cmfindex.store.bulk import IntegersDumper
from cmfindex.store.database import driver, statement
from cmfindex.store.search.hashes import Rows

OFFERED = -1
"""The `source` of a candidate among the offered hashes."""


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
    offered = offered.take(np.argsort((offered["hash"].astype(np.int64) << 32) + offered["time"]))
    keys, firsts, counts = np.unique(offered["hash"], return_index=True, return_counts=True)
    early = np.arange(len(offered)) - np.repeat(firsts, counts) < rules.cap
    capped = int(np.isin(sought["hash"], keys[counts > rules.cap]).sum())
    parameters = asdict(rules) | {"apart": apart, "later": later, "cap": 0}
    parameters |= _columns("offered", offered[early])
    return Proposal(
        _count(connection, "search/hits_offered", sought, parameters).candidates, capped
    )


def _columns(table: str, rows: Rows) -> dict[str, NDArray[np.int32]]:
    return {f"{table}_{name}": rows[name] for name in ("hash", "time", "detail")}


def _count(connection: Connection, hits: str, sought: Rows, parameters: dict[str, Any]) -> Proposal:
    in_order = sought.take(np.argsort(sought["hash"]))
    parameters = parameters | _columns("sought", in_order) | {"sought_count": len(sought)}
    counting = "search/candidates"
    if "step" in (sought.dtype.names or ()):
        counting, parameters["sought_step"] = "search/altered_candidates", in_order["step"]
    query = statement(counting).format(hits=statement(hits))
    with driver(connection).cursor(binary=True) as cursor:
        cursor.adapters.register_dumper(np.ndarray, IntegersDumper)
        # A prepared statement's generic plan would search the array of sources one by one.
        rows = cursor.execute(query, parameters, prepare=False).fetchall()
    return Proposal([Candidate(*row[1:]) for row in rows if row[1] is not None], rows[0][0])


def _array(values: Sequence[int]) -> str:
    return "{" + ",".join(map(str, values)) + "}"
