"""Every copy inside and between channels: the work behind `audit` and `detect`."""

from collections.abc import Mapping, Sequence
from functools import partial

from cmfindex.channel import Channel
from cmfindex.findings.comfort_noise import mark_comfort_noise
from cmfindex.findings.conversion import to_dismissed, to_finding
from cmfindex.findings.echoes import mark_echoes
from cmfindex.findings.grouping import number_groups
from cmfindex.findings.joining import join_pieces
from cmfindex.findings.known import split_known
from cmfindex.findings.loops import split_loops
from cmfindex.findings.matches import Match, Outcome
from cmfindex.findings.pruning import without_implied
from cmfindex.progress import Progress, counting, no_progress
from cmfindex.results import Notice
from cmfindex.samples import RATE
from cmfindex.search import batches, blocks, summary
from cmfindex.search.kinds import INDEXED, NEARBY
from cmfindex.search.planning import SearchPlan, plan
from cmfindex.search.summary import SearchSummary
from cmfindex.store.catalog import chunks
from cmfindex.store.database import Database
from cmfindex.store.search import rounds
from cmfindex.verify.screening import Coding
from cmfindex.workers.runner import Runner


def search_channels(
    db: Database,
    runner: Runner,
    channels: Sequence[Channel],
    *,
    against: Sequence[Channel] = (),
    known: Sequence[Channel] = (),
    across: bool = True,
    altered: bool = True,
    progress: Progress = no_progress,
) -> SearchSummary:
    """Search inside each recording, between them if `across`, and in `against` and `known`."""
    own = {channel.id: channel for channel in channels}
    others = {channel.id: channel for channel in (*known, *against) if channel.id not in own}
    with db.transaction() as connection:
        work = plan(connection, channels, list(others.values()), mutual=across, altered=altered)
    outcome = _search(db, runner, work, progress)
    everyone = own | others
    rank = {c.id: (c.id in others, c.path, c.number, c.sha256) for c in everyone.values()}
    with db.transaction() as connection:
        forward = [_forward(match, rank) for match in outcome.matches]
        joined = join_pieces(forward, partial(chunks.reader, connection))
    judged = mark_comfort_noise(split_loops(mark_echoes(joined, everyone)))
    found = [to_finding(match, everyone) for match in judged if not match.copy.dismissed]
    dismissed = to_dismissed(judged, everyone)
    ordinary, aside, names = split_known(found, known)
    findings, groups = number_groups(without_implied(ordinary))
    set_aside, known_groups = number_groups(without_implied(aside), len(groups) + 1, names)
    return SearchSummary(
        findings,
        groups + known_groups,
        set_aside,
        summary.notices(outcome, dismissed) + _limits(work),
        summary.parameters(True, INDEXED, NEARBY[Coding.WAVEFORM], altered),
        dismissed,
    )


def _search(db: Database, runner: Runner, work: SearchPlan, progress: Progress) -> Outcome:
    outcomes, pending = dict(work.kept), work.pending()
    finished = counting(progress, "Searching", (block.seconds for block in pending))
    tasks = work.batches(pending, runner.workers)
    for batch, found in runner.map(partial(batches.search_batch, db), tasks):
        outcomes |= found
        finished(*(block.seconds for block in batch.blocks))
    if work.round:
        with db.transaction() as connection:
            rounds.complete(connection, work.round.id)
    total = Outcome()
    sources = {partner.channel: partner.source for partner in work.partners}
    for key in sorted(outcomes, key=lambda key: (key[0] or 0, sources[key[1]], key[2])):
        total.add(outcomes[key])
    return total


def _forward(match: Match, rank: Mapping[int, tuple[object, ...]]) -> Match:
    """The match with `a` first: by path, or in time."""
    backward = match.copy.lag < 0 if match.a == match.b else rank[match.b] < rank[match.a]
    return match.turned() if backward else match


def _limits(work: SearchPlan) -> list[Notice]:
    limits = []
    if long := {channel.sha256 for channel in work.members if channel.length > blocks.BLOCK}:
        message = (
            f"Recordings longer than {blocks.BLOCK // RATE // 60} minutes: {len(long):,}. "
            f"In them, places more than {blocks.LOOK_BACK // RATE // 60} minutes apart may have "
            "been compared by the index alone, which misses more of the shortest copies."
        )
        limits.append(Notice("long_recordings", message))
    return limits
