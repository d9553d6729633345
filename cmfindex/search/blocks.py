"""The search of one block of one channel: the task that workers run."""

from collections.abc import Container, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection

from cmfindex.findings.matches import NEAR_LAG, Match, Outcome
from cmfindex.findings.spans import Spans
from cmfindex.fingerprint.hashing import STORED, Hashes, Scheme, read_schemes
from cmfindex.fingerprint.scaling import LOOSE, STURDY, close_in_time
from cmfindex.samples import RATE
from cmfindex.search import alterations, altered_verification
from cmfindex.search.kinds import INDEXED, NEARBY, THOROUGH, SearchKind
from cmfindex.search.verification import LINKS, Partner, Subject, buffered, placements, verify
from cmfindex.store.catalog import chunks
from cmfindex.store.database import Database
from cmfindex.store.search import rounds, votes
from cmfindex.store.search.votes import Candidate, Proposal

VERSION = 5
"""Raise it with any change that alters what a search finds: kept searches are then made again."""

BLOCK = 600 * RATE
LOOK_BACK = 300 * RATE
"""How far before its block the dense hashes reach. Earlier audio is sought in the index."""

LEAST_LAG_MS = 100
SAME_MOMENT_MS = 500
"""Channels of one recording hear the same sound, or its echo, up to this far apart."""

_MUTUAL_WEIGHT = 40
"""A candidate this heavy is also proposed when the other channel is the one sought."""

_PER_MS = RATE // 1000
_MARGIN = 2 * RATE


@dataclass(frozen=True)
class BlockTask:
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
    kind: SearchKind = INDEXED
    """How other recordings are searched."""
    searching_back: Container[int] = ()
    """The peers, by source, that search this channel too. Heavy candidates are left to them."""
    altered: bool = False
    """Whether copies changed in speed, tempo or pitch are sought too."""


def kept_version(altered: bool) -> int:
    """The version under which a search is kept. One without `altered` cannot stand for one with."""
    return 2 * VERSION + altered


def search_block(db: Database, task: BlockTask) -> dict[rounds.Key, Outcome]:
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
            sought = _own(subject, _of_kind(hashes, task.kind))
            outcome = _across(connection, subject, task, sought)
            if task.altered:
                outcome.add(_altered_across(connection, subject, task, hashes, outcome.matches))
            outcomes[task.round, channel, task.block] = outcome
        if task.siblings is not None:
            outcome = _nearby(connection, subject, hashes)
            outcome.add(_elsewhere(connection, subject, task.siblings, first, hashes))
            if task.altered:
                outcome.add(_altered_within(connection, subject, task, hashes, outcome.matches))
            outcomes[None, channel, task.block] = outcome
        for key, outcome in outcomes.items():
            rounds.keep(connection, key, kept_version(task.altered), outcome.to_json())
    return outcomes


def propose_nearby(
    connection: Connection, subject: Subject, hashes: dict[Scheme, Hashes]
) -> Proposal:
    """Candidates for the subject's audio earlier among the dense hashes of its channel."""
    kind = NEARBY[subject.own.coding]
    offered = _of_kind(hashes, kind)
    sought, rules = _own(subject, offered), kind.rules
    return votes.among(connection, sought, offered, rules, apart=LEAST_LAG_MS, later=False)


def verify_proposal(
    connection: Connection,
    subject: Subject,
    proposal: Proposal,
    partners: Sequence[Partner],
    kind: SearchKind,
    links: int | None,
) -> Outcome:
    """Strong candidates go first, by source, so that all occurrences tie to the same few places."""
    candidates = sorted(
        proposal.candidates,
        key=lambda each: each.source if each.weight >= kind.rules.strong else 1 << 31,
    )
    by_source = {votes.OFFERED: subject.own} | {partner.source: partner for partner in partners}
    outcome = verify(
        connection,
        subject,
        placements(candidates, by_source),
        least_screen=kind.least_screen,
        links=links,
    )
    outcome.capped = proposal.capped
    return outcome


def _schemes(task: BlockTask, first: int) -> set[Scheme]:
    schemes = set() if task.round is None else set(task.kind.schemes)
    if task.siblings is not None:
        schemes.update(NEARBY[task.own.coding].schemes)
        schemes.update(THOROUGH.schemes if task.siblings else INDEXED.schemes if first else ())
    return schemes | ({STORED, STURDY, LOOSE, task.kind.loosest} if task.altered else set())


def _of_kind(hashes: dict[Scheme, Hashes], kind: SearchKind) -> Hashes:
    return np.concatenate([hashes[scheme] for scheme in kind.schemes])


def _own(subject: Subject, hashes: Hashes) -> Hashes:
    own: Hashes = hashes[hashes["time"] >= subject.start // _PER_MS]
    return own


def _nearby(connection: Connection, subject: Subject, hashes: dict[Scheme, Hashes]) -> Outcome:
    proposal = propose_nearby(connection, subject, hashes)
    return verify_proposal(connection, subject, proposal, [], NEARBY[subject.own.coding], LINKS)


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
    kind = THOROUGH if siblings else INDEXED
    proposal = votes.in_index(
        connection,
        _own(subject, _of_kind(hashes, kind)),
        [partner.source for partner in partners],
        kind.rules,
        simultaneous=[sibling.source for sibling in siblings],
        apart=SAME_MOMENT_MS,
        own_before=(subject.own.source, first // _PER_MS),
    )
    return verify_proposal(connection, subject, proposal, partners, kind, LINKS)


def _across(connection: Connection, subject: Subject, task: BlockTask, sought: Hashes) -> Outcome:
    outcome = Outcome()
    for partners, kind, links in (
        (task.peers, task.kind, LINKS),
        (task.others, task.kind.exhaustive(), None),
    ):
        proposal = votes.in_index(
            connection, sought, [each.source for each in partners], kind.rules
        )
        proposal = proposal._replace(
            candidates=_not_left_to_peers(proposal.candidates, task.searching_back)
        )
        outcome.add(verify_proposal(connection, subject, proposal, partners, kind, links))
    return outcome


def _altered_within(
    connection: Connection,
    subject: Subject,
    task: BlockTask,
    hashes: dict[Scheme, Hashes],
    plain: Sequence[Match],
) -> Outcome:
    """Search the earlier audio of this channel, and the recording's other channels."""
    partners = {each.source: each for each in (subject.own, *(task.siblings or ()))}
    # Lookups among offered hashes are cheap enough to seek them all at every pitch.
    join = alterations.among(connection, hashes[STORED], later=False)
    sought = hashes[LOOSE], hashes[STORED]
    if task.siblings or subject.start:
        sources = list(partners)
        join = alterations.in_index(connection, sources, sources, SAME_MOMENT_MS)
        sought = _altered_hashes(subject, hashes, task.kind)
    proposed = alterations.propose(join, *sought)
    earlier = [each for each in proposed if each.source != subject.own.source or each.lag < 0]
    return altered_verification.verify(
        connection, subject, earlier, list(partners.values()), plain, LINKS
    )


def _altered_across(
    connection: Connection,
    subject: Subject,
    task: BlockTask,
    hashes: dict[Scheme, Hashes],
    plain: Sequence[Match],
) -> Outcome:
    """Each pair is searched one way only, since the changes are tried in both directions."""
    outcome, sought = Outcome(), _altered_hashes(subject, hashes, task.kind)
    peers = [each for each in task.peers if each.source not in task.searching_back]
    for partners, links in ((peers, LINKS), (task.others, None)):
        if partners:
            join = alterations.in_index(connection, [each.source for each in partners])
            proposed = alterations.propose(join, *sought, exhaustive=links is None)
            outcome.add(
                altered_verification.verify(connection, subject, proposed, partners, plain, links)
            )
    return outcome


def _altered_hashes(
    subject: Subject, hashes: dict[Scheme, Hashes], kind: SearchKind
) -> tuple[Hashes, Hashes]:
    """Those that are sought at their own pitch, and those that are sought at every other."""
    return _own(subject, hashes[kind.loosest]), close_in_time(_own(subject, hashes[STURDY]))


def _not_left_to_peers(
    candidates: list[Candidate], searching_back: Container[int]
) -> list[Candidate]:
    """Leave out the heavy candidates, and those beside them, that a peer's search will verify."""
    mutual: Spans[float] = Spans(1024)
    for source, time, lag, weight, _ in candidates:
        if weight >= _MUTUAL_WEIGHT and source in searching_back:
            mutual.add(source, time - 512, time + 512, lag)
    return [
        each
        for each in candidates
        if all(
            abs(each.lag - lag) * _PER_MS > NEAR_LAG for lag in mutual.at(each.source, each.time)
        )
    ]
