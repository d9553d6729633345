"""Every other place where one segment occurs: the work behind `query`."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from sqlalchemy import Connection

from cmfindex.fingerprint.hashing import STORED, WIDE, Hashes, read_hashes
from cmfindex.jobs import comparison, searching
from cmfindex.jobs.comparison import Comparison
from cmfindex.jobs.grouping import number_groups
from cmfindex.jobs.matches import Match, Outcome, join_pieces
from cmfindex.jobs.searching import BLOCK, LEAST_LAG_MS, LOOK_BACK, NEARBY, follow_up
from cmfindex.jobs.verifying import Partner, Subject, buffered
from cmfindex.samples import RATE, Reader
from cmfindex.store import chunks, hashes, votes
from cmfindex.store.channel import Channel
from cmfindex.store.database import Database

SHORT = RATE
"""A shorter segment has few hashes, so it is sought widely, and densely in its own file."""

_BALLOT = replace(searching.THOROUGH, cap=searching.EXHAUSTIVE_CAP, tolerance=5)
_SHORT_BALLOT = replace(searching.THOROUGH, cap=searching.EXHAUSTIVE_CAP, best=12)
_NEARBY = replace(NEARBY, best=12, cap=searching.EXHAUSTIVE_CAP, promise=-3.5)
_SHORTEST = RATE // 20
_UNINDEXED = 1 << 30
_MARGIN = 2 * RATE


@dataclass(frozen=True)
class Scope:
    """The channels in which a query looks, by their ids."""

    channels: dict[int, Channel]
    partners: dict[int, Partner]

    @classmethod
    def of(cls, connection: Connection, channels: Sequence[Channel]) -> Self:
        sources = hashes.sources_of(connection, [channel.id for channel in channels])
        partners = {c.id: Partner.of(c, sources[c.id]) for c in channels if c.id in sources}
        return cls({channel.id: channel for channel in channels}, partners)


def lookup(
    db: Database, clip: Channel, read: Reader, start: int, stop: int, scope: Scope
) -> Comparison:
    """Seek samples `start` to `stop` of `clip` in the clip itself and in the `scope`."""
    outcome, short = Outcome(), stop - start < SHORT
    with db.transaction() as connection:
        own = scope.partners.get(clip.id) or Partner.of(clip, _UNINDEXED)
        for first in range(start, stop, BLOCK):
            last = min(first + BLOCK, stop)
            subject = Subject(own, buffered(read, first - _MARGIN, last + _MARGIN), first, last)
            outcome.add(_seek(connection, subject, clip, scope, short=short))
        stored = partial(chunks.reader, connection)
        joined = join_pieces(outcome.matches, lambda c: read if c == clip.id else stored(c))
    channels = ChainMap({clip.id: clip}, scope.channels)
    clipped = (m.over(max(m.copy.start, start), min(m.copy.stop, stop)) for m in joined)
    matches = [m for m in clipped if m.length >= _SHORTEST and not _echo(m, channels)]
    findings, groups = number_groups(comparison.finding(match, channels) for match in matches)
    parameters = comparison.parameters(short, _SHORT_BALLOT if short else _BALLOT, _NEARBY)
    return Comparison(findings, groups, [], comparison.notices(outcome), parameters)


def _seek(
    connection: Connection, subject: Subject, clip: Channel, scope: Scope, *, short: bool
) -> Outcome:
    ballot, partners = _SHORT_BALLOT if short else _BALLOT, list(scope.partners.values())
    sought = read_hashes(subject.read, subject.start, subject.stop, WIDE if short else STORED)
    poll = votes.in_index(
        connection,
        sought,
        [partner.source for partner in partners],
        ballot,
        simultaneous=[
            p.source for p in partners if scope.channels[p.channel].sha256 == clip.sha256
        ],
        apart=LEAST_LAG_MS,
    )
    outcome = follow_up(connection, subject, poll, partners, ballot, None)
    if subject.own.source == _UNINDEXED:
        offered = _offered(subject.read, clip.length, sought)
        outcome.add(_in_clip(connection, subject, sought, offered, ballot))
    if short:
        outcome.add(_near_segment(connection, subject, clip.length))
    return outcome


def _offered(read: Reader, length: int, sought: Hashes) -> Hashes:
    """What the index would hold of a file that is not in it, as far as it can match."""
    parts = []
    for first in range(0, length, BLOCK):
        part = read_hashes(read, first, min(first + BLOCK, length), STORED)
        parts.append(part[np.isin(part["hash"], sought["hash"])])
    return np.concatenate(parts)


def _near_segment(connection: Connection, subject: Subject, length: int) -> Outcome:
    sought = _dense(subject, subject.start, subject.stop)
    around = max(subject.start - LOOK_BACK, 0), min(subject.stop + LOOK_BACK, length)
    offered = _dense(subject, *around)
    offered = offered[np.isin(offered["hash"], sought["hash"])]
    return _in_clip(connection, subject, sought, offered, _NEARBY)


def _dense(subject: Subject, start: int, stop: int) -> Hashes:
    schemes = searching.dense_schemes(subject.own)
    return np.concatenate([read_hashes(subject.read, start, stop, each) for each in schemes])


def _in_clip(
    connection: Connection, subject: Subject, sought: Hashes, offered: Hashes, ballot: votes.Ballot
) -> Outcome:
    poll = votes.among(connection, sought, offered, ballot, apart=LEAST_LAG_MS, later=True)
    return follow_up(connection, subject, poll, [], ballot, None)


def _echo(match: Match, channels: Mapping[int, Channel]) -> bool:
    """Whether the match is one moment heard on two channels."""
    together = match.a != match.b and channels[match.a].sha256 == channels[match.b].sha256
    return together and abs(match.copy.lag) < searching.SAME_MOMENT_MS * RATE / 1000
