"""The search of one block of one channel: the task that workers run."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import Connection

from cmfindex.fingerprint.hashing import (
    DENSE,
    DENSE_COARSE,
    STORED,
    WIDE,
    Hashes,
    Scheme,
    read_schemes,
)
from cmfindex.jobs.matches import NEAR_LAG, Outcome
from cmfindex.jobs.spans import Spans
from cmfindex.jobs.verifying import LINKS, Partner, Subject, buffered, leads, verify
from cmfindex.samples import RATE
from cmfindex.store import chunks, rounds, votes
from cmfindex.store.database import Database
from cmfindex.store.votes import Ballot, Candidate, Poll
from cmfindex.verify.grading import Coding

VERSION = 1
"""Raise it with any change that alters what a search finds: kept searches are then made again."""

BLOCK = 600 * RATE
LOOK_BACK = 300 * RATE
"""How far before its block the dense hashes reach. Earlier audio is sought in the index."""

LEAST_LAG_MS = 100
SAME_MOMENT_MS = 500
"""Channels of one recording hear the same sound, or its echo, up to this far apart."""

NEARBY = Ballot(tolerance=7, least=4, best=6, strong=60, cap=64, promise=-3)
NEARBY_COARSE = Ballot(tolerance=10, least=8, best=16, strong=90, cap=64, promise=-4.5)
INDEXED = Ballot(tolerance=4, least=5, best=1, strong=25, cap=12, promise=-2)
THOROUGH = Ballot(tolerance=7, least=6, best=4, strong=40, cap=32, promise=-3)
EXHAUSTIVE_CAP = 2000
"""The cap where each occurrence must be tied directly: in a query, or to another case."""

_PLAIN_WEIGHT = 40
"""A candidate this heavy is also one from the other side."""

_PER_MS = RATE // 1000
_MARGIN = 2 * RATE


@dataclass(frozen=True)
class Task:
    own: Partner
    block: int
    length: int
    """Samples in the whole channel."""
    siblings: Sequence[Partner] | None
    """The recording's earlier channels, or `None` if the search inside it is already kept."""
    round: int | None
    """`None` if there is no search across recordings to make."""
    peers: Sequence[Partner] = ()
    """Channels that are compared with each other too, so that a few ties make a group."""
    others: Sequence[Partner] = ()
    thorough: bool = False
    mirrors: Container[int] = ()
    """Sources among the peers that seek this channel in turn, and verify what is plain to both."""


def search_block(db: Database, task: Task) -> dict[rounds.Key, Outcome]:
    """Search, and keep the outcomes so that an interrupted audit need not search again."""
    channel, start = task.own.channel, task.block * BLOCK
    stop = min(start + BLOCK, task.length)
    first = start if task.siblings is None else max(start - LOOK_BACK, 0)
    outcomes: dict[rounds.Key, Outcome] = {}
    with db.transaction() as connection:
        read = buffered(chunks.reader(connection, channel), first - _MARGIN, stop + _MARGIN)
        subject = Subject(task.own, read, start, stop)
        hashes = read_schemes(read, first, stop, _schemes(task, first))
        if task.round is not None:
            sought = _own(subject, hashes[WIDE if task.thorough else STORED])
            outcomes[task.round, channel, task.block] = _across(connection, subject, task, sought)
        if task.siblings is not None:
            outcome = _nearby(connection, subject, hashes)
            outcome.add(_elsewhere(connection, subject, task.siblings, first, hashes))
            outcomes[None, channel, task.block] = outcome
        for key, outcome in outcomes.items():
            rounds.keep(connection, key, VERSION, outcome.to_json())
    return outcomes


def nearby_poll(connection: Connection, subject: Subject, hashes: dict[Scheme, Hashes]) -> Poll:
    """Candidates for the subject's audio earlier among the dense hashes of its channel."""
    offered = np.concatenate([hashes[scheme] for scheme in dense_schemes(subject.own)])
    _, places, counts = np.unique(offered["hash"], return_inverse=True, return_counts=True)
    offered = offered[counts[places] > 1]
    sought, ballot = _own(subject, offered), nearby_ballot(subject)
    return votes.among(connection, sought, offered, ballot, apart=LEAST_LAG_MS, later=False)


def dense_schemes(own: Partner) -> Sequence[Scheme]:
    return DENSE_COARSE if own.coding == Coding.COARSE else DENSE


def nearby_ballot(subject: Subject) -> Ballot:
    return NEARBY_COARSE if subject.own.coding == Coding.COARSE else NEARBY


def index_ballot(thorough: bool) -> Ballot:
    return THOROUGH if thorough else INDEXED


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
    by_source = {votes.OFFERED: subject.own} | {partner.source: partner for partner in partners}
    outcome = verify(
        connection, subject, leads(candidates, by_source), promise=ballot.promise, links=links
    )
    outcome.capped = poll.capped
    return outcome


def _schemes(task: Task, first: int) -> set[Scheme]:
    schemes = set() if task.round is None else {WIDE if task.thorough else STORED}
    if task.siblings is not None:
        schemes.update(dense_schemes(task.own))
        schemes.update([WIDE] if task.siblings else [STORED] if first else [])
    return schemes


def _own(subject: Subject, hashes: Hashes) -> Hashes:
    own: Hashes = hashes[hashes["time"] >= subject.start // _PER_MS]
    return own


def _nearby(connection: Connection, subject: Subject, hashes: dict[Scheme, Hashes]) -> Outcome:
    poll = nearby_poll(connection, subject, hashes)
    return follow_up(connection, subject, poll, [], nearby_ballot(subject), LINKS)


def _elsewhere(
    connection: Connection,
    subject: Subject,
    siblings: Sequence[Partner],
    first: int,
    hashes: dict[Scheme, Hashes],
) -> Outcome:
    """Search the recording's other channels, and this one before sample `first`."""
    partners = [*siblings, *([subject.own] if first else [])]
    if not partners:
        return Outcome()
    scheme, ballot = (WIDE, THOROUGH) if siblings else (STORED, INDEXED)
    poll = votes.in_index(
        connection,
        _own(subject, hashes[scheme]),
        [partner.source for partner in partners],
        ballot,
        simultaneous=[sibling.source for sibling in siblings],
        apart=SAME_MOMENT_MS,
        own_before=(subject.own.source, first // _PER_MS),
    )
    return follow_up(connection, subject, poll, partners, ballot, LINKS)


def _across(connection: Connection, subject: Subject, task: Task, sought: Hashes) -> Outcome:
    usual = index_ballot(task.thorough)
    outcome = Outcome()
    for partners, ballot, links in (
        (task.peers, usual, LINKS),
        (task.others, replace(usual, cap=EXHAUSTIVE_CAP), None),
    ):
        poll = votes.in_index(connection, sought, [each.source for each in partners], ballot)
        poll = poll._replace(candidates=_unmirrored(poll.candidates, task.mirrors))
        outcome.add(follow_up(connection, subject, poll, partners, ballot, links))
    return outcome


def _unmirrored(candidates: list[Candidate], mirrors: Container[int]) -> list[Candidate]:
    """The candidates less those on and beside the copies that the other side will verify."""
    plain: Spans[float] = Spans(1024)
    for source, time, lag, weight in candidates:
        if weight >= _PLAIN_WEIGHT and source in mirrors:
            plain.add(source, time - 512, time + 512, lag)
    return [
        each
        for each in candidates
        if all(abs(each.lag - lag) * _PER_MS > NEAR_LAG for lag in plain.at(each.source, each.time))
    ]
