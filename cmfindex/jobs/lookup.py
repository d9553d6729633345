"""Every other place where one segment occurs: the work behind `query`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from sqlalchemy import Connection

from cmfindex.fingerprint.hashing import STORED, WIDE, Hashes, read_hashes
from cmfindex.jobs import comparison, searching
from cmfindex.jobs.comparison import Comparison
from cmfindex.jobs.grouping import number_groups
from cmfindex.jobs.matches import Match, Outcome, join_pieces
from cmfindex.jobs.searching import BLOCK, LEAST_LAG_MS, LOOK_BACK, NEARBY, follow_up
from cmfindex.jobs.verifying import Subject, buffered
from cmfindex.samples import RATE, Reader
from cmfindex.store import chunks, hashes, votes
from cmfindex.store.channel import Channel
from cmfindex.store.database import Database

SHORT = RATE
"""A shorter segment has few hashes, so it is sought widely, and densely in its own file."""

_BALLOT = replace(searching.THOROUGH, cap=searching.EXHAUSTIVE_CAP)
_SHORT_BALLOT = replace(_BALLOT, best=12)
_NEARBY = replace(NEARBY, best=12, cap=searching.EXHAUSTIVE_CAP)
_SHORTEST = RATE // 20
_MARGIN = 2 * RATE


def lookup(
    db: Database, clip: Channel, read: Reader, start: int, stop: int, scope: Sequence[Channel]
) -> Comparison:
    """Seek samples `start` to `stop` of `clip` in the clip itself and in the `scope`."""
    channels = {channel.id: channel for channel in scope}
    indexed = clip.id in channels
    outcome = Outcome()
    with db.transaction() as connection:
        partners = [(s, c) for c, s in hashes.sources_of(connection, list(channels)).items()]
        channels[clip.id] = clip
        family = [s for s, c in partners if channels[c].sha256 == clip.sha256]
        for first in range(start, stop, BLOCK):
            last = min(first + BLOCK, stop)
            subject = Subject(clip.id, buffered(read, first - _MARGIN, last + _MARGIN), first, last)
            short = stop - start < SHORT
            ballot = _SHORT_BALLOT if short else _BALLOT
            sought = read_hashes(subject.read, first, last, WIDE if short else STORED)
            sources = [source for source, _ in partners]
            poll = votes.in_index(
                connection, sought, sources, ballot, simultaneous=family, apart=LEAST_LAG_MS
            )
            outcome.add(follow_up(connection, subject, poll, partners, ballot, None))
            if not indexed:
                offered = _offered(read, clip.length, sought)
                outcome.add(_in_clip(connection, subject, sought, offered, ballot))
            if short:
                outcome.add(_near_segment(connection, subject, read, clip.length))
        stored = partial(chunks.reader, connection)
        joined = join_pieces(outcome.matches, lambda c: read if c == clip.id else stored(c))
    clipped = (m.over(max(m.copy.start, start), min(m.copy.stop, stop)) for m in joined)
    matches = [m for m in clipped if m.length >= _SHORTEST and not _echo(m, channels)]
    findings, groups = number_groups(comparison.finding(match, channels) for match in matches)
    notices = comparison.notices(outcome)
    return Comparison(findings, groups, [], notices, comparison.parameters(thorough=True))


def _offered(read: Reader, length: int, sought: Hashes) -> Hashes:
    """What the index would hold of a file that is not in it, as far as it can match."""
    parts = []
    for first in range(0, length, BLOCK):
        part = read_hashes(read, first, min(first + BLOCK, length), STORED)
        parts.append(part[np.isin(part["hash"], sought["hash"])])
    return np.concatenate(parts)


def _near_segment(connection: Connection, subject: Subject, read: Reader, length: int) -> Outcome:
    sought = searching.dense_hashes(subject.read, subject.start, subject.stop)
    around = max(subject.start - LOOK_BACK, 0), min(subject.stop + LOOK_BACK, length)
    offered = searching.dense_hashes(read, *around)
    offered = offered[np.isin(offered["hash"], sought["hash"])]
    return _in_clip(connection, subject, sought, offered, _NEARBY)


def _in_clip(
    connection: Connection, subject: Subject, sought: Hashes, offered: Hashes, ballot: votes.Ballot
) -> Outcome:
    poll = votes.among(connection, sought, offered, ballot, apart=LEAST_LAG_MS, later=True)
    return follow_up(connection, subject, poll, [(votes.OFFERED, subject.channel)], ballot, None)


def _echo(match: Match, channels: dict[int, Channel]) -> bool:
    """Whether the match is one moment heard on two channels."""
    together = match.a != match.b and channels[match.a].sha256 == channels[match.b].sha256
    return together and abs(match.copy.lag) < searching.SAME_MOMENT_MS * RATE / 1000
