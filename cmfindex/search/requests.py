"""What one subject asks of the index among one set of partners, and the verified answers."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from sqlalchemy import Connection

from cmfindex.findings.matches import Outcome
from cmfindex.fingerprint.hashing import Hashes, Scheme
from cmfindex.search import altered_verification
from cmfindex.search.kinds import EXHAUSTIVE_CAP, SearchKind
from cmfindex.search.verification import Partner, Subject, placements, verify
from cmfindex.store.search.joining import Join, Reach
from cmfindex.store.search.votes import Proposal, VoteRules


@dataclass
class Requests:
    kind: SearchKind
    links: int | None
    """`None` if every occurrence must be tied to the subject directly."""
    plain: list[int] = field(default_factory=list)
    altered: list[int] = field(default_factory=list)

    def seek(self, join: Join, hashes: dict[Scheme, Hashes], reach: Reach) -> None:
        if reach.first < reach.stop:
            self.plain.append(join.add(of_kind(hashes, self.kind), reach, self.kind.rules))

    def seek_altered(self, join: Join, sought: dict[VoteRules, Hashes], reach: Reach) -> None:
        for rules, hashes in sought.items() if reach.first < reach.stop else ():
            capped = replace(rules, cap=EXHAUSTIVE_CAP) if self.links is None else rules
            self.altered.append(join.add(hashes, reach, capped))

    def verify(
        self,
        connection: Connection,
        subject: Subject,
        proposals: Sequence[Proposal],
        partners: Sequence[Partner],
        outcome: Outcome,
    ) -> Outcome:
        """Add the matches to `outcome`. Altered copies are examined where no plain one explains."""
        for proposal in (proposals[request] for request in self.plain):
            outcome.add(
                verify_proposal(connection, subject, proposal, partners, self.kind, self.links)
            )
        if self.altered:
            candidates = [each for n in self.altered for each in proposals[n].candidates]
            candidates.sort(key=lambda each: -each.weight)
            outcome.add(
                altered_verification.verify(
                    connection, subject, candidates, partners, outcome.matches, self.links
                )
            )
        return outcome


def of_kind(hashes: dict[Scheme, Hashes], kind: SearchKind) -> Hashes:
    return np.concatenate([hashes[scheme] for scheme in kind.schemes])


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
        key=lambda each: each.source if each.weight >= kind.rules.strong else len(partners),
    )
    outcome = verify(
        connection,
        subject,
        placements(candidates, subject.own, partners),
        bars=kind.bars,
        links=links,
    )
    outcome.capped = proposal.capped
    return outcome
