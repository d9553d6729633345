"""The task that workers run: many blocks, which share their passes over the index."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from cmfindex.findings.matches import Outcome
from cmfindex.search.blocks import Block, BlockSearch
from cmfindex.search.verification import Partner
from cmfindex.store.database import Database
from cmfindex.store.search import rounds
from cmfindex.store.search.joining import Join


@dataclass(frozen=True)
class Batch:
    partners: Sequence[Partner]
    blocks: Sequence[Block]
    altered: bool
    """Whether copies changed in speed, tempo or pitch are sought too."""


def search_batch(db: Database, batch: Batch) -> dict[rounds.Key, Outcome]:
    """What a block finds does not depend on the blocks beside it."""
    outcomes: dict[rounds.Key, Outcome] = {}
    join, begun, seconds = Join(), [], 0.0
    for block, following in zip_longest(batch.blocks, batch.blocks[1:]):
        begun.append(BlockSearch(block, batch.partners, batch.altered))
        seconds += block.seconds
        with db.transaction() as connection:
            begun[-1].begin(connection, join)
        if following is None or join.empty or not join.has_room(following.seconds / seconds):
            with db.transaction(snapshot=True) as connection:
                proposals = join.run(connection, [each.channel for each in batch.partners])
            for search in begun:
                with db.transaction() as connection:
                    outcomes |= search.finish(connection, proposals)
            join, begun, seconds = Join(), [], 0.0
    return outcomes
