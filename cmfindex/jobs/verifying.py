"""From candidates to matches: a quick alignment of all, then a full examination of the few."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection

from cmfindex.jobs.matches import NEAR_LAG, SAME_LAG, Match, Outcome
from cmfindex.jobs.spans import Spans
from cmfindex.samples import RATE, Reader, Samples
from cmfindex.store import chunks
from cmfindex.store.votes import Candidate
from cmfindex.verify.alignment import SPAN, align
from cmfindex.verify.examination import Copy, Dismissal, examine
from cmfindex.verify.stretch import Pairing

LINKS = 3
"""Audio that is tied to this many other places needs no further tie to join its group."""

LEAST_FIT = 0.2
"""How well a candidate must align to be examined."""

_FAILURES = 12
"""Failed examinations allowed at one moment, beyond two for each success."""

_BATCH = 128
_MOMENT = RATE // 2
_PER_MS = RATE // 1000
_AHEAD = 3 * RATE // 2


@dataclass(frozen=True)
class Subject:
    """The part of a channel whose copies are sought."""

    channel: int
    read: Reader
    start: int
    stop: int


@dataclass(frozen=True)
class Lead:
    """A candidate in samples, with the id of the channel that it points to."""

    channel: int
    centre: int
    lag: int
    fit: float = 0.0


def verify(
    connection: Connection,
    subject: Subject,
    candidates: Sequence[Candidate],
    channels: Mapping[int, int],
    *,
    links: int | None,
) -> Outcome:
    """Examine candidates in the order given; `channels` names the channel of each source.

    With `links`, audio already confirmed in that many places is not sought further.
    """
    ledger = _Ledger(links)
    copies: list[tuple[int, Copy]] = []
    for lead in aligned(connection, subject, leads(candidates, channels)):
        if lead.fit < LEAST_FIT or not ledger.admits(lead):
            continue
        other = subject.read if lead.channel == subject.channel else _ahead(connection, lead)
        pairing = Pairing(subject.read, other, lead.lag)
        verdict = examine(pairing, lead.centre, subject.start, subject.stop)
        ledger.record(lead, verdict)
        if isinstance(verdict, Copy):
            copies.append((lead.channel, verdict))
    votes = _votes(copies, candidates, channels)
    matches = [
        Match(subject.channel, channel, count, copy)
        for (channel, copy), count in zip(copies, votes, strict=True)
    ]
    return Outcome(matches, tones=ledger.tones, unverified=ledger.unverified)


def leads(candidates: Sequence[Candidate], channels: Mapping[int, int]) -> list[Lead]:
    """The candidates less those that an earlier one repeats, as the two voting grids make them."""
    seen: Spans[float] = Spans(512)
    kept = []
    for source, time, lag, *_ in candidates:
        if all(abs(lag - other) > 8 for other in seen.at(source, time)):
            seen.add(source, time - 96, time + 96, lag)
            kept.append(Lead(channels[source], time * _PER_MS, round(lag * _PER_MS)))
    return kept


def aligned(connection: Connection, subject: Subject, rough: Sequence[Lead]) -> Iterator[Lead]:
    """The leads with their lags made exact and their fit measured."""
    for first in range(0, len(rough), _BATCH):
        batch = rough[first : first + _BATCH]
        starts = [lead.centre - SPAN // 2 for lead in batch]
        spans = [
            (lead.channel, start + lead.lag, start + lead.lag + SPAN)
            for lead, start in zip(batch, starts, strict=True)
        ]
        far = iter(chunks.read_many(connection, [s for s in spans if s[0] != subject.channel]))
        theirs = [subject.read(*s[1:]) if s[0] == subject.channel else next(far) for s in spans]
        ours = [subject.read(start, start + SPAN) for start in starts]
        shifts, fits = align(np.stack(ours), np.stack(theirs))
        for lead, shift, fit in zip(batch, shifts.tolist(), fits.tolist(), strict=True):
            yield Lead(lead.channel, lead.centre, lead.lag + shift, fit)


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


def _ahead(connection: Connection, lead: Lead) -> Reader:
    centre = lead.centre + lead.lag
    return buffered(chunks.reader(connection, lead.channel), centre - _AHEAD, centre + _AHEAD)


class _Ledger:
    """The verdicts so far, which spare most later leads an examination."""

    def __init__(self, links: int | None) -> None:
        self.tones = self.unverified = 0
        self._links = links
        self._verdicts: Spans[tuple[Lead, Copy | Dismissal]] = Spans(RATE)
        self._failures: Counter[int] = Counter()

    def admits(self, lead: Lead) -> bool:
        confirmed = tones = 0
        for earlier, verdict in self._verdicts.at(None, lead.centre):
            settled = isinstance(verdict, Copy) and verdict.grade == "confirmed"
            if earlier.channel == lead.channel:
                same = abs(earlier.lag - lead.lag) <= (NEAR_LAG if settled else SAME_LAG)
                # A long stretch that fell short is measured again from another place.
                if same and (settled or abs(earlier.centre - lead.centre) < _MOMENT):
                    return False
            confirmed += settled
            tones += isinstance(verdict, Dismissal) and verdict.reason == "tone"
        if tones >= LINKS or (self._links is not None and confirmed >= self._links):
            return False
        if self._failures[lead.centre // _MOMENT] >= _FAILURES + 2 * confirmed:
            self.unverified += 1
            return False
        return True

    def record(self, lead: Lead, verdict: Copy | Dismissal) -> None:
        start, stop = min(verdict.start, lead.centre), max(verdict.stop, lead.centre)
        self._verdicts.add(None, start, stop, (lead, verdict))
        if isinstance(verdict, Dismissal):
            self.tones += verdict.reason == "tone"
            self._failures[lead.centre // _MOMENT] += 1


def _votes(
    copies: list[tuple[int, Copy]], candidates: Sequence[Candidate], channels: Mapping[int, int]
) -> list[int]:
    """The votes for each copy, on whichever grid kept more of them."""
    places: Spans[int] = Spans(RATE)
    for number, (channel, copy) in enumerate(copies):
        places.add(channel, copy.start - _MOMENT // 2, copy.stop + _MOMENT // 2, number)
    tally = [[0, 0] for _ in copies]
    for source, time, lag, votes, _, grid in candidates:
        for number in places.at(channels[source], time * _PER_MS):
            if abs(copies[number][1].lag - lag * _PER_MS) <= NEAR_LAG:
                tally[number][grid] += votes
    return [max(grids) for grids in tally]
