"""From candidates for altered copies to matches."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from cmfindex.findings.altered import NEAR_PATH
from cmfindex.findings.matches import Match, Outcome
from cmfindex.findings.spans import Spans
from cmfindex.fingerprint import scaling
from cmfindex.samples import RATE, Reader
from cmfindex.search.alterations import least_votes
from cmfindex.search.verification import Partner, Subject, reading_ahead
from cmfindex.store.catalog import chunks
from cmfindex.store.search.votes import Candidate
from cmfindex.verify.altered.examination import examine_altered
from cmfindex.verify.altered.screening import Screened, excerpts, screen
from cmfindex.verify.altered.warp import Warp
from cmfindex.verify.examination import Copy, Unlike

_FAINT = 24
"""A lighter candidate at the same pitch is sought as a reverberant copy only."""
_BATCH = 64
_PER_MS = RATE // 1000
_MOMENT = RATE // 2
_FAILURES = 4
"""Failed measurements allowed at one moment."""
_SAMPLES_A_FAILURE = 90 * RATE
"""An examination costs three times that of a plain candidate."""
_SAME_SEMITONES = 0.6
"""A copy also draws votes this far from its own pitch."""
_SURELY_PLAIN = RATE * 4 // 5
"""A shorter plain match may be a piece of a copy whose tempo was changed."""


class _Place(NamedTuple):
    """A candidate in samples, in the channel with this id."""

    channel: int
    warp: Warp
    faint: bool
    hashes: int


def verify(
    connection: Connection,
    subject: Subject,
    candidates: Sequence[Candidate],
    partners: Sequence[Partner],
    plain: Sequence[Match],
    links: int | None,
) -> Outcome:
    """Examine the candidates that the subject's `plain` matches do not explain."""
    verdicts, outcome = _Verdicts(plain, links), Outcome()
    own = subject.own.channel
    bounds = subject.start, subject.stop
    places = _doubted(plain, own) + [
        _Place(partners[each.source].channel, warp_of(each), is_faint(each), least_votes(each))
        for each in candidates
    ]
    patience = subject.patience(_SAMPLES_A_FAILURE)
    unexplained = [each for each in places if verdicts.admits(each.channel, each.warp)]
    for place, seen in _promising(connection, subject, unexplained):
        channel, warp = place.channel, place.warp
        if not verdicts.admits(channel, warp):
            continue
        if not patience:
            outcome.unverified += 1
            continue
        other = subject.read if channel == own else _reader(connection, channel, warp)
        if verdict := examine_altered(subject.read, other, seen, bounds):
            verdicts.record(channel, warp, verdict)
        patience -= not (isinstance(verdict, Copy) and verdict.grade == "confirmed")
        if isinstance(verdict, Copy) and (channel != own or _apart(verdict)):
            outcome.matches.append(Match(own, channel, place.hashes, verdict))
    return outcome


def warp_of(candidate: Candidate) -> Warp:
    pitch = scaling.pitch_factor(candidate.step)
    return Warp(candidate.time * _PER_MS, candidate.lag * _PER_MS, pitch=pitch)


def is_faint(candidate: Candidate) -> bool:
    return candidate.step == 0 and candidate.weight < _FAINT


def _doubted(plain: Sequence[Match], own: int) -> list[_Place]:
    """Speech that the plain search left at `possible`. A room may be the reason."""
    return [
        _Place(
            m.b, Warp(m.copy.start, m.copy.lag).at(m.copy.start + m.length // 2), False, m.hashes
        )
        for m in plain
        if m.a == own
        if (m.copy.grade, m.copy.content, m.copy.cause) == ("possible", "speech", None)
    ]


def _promising(
    connection: Connection, subject: Subject, places: Sequence[_Place]
) -> list[tuple[_Place, Screened]]:
    """Those that pass the screen, the best first."""
    passed = []
    for first in range(0, len(places), _BATCH):
        batch = places[first : first + _BATCH]
        looks = zip(batch, _screened(connection, subject, batch), strict=True)
        passed += [(place, seen) for place, seen in looks if seen.passed]
    return sorted(passed, key=lambda each: -each[1].promise)


def _screened(connection: Connection, subject: Subject, batch: Sequence[_Place]) -> list[Screened]:
    """One round trip serves them all."""
    own, warps = subject.own.channel, [each.warp for each in batch]
    here, there = zip(*map(excerpts, warps), strict=True)
    spans = [(each.channel, start, stop) for each, (start, stop) in zip(batch, there, strict=True)]
    far = iter(chunks.read_many(connection, [span for span in spans if span[0] != own]))
    theirs = [subject.read(*span[1:]) if span[0] == own else next(far) for span in spans]
    ours = [subject.read(*span) for span in here]
    return screen(np.stack(ours), np.stack(theirs), warps, [each.faint for each in batch])


def _reader(connection: Connection, channel: int, warp: Warp) -> Reader:
    """It holds as much as most examinations need."""
    read, first = chunks.reader(connection, channel), warp.origin + round(warp.lag) - RATE
    return reading_ahead(read, read(first, first + 2 * RATE), first)


def _apart(copy: Copy) -> bool:
    """Whether the two ranges do not overlap, as a glide does with itself at another pitch."""
    return min(abs(copy.lag), abs(copy.lag_at(copy.stop))) >= (copy.stop - copy.start) * 0.8


class _Verdicts:
    """The verdicts so far, which spare most later candidates an examination."""

    def __init__(self, plain: Sequence[Match], links: int | None) -> None:
        self._links = links
        self._copies: Spans[tuple[int, Copy]] = Spans(RATE)
        self._ties: Spans[float] = Spans(RATE)
        """The semitones of each settled match, however short."""
        self._tried: Spans[Warp] = Spans(RATE)
        self._failures: Counter[int] = Counter()
        for match in plain:
            copy = match.copy
            if copy.dismissed or copy.grade == "confirmed":
                self._ties.add(None, copy.start, copy.stop, copy.semitones)
            if copy.dismissed or (copy.grade == "confirmed" and match.length >= _SURELY_PLAIN):
                self._copies.add(None, copy.start, copy.stop, (match.b, copy))

    def admits(self, channel: int, warp: Warp) -> bool:
        place, copies = warp.origin, list(self._copies.at(None, warp.origin))
        lags = [copy.lag_at(place) for partner, copy in copies if partner == channel]
        lags += [each.lag for each in self._tried.at(channel, place) if each.pitch == warp.pitch]
        if any(abs(lag - warp.lag) <= NEAR_PATH for lag in lags):
            return False
        semitones = 12 * math.log2(warp.pitch)
        alike = sum(abs(each - semitones) <= _SAME_SEMITONES for each in self._ties.at(None, place))
        tied = self._links is not None and alike >= self._links
        return not tied and self._failures[place // _MOMENT] < _FAILURES

    def record(self, channel: int, warp: Warp, verdict: Copy | Unlike) -> None:
        place = warp.origin
        self._tried.add(channel, place - _MOMENT // 2, place + _MOMENT // 2, warp)
        if isinstance(verdict, Copy) and verdict.grade == "confirmed":
            start, stop = min(verdict.start, place), max(verdict.stop, place)
            self._copies.add(None, start, stop, (channel, verdict))
            self._ties.add(None, start, stop, verdict.semitones)
        else:
            self._failures[place // _MOMENT] += 1
