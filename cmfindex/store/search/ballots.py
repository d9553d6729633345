"""The hits of a join, on their way to the count."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from cmfindex.store.bulk import copy_columns
from cmfindex.store.database import driver, statement
from cmfindex.store.search import votes
from cmfindex.store.search.votes import Candidate, VoteRules

Columns = Mapping[str, NDArray[np.integer]]

_MOST_HELD = 500_000


class Ballots:
    """Few hits stay in memory, so a query writes nothing. Many go to a temporary table."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._size = connection, 0
        self._held: dict[VoteRules, list[Columns]] = defaultdict(list)

    def add(self, rules: VoteRules, hits: Columns) -> None:
        spilled = self._size > _MOST_HELD
        self._held[rules].append(hits)
        self._size += len(hits["request"])
        if self._size > _MOST_HELD:
            if not spilled:
                driver(self._connection).execute(statement("search/new_hits"))
            while self._held:
                copy_columns(driver(self._connection), "hits", _joined(self._held.popitem()[1]))

    def count(self, requests: Mapping[VoteRules, Sequence[int]]) -> list[tuple[int, Candidate]]:
        """Each candidate with its request."""
        counted = []
        for rules, parts in self._held.items():
            counted += votes.count(self._connection, "search/hits_held", rules, _joined(parts))
        if self._size > _MOST_HELD:
            for rules, numbers in requests.items():
                wanted = {"requests": np.array(numbers, np.int32)}
                counted += votes.count(self._connection, "search/hits_spilled", rules, wanted)
            driver(self._connection).execute("DROP TABLE pg_temp.hits")
        return counted


def _joined(parts: Sequence[Columns]) -> dict[str, NDArray[np.integer]]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
