"""From candidates to matches: an alignment of all, a glance at some, an examination of the few."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple, Self

import numpy as np
from sqlalchemy import Connection

from cmfindex.channel import Channel
from cmfindex.findings.matches import NEAR_LAG, SAME_LAG, Match, Outcome
from cmfindex.findings.spans import Spans
from cmfindex.fingerprint.hashing import shared_hashes
from cmfindex.samples import RATE, Reader, Samples
from cmfindex.store.catalog import chunks
from cmfindex.store.search.votes import OFFERED, Candidate
from cmfindex.verify.alignment import SPAN, align
from cmfindex.verify.examination import Copy, Unlike, examine
from cmfindex.verify.glance import WIDTH
from cmfindex.verify.grading import COARSE_POSSIBLE, POSSIBLE
from cmfindex.verify.screening import (
    Bars,
    Coding,
    at_a_glance,
    screen,
    screen_inputs,
    worth_of_votes,
)
from cmfindex.verify.stretch import Pairing

LINKS = 3
"""Audio that is tied to this many other places needs no further tie to join its group."""

_FAILURES = 12
"""Failed examinations allowed at one moment, beyond two for each success."""

_FAILURES_IN_ALL = 8
_SAMPLES_A_FAILURE = 30 * RATE

_BATCH = 96
_GLANCES = 16
_COUNTED = 2 * RATE
_MOMENT = RATE // 2
_PER_MS = RATE // 1000
_AHEAD = 3 * RATE
_NOTHING = np.empty(0, np.float32)


class Partner(NamedTuple):
    """A channel that takes part in a search."""

    source: int
    """A number from its content, which orders channels alike in whatever order they came."""
    channel: int
    coding: Coding

    @classmethod
    def of(cls, channel: Channel) -> Self:
        source = int(channel.sha256, 16) << 32 | channel.number
        return cls(source, channel.id, Coding.at(channel.bit_rate))


@dataclass(frozen=True)
class Subject:
    """The part of a channel whose copies are sought."""

    own: Partner
    read: Reader
    start: int
    stop: int

    def patience(self, samples_a_failure: int) -> int:
        """How many doubtful candidates may go unconfirmed before the less promising are left."""
        return _FAILURES_IN_ALL + (self.stop - self.start) // samples_a_failure


class Placement(NamedTuple):
    """A candidate placed in samples: audio at `centre` may recur `lag` later in `partner`."""

    partner: Partner
    centre: int
    lag: int
    weight: int


def verify(
    connection: Connection,
    subject: Subject,
    rough: Sequence[Placement],
    *,
    bars: Bars,
    links: int | None,
) -> Outcome:
    """Examine, in the order given, the placements that pass the `bars`.

    With `links`, audio already confirmed in that many places is not sought further.
    """
    verdicts, matches, patience = _Verdicts(links), [], subject.patience(_SAMPLES_A_FAILURE)
    for placement, doubtful in _screened(connection, subject, rough, bars):
        if not verdicts.admits(placement):
            continue
        if doubtful and not patience:
            verdicts.unverified += 1
            continue
        verdict = _examine(connection, subject, placement)
        verdicts.record(placement, verdict.copy if isinstance(verdict, Match) else verdict)
        if isinstance(verdict, Match):
            matches.append(verdict)
        confirmed = isinstance(verdict, Match) and verdict.copy.grade == "confirmed"
        patience -= doubtful and not confirmed
    return Outcome(matches, unverified=verdicts.unverified)


def placements(
    candidates: Sequence[Candidate], own: Partner, partners: Sequence[Partner]
) -> list[Placement]:
    return [
        Placement(
            own if source == OFFERED else partners[source],
            time * _PER_MS,
            round(lag * _PER_MS),
            weight,
        )
        for source, time, lag, weight, _ in candidates
    ]


def aligned(
    connection: Connection, subject: Subject, rough: Sequence[Placement]
) -> Iterator[tuple[list[Placement], Samples]]:
    """Batches of the placements with their lags made exact, and a row of cues for each."""
    for first in range(0, len(rough), _BATCH):
        batch = rough[first : first + _BATCH]
        shifts, cues = align(*_excerpts(connection, subject, batch, SPAN))
        moved = zip(batch, shifts.tolist(), strict=True)
        yield [Placement(*each[:2], each.lag + shift, each.weight) for each, shift in moved], cues


def _screened(
    connection: Connection, subject: Subject, rough: Sequence[Placement], bars: Bars
) -> list[tuple[Placement, bool]]:
    """The placements that pass on their alignment and at a glance, and whether each is doubtful."""
    passed: list[Placement] = []
    figures = []
    for batch, cues in aligned(connection, subject, rough):
        codings = [max(subject.own.coding, placement.partner.coding) for placement in batch]
        promise = screen(cues, codings) + worth_of_votes([each.weight for each in batch])
        promising = promise >= bars.least_promise
        passed += compress(batch, promising)
        figures.append(np.column_stack([promise, screen_inputs(cues, codings)])[promising])
    if not passed:
        return []
    table = np.vstack(figures)
    promise, inputs = table[:, 0], table[:, 1:]
    seen, glanced = np.zeros(len(passed)), np.flatnonzero(bars.need_a_glance(promise))
    for first in range(0, len(glanced), _GLANCES):
        places = glanced[first : first + _GLANCES]
        a, b = _excerpts(connection, subject, [passed[place] for place in places], WIDTH)
        seen[places] = at_a_glance(a, b, inputs[places])
    kept, doubts = bars.passed_by(promise, seen), np.maximum(bars.clear_glance - seen, 0)
    order = np.argsort(doubts, kind="stable").tolist()
    return [(passed[place], bool(doubts[place])) for place in order if kept[place]]


def _excerpts(
    connection: Connection, subject: Subject, batch: Sequence[Placement], width: int
) -> tuple[Samples, Samples]:
    """A row of `width` samples around each placement, from the subject and from the partner."""
    own, starts = subject.own.channel, [placement.centre - width // 2 for placement in batch]
    spans = [
        (placement.partner.channel, start + placement.lag, start + placement.lag + width)
        for placement, start in zip(batch, starts, strict=True)
    ]
    far = iter(chunks.read_many(connection, [s for s in spans if s[0] != own]))
    theirs = [subject.read(*s[1:]) if s[0] == own else next(far) for s in spans]
    return np.array([subject.read(start, start + width) for start in starts]), np.array(theirs)


def buffered(read: Reader, start: int, stop: int) -> Reader:
    """A reader that holds `start` to `stop` in memory. Callers must not change what it returns."""
    held = read(start, stop)

    def cached(first: int, last: int) -> Samples:
        return (
            held[first - start : last - start]
            if start <= first <= last <= stop
            else read(first, last)
        )

    return cached


def reading_ahead(read: Reader, held: Samples = _NOTHING, origin: int = 0) -> Reader:
    """A reader that takes more than it is asked for from the second time on.

    Most placements fail at the first look, and the others are then read all around.
    Samples that are `held` already, from `origin` on, count as that first look.
    """
    margin = _AHEAD if len(held) else 0

    def cached(first: int, last: int) -> Samples:
        nonlocal held, origin, margin
        if not origin <= first <= last <= origin + len(held):
            held, origin, margin = read(first - margin, last + margin), first - margin, _AHEAD
        return held[first - origin : last - origin]

    return cached


def _examine(connection: Connection, subject: Subject, placement: Placement) -> Match | Unlike:
    """The verdict, as seen from the subject. A pair is measured from the same side whichever of
    the two was searched.
    """
    own, (partner, centre, lag, _) = subject.own, placement
    other = subject.read
    if partner.channel != own.channel:
        other = reading_ahead(chunks.reader(connection, partner.channel))
    turned = partner.source > own.source
    pairing = Pairing(other, subject.read, -lag) if turned else Pairing(subject.read, other, lag)
    shift = lag if turned else 0
    bounds = subject.start + shift, subject.stop + shift
    coarse = Coding.COARSE in (own.coding, partner.coding)
    verdict = examine(pairing, centre + shift, bounds, COARSE_POSSIBLE if coarse else POSSIBLE)
    if isinstance(verdict, Unlike):
        return replace(verdict, start=verdict.start - shift, stop=verdict.stop - shift)
    counted = verdict.start, min(verdict.stop, verdict.start + _COUNTED), round(verdict.lag)
    shared = 0 if verdict.dismissed else shared_hashes(pairing.a, pairing.b, *counted)
    if turned:
        return Match(partner.channel, own.channel, shared, verdict).turned()
    return Match(own.channel, partner.channel, shared, verdict)


class _Verdicts:
    """The verdicts so far, which spare most later placements an examination."""

    def __init__(self, links: int | None) -> None:
        self.unverified = 0
        self._links = links
        self._verdicts: Spans[tuple[Placement, Copy | Unlike]] = Spans(RATE)
        self._failures: Counter[int] = Counter()

    def admits(self, placement: Placement) -> bool:
        confirmed = explained = 0
        for earlier, verdict in self._verdicts.at(None, placement.centre):
            settled = isinstance(verdict, Copy) and verdict.grade == "confirmed"
            if earlier.partner == placement.partner:
                lag = verdict.lag_at(placement.centre) if isinstance(verdict, Copy) else earlier.lag
                same = abs(lag - placement.lag) <= (NEAR_LAG if settled else SAME_LAG)
                # A long stretch that fell short is measured again from another place.
                if same and (settled or abs(earlier.centre - placement.centre) < _MOMENT):
                    return False
            confirmed += settled
            explained += isinstance(verdict, Copy) and verdict.dismissed
        if explained >= LINKS or (self._links is not None and confirmed >= self._links):
            return False
        if self._failures[placement.centre // _MOMENT] >= _FAILURES + 2 * confirmed:
            self.unverified += 1
            return False
        return True

    def record(self, placement: Placement, verdict: Copy | Unlike) -> None:
        start, stop = min(verdict.start, placement.centre), max(verdict.stop, placement.centre)
        self._verdicts.add(None, start, stop, (placement, verdict))
        if isinstance(verdict, Unlike) or verdict.dismissed:
            self._failures[placement.centre // _MOMENT] += 1
