"""The search of one block of one channel, before and after the lookup in the index."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from cmfindex.findings.matches import Outcome
from cmfindex.fingerprint.hashing import Hashes, Scheme, read_schemes
from cmfindex.samples import RATE
from cmfindex.search import alterations
from cmfindex.search.kinds import INDEXED, NEARBY
from cmfindex.search.requests import Requests, of_kind, verify_proposal
from cmfindex.search.verification import LINKS, Partner, Subject, buffered
from cmfindex.store.catalog import chunks
from cmfindex.store.search import rounds, votes
from cmfindex.store.search.joining import Join, Reach
from cmfindex.store.search.votes import Proposal

VERSION = 7
"""Raise it with any change that alters what a search finds: kept searches are then made again."""

BLOCK = 600 * RATE
LOOK_BACK = 300 * RATE
"""How far before its block the dense hashes reach. Earlier audio is sought in the index."""

LEAST_LAG_MS = 100
SAME_MOMENT_MS = 500
"""Channels of one recording hear the same sound, or its echo, up to this far apart."""

_PER_MS = RATE // 1000
_MARGIN = 2 * RATE


@dataclass(frozen=True)
class Block:
    """Ten minutes of a channel, and where they are sought. Channels are places among partners."""

    own: int
    number: int
    length: int
    """Samples in the whole channel."""
    siblings: range | None
    """The recording's earlier channels, or `None` if the search inside it is already kept."""
    round: int | None
    """`None` if there is no search across recordings to make."""
    peers: range = range(0)
    """Channels that are compared with each other too, so that a few ties make a group."""
    others: range = range(0)

    @property
    def start(self) -> int:
        return self.number * BLOCK

    @property
    def stop(self) -> int:
        return min(self.start + BLOCK, self.length)

    @property
    def seconds(self) -> float:
        return (self.stop - self.start) / RATE


def kept_version(altered: bool) -> int:
    """The version under which a search is kept. One without `altered` cannot stand for one with."""
    return 2 * VERSION + altered


class BlockSearch:
    """`begin` hashes the block and searches the minutes before it. `finish` verifies the rest."""

    def __init__(self, block: Block, partners: Sequence[Partner], altered: bool) -> None:
        self._block, self._partners, self._altered = block, partners, altered
        self._nearby = Outcome()
        self._inside, self._peers = Requests(INDEXED, LINKS), Requests(INDEXED, LINKS)
        self._others = Requests(INDEXED.exhaustive(), links=None)

    def begin(self, connection: Connection, join: Join) -> None:
        block, own = self._block, self._block.own
        first = block.start if block.siblings is None else max(block.start - LOOK_BACK, 0)
        subject = self._subject(connection, first)
        made = read_schemes(subject.read, first, block.stop, self._schemes(subject, first))
        hashes = {scheme: _own(subject, each) for scheme, each in made.items()}
        searches = [
            (requests, Reach(places.start, places.stop))
            for requests, places in ((self._peers, block.peers), (self._others, block.others))
        ]
        if block.siblings is not None:
            proposal, kind = propose_nearby(connection, subject, made), NEARBY[subject.own.coding]
            self._nearby = verify_proposal(connection, subject, proposal, [], kind, LINKS)
            siblings = block.siblings
            searches.append((self._inside, Reach(siblings.start, own, siblings, SAME_MOMENT_MS)))
            if first:
                self._inside.seek(join, hashes, Reach(own, own + 1, before=first // _PER_MS))
        for requests, reach in searches:
            requests.seek(join, hashes, reach)
        if self._altered:
            if block.siblings is not None:
                alone, stop = range(own, own + 1), block.stop // _PER_MS
                earlier = Reach(own, own + 1, alone, alterations.LEAST_LAG_MS, before=stop)
                searches.append((self._inside, earlier))
            sought = alterations.sought(hashes)
            for requests, reach in searches:
                requests.seek_altered(join, sought, reach)

    def finish(
        self, connection: Connection, proposals: Sequence[Proposal]
    ) -> dict[rounds.Key, Outcome]:
        """The outcomes, which are kept so that an interrupted audit need not search again."""
        block, asked = self._block, (self._inside, self._peers, self._others)
        inside, across, others = self._nearby, Outcome(), Outcome()
        if any(requests.plain or requests.altered for requests in asked):
            subject = self._subject(connection, block.start)
            for requests, outcome in zip(asked, (inside, across, others), strict=True):
                requests.verify(connection, subject, proposals, self._partners, outcome)
            across.add(others)
        channel = self._partners[block.own].channel
        outcomes: dict[rounds.Key, Outcome] = {}
        if block.round is not None:
            outcomes[block.round, channel, block.number] = across
        if block.siblings is not None:
            outcomes[None, channel, block.number] = inside
        for key, outcome in outcomes.items():
            rounds.keep(connection, key, kept_version(self._altered), outcome.to_json())
        return outcomes

    def _subject(self, connection: Connection, first: int) -> Subject:
        own, block = self._partners[self._block.own], self._block
        read = chunks.reader(connection, own.channel)
        held = buffered(read, first - _MARGIN, block.stop + _MARGIN)
        return Subject(own, held, block.start, block.stop)

    def _schemes(self, subject: Subject, first: int) -> set[Scheme]:
        block, schemes = self._block, set(alterations.schemes() if self._altered else ())
        if block.siblings is not None:
            schemes.update(NEARBY[subject.own.coding].schemes)
        if block.peers or block.others or block.siblings or (block.siblings is not None and first):
            schemes.update(INDEXED.schemes)
        return schemes


def propose_nearby(
    connection: Connection, subject: Subject, hashes: dict[Scheme, Hashes]
) -> Proposal:
    """Candidates for the subject's audio earlier among the dense hashes of its channel."""
    kind = NEARBY[subject.own.coding]
    offered = of_kind(hashes, kind)
    sought, rules = _own(subject, offered), kind.rules
    return votes.among(connection, sought, offered, rules, apart=LEAST_LAG_MS, later=False)


def _own(subject: Subject, hashes: Hashes) -> Hashes:
    if not subject.start:
        return hashes
    return hashes.compress(hashes["time"] >= subject.start // _PER_MS)
