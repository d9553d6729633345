"""One recording's findings against its copies, and rates over many recordings."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from benchmarks.paper.recordings import Copy, Recording
from cmfindex.fingerprint.paper import HOP, RATE, SIZE, ZONE, Neighbourhood
from cmfindex.samples import Samples, array_reader
from cmfindex.search.paper import match_channel
from cmfindex.store.database import Database
from cmfindex.validation.intervals import Estimate, proportion
from cmfindex.verify.paper import OFFSET_SLACK, Hits, Span, confirm

OFFSET_TOLERANCE = 0.03 * RATE


class Planted(NamedTuple):
    seconds: float
    speech: bool
    found: bool
    matched: bool
    """Whether any pair of anchors matched in it, before the gate: the most any rule could find."""


class Outcome(NamedTuple):
    voice: str
    copies: list[Planted]
    true: int
    false: int


def detect(
    db: Database, recording: Recording, heard: Samples, neighbourhood: Neighbourhood = "cross"
) -> Outcome:
    """By the code that `detect --method paper` runs on a channel."""
    search, pitch = match_channel(db, neighbourhood, array_reader(heard), len(heard))
    spans = [span for span, _ in confirm(search.matches, pitch, zone=ZONE)]
    return score(recording, spans, search.matches)


def score(recording: Recording, spans: Sequence[Span], hits: Hits) -> Outcome:
    copies = [
        Planted(
            copy.length / RATE,
            recording.is_speech(copy),
            found=any(is_true(span, copy) for span in spans),
            matched=bool(len(hits_in(copy, hits))),
        )
        for copy in recording.copies
    ]
    true = sum(any(is_true(span, copy) for copy in recording.copies) for span in spans)
    return Outcome(recording.voice, copies, true, len(spans) - true)


def is_true(span: Span, copy: Copy) -> bool:
    """The offset is right to 30 ms, and at least half of the range is copied audio."""
    start, end = span.start * HOP, span.end * HOP + SIZE
    inside = min(end, copy.first + copy.length) - max(start, copy.first)
    return abs(span.offset * HOP - copy.offset) <= OFFSET_TOLERANCE and 2 * inside >= end - start


def hits_in(copy: Copy, hits: Hits) -> Hits:
    """Those at its offset whose anchor's window touches it."""
    start = hits["first"] * HOP
    touching = (start + SIZE > copy.first) & (start < copy.first + copy.length)
    apart = abs(hits["second"] - hits["first"] - copy.offset / HOP)
    return hits[touching & (apart <= OFFSET_SLACK)]


def recall(
    outcomes: Iterable[Outcome], wanted: Callable[[Planted], bool], field: str = "found"
) -> Estimate:
    return share(
        (each.voice, getattr(copy, field), 1)
        for each in outcomes
        for copy in filter(wanted, each.copies)
    )


def lasting(seconds: float, *, speech: bool = False) -> Callable[[Planted], bool]:
    return lambda copy: copy.seconds == seconds and (copy.speech or not speech)


def precision(outcomes: Iterable[Outcome]) -> Estimate:
    return share((each.voice, each.true, each.true + each.false) for each in outcomes)


def recording_recall(outcomes: Iterable[Outcome]) -> Estimate:
    """Forged recordings with any finding, right or wrong."""
    return share((each.voice, each.true + each.false > 0, 1) for each in outcomes if each.copies)


def recording_precision(outcomes: Iterable[Outcome]) -> Estimate:
    """Forged ones among the recordings with any finding."""
    return share((each.voice, bool(each.copies), 1) for each in outcomes if each.true + each.false)


def share(counts: Iterable[tuple[str, int, int]]) -> Estimate:
    """From (voice, successes, trials). The interval widens by as much as the voices differ."""
    successes, trials = defaultdict(int), defaultdict(int)
    for voice, won, tried in counts:
        successes[voice] += won
        trials[voice] += tried
    return proportion(list(successes.values()), list(trials.values()))
