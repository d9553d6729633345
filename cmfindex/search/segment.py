"""Every other place where one segment occurs: the work behind `query`."""

from bisect import bisect_left, bisect_right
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
from cmfindex.samples import RATE, Reader
from cmfindex.search import alterations, blocks, requests, summary
from cmfindex.search.blocks import BLOCK, LEAST_LAG_MS, LOOK_BACK
from cmfindex.search.kinds import NEARBY_QUERY, QUERY, SHORT_QUERY, SearchKind
from cmfindex.search.summary import SearchSummary
from cmfindex.search.verification import Partner, Subject, buffered
from cmfindex.store.catalog import chunks
from cmfindex.store.database import Database
from cmfindex.store.search import postings, votes
from cmfindex.store.search.joining import Join, Reach

SHORT = RATE
"""A shorter segment has few hashes, so it is sought widely, and densely in its own file."""

_SHORTEST = RATE // 20
_MARGIN = 2 * RATE


@dataclass(frozen=True)
class QueryScope:
    """The channels in which a query looks."""

    channels: dict[int, Channel]
    """By their ids."""
    partners: list[Partner]
    """In the order of their sources, so those of one recording lie together."""

    @classmethod
    def of(cls, channels: Sequence[Channel]) -> Self:
        by_id = {channel.id: channel for channel in channels}
        return cls(by_id, sorted(map(Partner.of, by_id.values())))

    def places_of(self, sha256: str) -> range:
        """Those among the partners of one recording's channels."""

        def recording(partner: Partner) -> str:
            return self.channels[partner.channel].sha256

        ends = (find(self.partners, sha256, key=recording) for find in (bisect_left, bisect_right))
        return range(*ends)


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
    own = Partner.of(clip)
    with db.transaction(snapshot=True) as connection:
        for first in range(start, stop, BLOCK):
            last = min(first + BLOCK, stop)
            subject = Subject(own, buffered(read, first - _MARGIN, last + _MARGIN), first, last)
            outcome.add(_seek(connection, subject, clip, scope, short=short, altered=altered))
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
    connection: Connection,
    subject: Subject,
    clip: Channel,
    scope: QueryScope,
    *,
    short: bool,
    altered: bool,
) -> Outcome:
    kind, partners, together = (
        SHORT_QUERY if short else QUERY,
        scope.partners,
        scope.places_of(clip.sha256),
    )
    schemes = {*kind.schemes, *(alterations.schemes(short=short) if altered else ())}
    hashes = read_schemes(subject.read, subject.start, subject.stop, schemes)
    indexed = clip.id in scope.channels
    if not indexed:
        partners = [*partners[: together.stop], subject.own, *partners[together.stop :]]
        together = range(together.start, together.stop + 1)
    join, reach = Join(), Reach(0, len(partners), together, LEAST_LAG_MS)
    asked = requests.Requests(kind, links=None)
    asked.seek(join, hashes, reach)
    if altered:
        sought = alterations.sought(hashes, short=short)
        asked.seek_altered(join, sought, reach._replace(apart=alterations.LEAST_LAG_MS))
    unstored = postings.NONE if indexed else _unstored(subject, clip.length, join)
    proposals = join.run(connection, [each.channel for each in partners], unstored)
    nearby = _near_segment(connection, subject, clip.length) if short else Outcome()
    return asked.verify(connection, subject, proposals, partners, nearby)


def _unstored(subject: Subject, length: int, join: Join) -> postings.Postings:
    """What the index would hold of a file that is not in it, as far as it can match."""
    parts, prefixes = [], join.prefixes()
    for first in range(0, length, BLOCK):
        part = read_hashes(subject.read, first, min(first + BLOCK, length), STORED)
        parts.append(postings.with_prefix(postings.of_channel(subject.own.channel, part), prefixes))
    return np.concatenate(parts)


def _near_segment(connection: Connection, subject: Subject, length: int) -> Outcome:
    kind = NEARBY_QUERY[subject.own.coding]
    sought = _hashed(subject, subject.start, subject.stop, kind)
    around = max(subject.start - LOOK_BACK, 0), min(subject.stop + LOOK_BACK, length)
    offered = _hashed(subject, *around, kind)
    offered = offered[np.isin(offered["hash"], sought["hash"])]
    proposal = votes.among(connection, sought, offered, kind.rules, apart=LEAST_LAG_MS, later=True)
    return requests.verify_proposal(connection, subject, proposal, [], kind, None)


def _hashed(subject: Subject, start: int, stop: int, kind: SearchKind) -> Hashes:
    return np.concatenate([read_hashes(subject.read, start, stop, each) for each in kind.schemes])


def _one_moment(match: Match, channels: Mapping[int, Channel]) -> bool:
    """Whether the match is one moment heard on two channels."""
    together = match.a != match.b and channels[match.a].sha256 == channels[match.b].sha256
    return together and abs(match.copy.lag) < blocks.SAME_MOMENT_MS * RATE / 1000
