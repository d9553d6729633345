"""Which blocks an audit must still search, against which channels, and in what batches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from cmfindex.channel import Channel
from cmfindex.findings.matches import Outcome
from cmfindex.samples import RATE
from cmfindex.search.batches import Batch
from cmfindex.search.blocks import BLOCK, Block, kept_version
from cmfindex.search.verification import Partner
from cmfindex.store.search import rounds

LONGEST_BATCH_SECONDS = 2.5 * 3600
_SHORTEST_BATCH_SECONDS = 120
_SHORTEST_BATCH_SHARE = 1 / 300
"""Of all the audio. A smaller batch would spend most of its time on its pass over the index."""


@dataclass(frozen=True)
class SearchPlan:
    """`others` and `members` each list the channels that were compared before, then the new."""

    others: list[Channel]
    members: list[Channel]
    mutual: bool
    altered: bool
    round: rounds.Round | None
    kept: dict[rounds.Key, Outcome]

    @property
    def partners(self) -> list[Partner]:
        """In this order, the partners of every search are one range of places."""
        return [Partner.of(channel) for channel in (*self.others, *self.members)]

    def pending(self) -> list[Block]:
        """The blocks with work left, those with the most partners first."""
        blocks = []
        firsts: dict[str, int] = {}
        for own, channel in enumerate(self.members, len(self.others)):
            siblings = range(firsts.setdefault(channel.sha256, own), own)
            peers, others = self._peers(channel, siblings.start), self._others(channel)
            for number in range(-(-channel.length // BLOCK)):
                inside = None if (None, channel.id, number) in self.kept else siblings
                if round_id := self._round_for(channel, number):
                    blocks.append(
                        Block(own, number, channel.length, inside, round_id, peers, others)
                    )
                elif inside is not None:
                    blocks.append(Block(own, number, channel.length, inside, None))
        return blocks[::-1]

    def batches(self, blocks: Sequence[Block], workers: int) -> Iterator[Batch]:
        """Ever smaller ones, so that the workers finish together."""
        partners, left = self.partners, sum(block.seconds for block in blocks)
        in_all = sum(channel.length for channel in (*self.others, *self.members)) / RATE
        shortest = max(_SHORTEST_BATCH_SECONDS, min(in_all * _SHORTEST_BATCH_SHARE, left / workers))
        first, filled = 0, 0.0
        for stop, block in enumerate(blocks, 1):
            filled += block.seconds
            wanted = min(max(left / (2 * workers), shortest), LONGEST_BATCH_SECONDS)
            if filled >= wanted or stop == len(blocks):
                yield Batch(partners, blocks[first:stop], self.altered)
                first, filled, left = stop, 0.0, left - filled

    def _round_for(self, channel: Channel, number: int) -> int | None:
        if self.round is None or (self.round.id, channel.id, number) in self.kept:
            return None
        done = channel.id in self.round.old_members and not self._others(channel)
        return None if done else self.round.id

    def _peers(self, channel: Channel, recording: int) -> range:
        """A new channel seeks the members before its recording, which covers each pair once."""
        new = self.round is not None and channel.id not in self.round.old_members
        return range(len(self.others), recording) if new and self.mutual else range(0)

    def _others(self, channel: Channel) -> range:
        old = self.round is not None and channel.id in self.round.old_members
        return range(len(self.round.old_others) if self.round and old else 0, len(self.others))


def plan(
    connection: Connection,
    members: Sequence[Channel],
    others: Sequence[Channel],
    mutual: bool,
    altered: bool,
) -> SearchPlan:
    """Compare `members` inside themselves, with `others`, and if `mutual` with each other."""
    member_ids = [channel.id for channel in members]
    current, version = None, kept_version(altered)
    if others or (mutual and len({channel.sha256 for channel in members}) > 1):
        current = rounds.begin(connection, member_ids, [c.id for c in others], mutual, version)
    round_ids = [current.id, *current.bases] if current else []
    kept = rounds.outcomes(connection, member_ids, round_ids, version)
    return SearchPlan(
        others=_old_first(others, current.old_others if current else frozenset()),
        members=_old_first(members, current.old_members if current else frozenset()),
        mutual=mutual,
        altered=altered,
        round=current,
        kept={key: Outcome.from_json(outcome) for key, outcome in kept.items()},
    )


def _old_first(channels: Sequence[Channel], old: frozenset[int]) -> list[Channel]:
    return sorted(channels, key=lambda each: (each.id not in old, each.sha256, each.number))
