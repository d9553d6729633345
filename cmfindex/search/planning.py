"""Which blocks an audit must still search, and against which channels."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from cmfindex.channel import Channel
from cmfindex.findings.matches import Outcome
from cmfindex.samples import RATE
from cmfindex.search.blocks import BLOCK, BlockTask, kept_version
from cmfindex.search.kinds import INDEXED, THOROUGH, SearchKind
from cmfindex.search.verification import Partner
from cmfindex.store.search import hashes, rounds

THOROUGH_HOURS = 4
"""Up to this much audio, chance matches are few enough to seek each pair widely and both ways."""


@dataclass(frozen=True)
class SearchPlan:
    members: list[Channel]
    """In the order of their numbers in the index."""
    others: list[Partner]
    sources: dict[int, int]
    mutual: bool
    thorough: bool
    altered: bool
    round: rounds.Round | None
    kept: dict[rounds.Key, Outcome]

    @property
    def kind(self) -> SearchKind:
        return THOROUGH if self.thorough else INDEXED

    def pending(self) -> list[tuple[Channel, int]]:
        """The blocks with work left, long ones first so that the workers finish together."""
        blocks = [
            (channel, block)
            for channel in self.members
            for block in range(-(-channel.length // BLOCK))
            if (None, channel.id, block) not in self.kept or self._round_for(channel, block)
        ]
        return sorted(blocks, key=lambda each: -min(each[0].length - each[1] * BLOCK, BLOCK))

    def tasks(self, blocks: Sequence[tuple[Channel, int]]) -> Iterator[BlockTask]:
        by_recording = defaultdict(list)
        for channel in self.members:
            by_recording[channel.sha256].append(channel)
        for channel, block in blocks:
            family = by_recording[channel.sha256]
            siblings = [self._partner(each) for each in family if each.number < channel.number]
            round_id = self._round_for(channel, block)
            peers = self._peers(channel) if round_id else []
            yield BlockTask(
                self._partner(channel),
                block,
                channel.length,
                siblings=None if (None, channel.id, block) in self.kept else siblings,
                round=round_id,
                peers=peers,
                others=self._others(channel) if round_id else (),
                kind=self.kind,
                searching_back={each.source for each in peers if self._seeks_back(each, channel)},
                altered=self.altered,
            )

    def _round_for(self, channel: Channel, block: int) -> int | None:
        if self.round is None or (self.round.id, channel.id, block) in self.kept:
            return None
        done = channel.id in self.round.old_members and not self._others(channel)
        return None if done else self.round.id

    def _peers(self, channel: Channel) -> list[Partner]:
        """A new channel seeks the old ones and the new ones before it, which covers each pair."""
        assert self.round
        old, own = self.round.old_members, self.sources[channel.id]
        if channel.id in old or not self.mutual:
            return []
        return [
            self._partner(each)
            for each in self.members
            if each.sha256 != channel.sha256
            and (self.thorough or each.id in old or self.sources[each.id] < own)
        ]

    def _seeks_back(self, peer: Partner, channel: Channel) -> bool:
        assert self.round
        return peer.source > self.sources[channel.id] and peer.channel not in self.round.old_members

    def _others(self, channel: Channel) -> list[Partner]:
        assert self.round
        if channel.id not in self.round.old_members:
            return self.others
        if len(self.others) == len(self.round.old_others):
            return []
        return [each for each in self.others if each.channel not in self.round.old_others]

    def _partner(self, channel: Channel) -> Partner:
        return Partner.of(channel, self.sources[channel.id])


def plan(
    connection: Connection,
    members: Sequence[Channel],
    others: Sequence[Channel],
    mutual: bool,
    altered: bool,
) -> SearchPlan:
    """Compare `members` inside themselves, with `others`, and if `mutual` with each other."""
    sources = hashes.sources_of(connection, [channel.id for channel in (*members, *others)])
    members = sorted((c for c in members if c.id in sources), key=lambda c: sources[c.id])
    others = [channel for channel in others if channel.id in sources]
    member_ids = [channel.id for channel in members]
    current, version = None, kept_version(altered)
    if others or (mutual and len({channel.sha256 for channel in members}) > 1):
        current = rounds.begin(connection, member_ids, [c.id for c in others], mutual, version)
    round_ids = [current.id, *current.bases] if current else []
    kept = rounds.outcomes(connection, member_ids, round_ids, version)
    hours = sum(channel.length for channel in (*members, *others)) / RATE / 3600
    return SearchPlan(
        members=members,
        others=[Partner.of(channel, sources[channel.id]) for channel in others],
        sources=sources,
        mutual=mutual,
        thorough=hours <= THOROUGH_HOURS,
        altered=altered,
        round=current,
        kept={key: Outcome.from_json(outcome) for key, outcome in kept.items()},
    )
