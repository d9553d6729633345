"""The search of one block of one channel: the task that workers run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import Connection

from cmfindex.fingerprint.hashing import DENSE, STORED, WIDE, Hashes, read_hashes
from cmfindex.jobs.matches import Outcome
from cmfindex.jobs.verifying import LINKS, Subject, buffered, verify
from cmfindex.samples import RATE, Reader
from cmfindex.store import chunks, rounds, votes
from cmfindex.store.channel import Channel
from cmfindex.store.database import Database
from cmfindex.store.votes import Ballot, Poll

VERSION = 1
"""Raise it with any change that alters what a search finds: kept searches are then made again."""

BLOCK = 600 * RATE
LOOK_BACK = 300 * RATE
"""How far before its block the dense hashes reach. Earlier audio is sought in the index."""

LEAST_LAG_MS = 100
SAME_MOMENT_MS = 500
"""Channels of one recording hear the same sound, or its echo, up to this far apart."""

NEARBY = Ballot(tolerance=9, least=6, best=2, strong=60, cap=96)
INDEXED = Ballot(tolerance=7, least=6, best=1, strong=40, cap=16)
THOROUGH = replace(INDEXED, least=5, best=3, cap=32)
EXHAUSTIVE_CAP = 2000
"""The cap where each occurrence must be tied directly: in a query, or to another case."""

_PER_MS = RATE // 1000
_MARGIN = 2 * RATE

Partner = tuple[int, int]
"""A channel's number in the index, and its id."""


@dataclass(frozen=True)
class Task:
    channel: Channel
    source: int
    block: int
    siblings: Sequence[Partner] | None
    """The recording's earlier channels, or `None` if the search inside it is already kept."""
    round: int | None
    """`None` if there is no search across recordings to make."""
    peers: Sequence[Partner] = ()
    """Channels that are compared with each other too, so that a few ties make a group."""
    others: Sequence[Partner] = ()
    thorough: bool = False


def search_block(db: Database, task: Task) -> dict[rounds.Key, Outcome]:
    """Search, and keep the outcomes so that an interrupted audit need not search again."""
    channel, start = task.channel, task.block * BLOCK
    stop = min(start + BLOCK, channel.length)
    first = start if task.siblings is None else max(start - LOOK_BACK, 0)
    outcomes: dict[rounds.Key, Outcome] = {}
    with db.transaction() as connection:
        read = buffered(chunks.reader(connection, channel.id), first - _MARGIN, stop + _MARGIN)
        subject = Subject(channel.id, read, start, stop)
        sought = None
        if task.round is not None:
            sought = read_hashes(read, start, stop, WIDE if task.thorough else STORED)
            outcomes[task.round, channel.id, task.block] = _across(
                connection, subject, task, sought
            )
        if task.siblings is not None:
            stored = None if task.thorough else sought
            outcomes[None, channel.id, task.block] = _within(
                connection, subject, task, first, stored
            )
        for key, outcome in outcomes.items():
            rounds.keep(connection, key, VERSION, outcome.to_json())
    return outcomes


def dense_hashes(read: Reader, start: int, stop: int) -> Hashes:
    return np.concatenate([read_hashes(read, start, stop, scheme) for scheme in DENSE])


def nearby(connection: Connection, subject: Subject, first: int) -> Poll:
    """Candidates for the subject's audio earlier in its channel, from sample `first` on."""
    offered = dense_hashes(subject.read, first, subject.stop)
    _, places, counts = np.unique(offered["hash"], return_inverse=True, return_counts=True)
    offered = offered[counts[places] > 1]
    sought = offered[offered["time"] >= subject.start // _PER_MS]
    return votes.among(connection, sought, offered, NEARBY, apart=LEAST_LAG_MS, later=False)


def follow_up(
    connection: Connection,
    subject: Subject,
    poll: Poll,
    partners: Sequence[Partner],
    ballot: Ballot,
    links: int | None,
) -> Outcome:
    """Verify a poll. Strong candidates go first and by source, so all tie to the same few."""
    candidates = sorted(
        poll.candidates, key=lambda each: each.source if each.weight >= ballot.strong else 1 << 31
    )
    outcome = verify(connection, subject, candidates, dict(partners), links=links)
    outcome.capped = poll.capped
    return outcome


def _within(
    connection: Connection, subject: Subject, task: Task, first: int, stored: Hashes | None
) -> Outcome:
    poll = nearby(connection, subject, first)
    outcome = follow_up(
        connection, subject, poll, [(votes.OFFERED, subject.channel)], NEARBY, LINKS
    )
    siblings = task.siblings or ()
    partners = [*siblings, *([(task.source, subject.channel)] if first else [])]
    if partners:
        if stored is None:
            stored = read_hashes(subject.read, subject.start, subject.stop, STORED)
        ballot = THOROUGH if siblings else INDEXED
        poll = votes.in_index(
            connection,
            stored,
            [source for source, _ in partners],
            ballot,
            simultaneous=[source for source, _ in siblings],
            apart=SAME_MOMENT_MS,
            own_before=(task.source, first // _PER_MS),
        )
        outcome.add(follow_up(connection, subject, poll, partners, ballot, LINKS))
    return outcome


def _across(connection: Connection, subject: Subject, task: Task, sought: Hashes) -> Outcome:
    usual = THOROUGH if task.thorough else INDEXED
    outcome = Outcome()
    for partners, ballot, links in (
        (task.peers, usual, LINKS),
        (task.others, replace(usual, cap=EXHAUSTIVE_CAP), None),
    ):
        poll = votes.in_index(connection, sought, [source for source, _ in partners], ballot)
        outcome.add(follow_up(connection, subject, poll, partners, ballot, links))
    return outcome
