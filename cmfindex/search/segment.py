"""Every other place where one segment occurs: the work behind `query`."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from sqlalchemy import Connection

from cmfindex.channel import Channel
from cmfindex.findings.comfort_noise import mark_comfort_noise
from cmfindex.findings.conversion import to_dismissed, to_finding
from cmfindex.findings.echoes import mark_echoes
from cmfindex.findings.grouping import number_groups
from cmfindex.findings.joining import join_pieces
from cmfindex.findings.matches import Match, Outcome
from cmfindex.fingerprint.hashing import STORED, Hashes, read_hashes, read_schemes
from cmfindex.fingerprint.scaling import (
    LOOSE,
    STURDY,
    at_other_pitches,
    at_own_pitch,
    close_in_time,
)
from cmfindex.samples import RATE, Reader
from cmfindex.search import alterations, altered_verification, blocks, summary
from cmfindex.search.blocks import BLOCK, LEAST_LAG_MS, LOOK_BACK, verify_proposal
from cmfindex.search.kinds import NEARBY_QUERY, QUERY, SHORT_QUERY, SearchKind
from cmfindex.search.summary import SearchSummary
from cmfindex.search.verification import Partner, Subject, buffered
from cmfindex.store.catalog import chunks
from cmfindex.store.database import Database
from cmfindex.store.search import hashes, votes

SHORT = RATE
"""A shorter segment has few hashes, so it is sought widely, and densely in its own file."""

_SHORTEST = RATE // 20
_UNINDEXED = 1 << 30
_MARGIN = 2 * RATE


@dataclass(frozen=True)
class QueryScope:
    """The channels in which a query looks, by their ids."""

    channels: dict[int, Channel]
    partners: dict[int, Partner]

    @classmethod
    def of(cls, connection: Connection, channels: Sequence[Channel]) -> Self:
        sources = hashes.sources_of(connection, [channel.id for channel in channels])
        partners = {c.id: Partner.of(c, sources[c.id]) for c in channels if c.id in sources}
        return cls({channel.id: channel for channel in channels}, partners)

    def sources_of(self, clip: Channel) -> list[int]:
        """Those of the clip's own recording."""
        partners = self.partners.values()
        return [p.source for p in partners if self.channels[p.channel].sha256 == clip.sha256]


def search_segment(
    db: Database,
    clip: Channel,
    read: Reader,
    start: int,
    stop: int,
    scope: QueryScope,
    altered: bool,
) -> SearchSummary:
    """Seek samples `start` to `stop` of `clip` in the clip itself and in the `scope`."""
    outcome, short = Outcome(), stop - start < SHORT
    with db.transaction() as connection:
        own = scope.partners.get(clip.id) or Partner.of(clip, _UNINDEXED)
        for first in range(start, stop, BLOCK):
            last = min(first + BLOCK, stop)
            subject = Subject(own, buffered(read, first - _MARGIN, last + _MARGIN), first, last)
            found = _seek(connection, subject, clip, scope, short=short)
            if altered:
                found.add(_seek_altered(connection, subject, clip, scope, found.matches))
            outcome.add(found)
        stored = partial(chunks.reader, connection)
        joined = join_pieces(outcome.matches, lambda c: read if c == clip.id else stored(c))
    channels = ChainMap({clip.id: clip}, scope.channels)
    clipped = (
        m.over(max(m.copy.start, start), min(m.copy.stop, stop))
        for m in mark_comfort_noise(mark_echoes(joined, channels))
    )
    matches = [m for m in clipped if m.length >= _SHORTEST and not _one_moment(m, channels)]
    findings, groups = number_groups(
        to_finding(m, channels) for m in matches if not m.copy.dismissed
    )
    dismissed = to_dismissed(matches, channels)
    parameters = summary.parameters(
        short, SHORT_QUERY if short else QUERY, NEARBY_QUERY[own.coding], altered
    )
    return SearchSummary(
        findings, groups, [], summary.notices(outcome, dismissed), parameters, dismissed
    )


def _seek(
    connection: Connection, subject: Subject, clip: Channel, scope: QueryScope, *, short: bool
) -> Outcome:
    kind, partners = SHORT_QUERY if short else QUERY, list(scope.partners.values())
    sought = _hashed(subject, subject.start, subject.stop, kind)
    proposal = votes.in_index(
        connection,
        sought,
        [partner.source for partner in partners],
        kind.rules,
        simultaneous=scope.sources_of(clip),
        apart=LEAST_LAG_MS,
    )
    outcome = verify_proposal(connection, subject, proposal, partners, kind, None)
    if subject.own.source == _UNINDEXED:
        offered = _offered(subject.read, clip.length, sought)
        outcome.add(_in_clip(connection, subject, sought, offered, kind))
    if short:
        outcome.add(_near_segment(connection, subject, clip.length))
    return outcome


def _seek_altered(
    connection: Connection, subject: Subject, clip: Channel, scope: QueryScope, plain: list[Match]
) -> Outcome:
    short, partners = subject.stop - subject.start < SHORT, list(scope.partners.values())
    made = read_schemes(subject.read, subject.start, subject.stop, {STORED, STURDY, LOOSE})
    sought = made[LOOSE], made[STORED] if short else close_in_time(made[STURDY])
    sources = [partner.source for partner in partners]
    joins = [
        alterations.in_index(connection, sources, scope.sources_of(clip), alterations.LEAST_LAG_MS)
    ]
    if subject.own.source == _UNINDEXED:
        scaled = at_own_pitch(sought[0]), at_other_pitches(sought[1])
        offered = _offered(subject.read, clip.length, np.concatenate(scaled))
        joins.append(alterations.among(connection, offered, later=True))
    proposed = [
        each for join in joins for each in alterations.propose(join, *sought, exhaustive=True)
    ]
    return altered_verification.verify(connection, subject, proposed, partners, plain, None)


def _offered(read: Reader, length: int, sought: Hashes) -> Hashes:
    """What the index would hold of a file that is not in it, as far as it can match."""
    parts = []
    for first in range(0, length, BLOCK):
        part = read_hashes(read, first, min(first + BLOCK, length), STORED)
        parts.append(part[np.isin(part["hash"], sought["hash"])])
    return np.concatenate(parts)


def _near_segment(connection: Connection, subject: Subject, length: int) -> Outcome:
    kind = NEARBY_QUERY[subject.own.coding]
    sought = _hashed(subject, subject.start, subject.stop, kind)
    around = max(subject.start - LOOK_BACK, 0), min(subject.stop + LOOK_BACK, length)
    offered = _hashed(subject, *around, kind)
    offered = offered[np.isin(offered["hash"], sought["hash"])]
    return _in_clip(connection, subject, sought, offered, kind)


def _hashed(subject: Subject, start: int, stop: int, kind: SearchKind) -> Hashes:
    return np.concatenate([read_hashes(subject.read, start, stop, each) for each in kind.schemes])


def _in_clip(
    connection: Connection, subject: Subject, sought: Hashes, offered: Hashes, kind: SearchKind
) -> Outcome:
    proposal = votes.among(connection, sought, offered, kind.rules, apart=LEAST_LAG_MS, later=True)
    return verify_proposal(connection, subject, proposal, [], kind, None)


def _one_moment(match: Match, channels: Mapping[int, Channel]) -> bool:
    """Whether the match is one moment heard on two channels."""
    together = match.a != match.b and channels[match.a].sha256 == channels[match.b].sha256
    return together and abs(match.copy.lag) < blocks.SAME_MOMENT_MS * RATE / 1000
