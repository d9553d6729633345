"""Verified copies between channels, and how their pieces join into one."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Self

from cmfindex.results import Json
from cmfindex.samples import RATE, Reader
from cmfindex.verify.examination import Copy
from cmfindex.verify.gaps import is_pause
from cmfindex.verify.stretch import Pairing

SAME_LAG = 3
"""Samples by which the lags of one copy's pieces may differ."""

NEAR_LAG = RATE * 30 // 1000
"""A voiced copy also agrees with itself a pitch period off, which is no second copy."""


@dataclass(frozen=True)
class Match:
    """A copy from the channel with id `a` to the one with id `b`."""

    a: int
    b: int
    hashes: int
    copy: Copy

    @property
    def length(self) -> int:
        return self.copy.stop - self.copy.start

    def over(self, start: int, stop: int) -> Self:
        copy = replace(self.copy, start=start, stop=stop, lag=self.copy.lag_at(start))
        return replace(self, copy=copy)

    def turned(self) -> Self:
        """The same match, seen from `b`."""
        copy = self.copy
        start, stop = (edge + round(copy.lag_at(edge)) for edge in (copy.start, copy.stop))
        back = replace(
            copy,
            start=start,
            stop=stop,
            lag=(1 / copy.stretch - 1) * (start - copy.start - copy.lag) - copy.lag,
            gain_db=0.0 - copy.gain_db,
            stretch=1 / copy.stretch,
            semitones=0.0 - copy.semitones,
        )
        return replace(self, a=self.b, b=self.a, copy=back)


@dataclass
class Outcome:
    """What a search found, and what it passed over."""

    matches: list[Match] = field(default_factory=list)
    capped: int = 0
    """Hashes that had more rows than were joined."""
    tones: int = 0
    """Matches dismissed as tones."""
    unverified: int = 0
    """Candidates left alone since many at the same moment had failed."""

    def add(self, other: Self) -> None:
        self.matches += other.matches
        self.capped += other.capped
        self.tones += other.tones
        self.unverified += other.unverified

    def to_json(self) -> Json:
        return asdict(self)

    @classmethod
    def from_json(cls, data: Json) -> Self:
        matches = [Match(**each | {"copy": Copy(**each["copy"])}) for each in data["matches"]]
        return cls(matches, data["capped"], data["tones"], data["unverified"])


def join_pieces(matches: Iterable[Match], reader: Callable[[int], Reader]) -> list[Match]:
    """One match for each copy, whichever pauses it spans. `reader` opens a channel by its id."""
    by_pair: dict[tuple[int, int], list[Match]] = defaultdict(list)
    joined: list[Match] = []
    for match in matches:
        (joined if match.copy.altered else by_pair[match.a, match.b]).append(match)
    for (a, b), pieces in by_pair.items():
        for near in _by_lag(pieces, NEAR_LAG):
            lines = _by_lag(near, SAME_LAG)
            joined += _distinct([m for line in lines for m in _join(line, reader(a), reader(b))])
    return joined


def periods(match: Match) -> Iterator[Match]:
    """A match whose ranges overlap is a piece repeated back to back: one match for each repeat."""
    copy, period = match.copy, abs(round(match.copy.lag))
    count = round(match.length / period + 0.25) if match.a == match.b and not copy.altered else 1
    if count <= 1:
        yield match
        return
    for start in range(copy.start, copy.start + count * period, period):
        yield match.over(start, min(start + period, copy.stop))


def _by_lag(matches: list[Match], tolerance: float) -> list[list[Match]]:
    lines: list[list[Match]] = []
    for match in sorted(matches, key=lambda each: each.copy.lag):
        if not lines or match.copy.lag - lines[-1][-1].copy.lag > tolerance:
            lines.append([])
        lines[-1].append(match)
    return lines


def _join(line: list[Match], a: Reader, b: Reader) -> list[Match]:
    joined: list[Match] = []
    for match in sorted(line, key=lambda each: (each.copy.start, each.copy.stop, each.hashes)):
        pairing = Pairing(a, b, round(match.copy.lag))
        if joined and is_pause(pairing, joined[-1].copy.stop, match.copy.start):
            joined[-1] = _united(joined[-1], match)
        else:
            joined.append(match)
    return joined


def _united(earlier: Match, later: Match) -> Match:
    """Both ranges, with the measurements of the clearer piece."""
    best = max(earlier, later, key=_standing)
    return best.over(earlier.copy.start, max(earlier.copy.stop, later.copy.stop))


def _distinct(matches: list[Match]) -> list[Match]:
    kept: list[Match] = []
    for match in sorted(matches, key=_standing, reverse=True):
        if not any(_overlap(match.copy, other.copy) > match.length / 2 for other in kept):
            kept.append(match)
    return kept


def _overlap(one: Copy, other: Copy) -> int:
    return min(one.stop, other.stop) - max(one.start, other.start)


def _standing(match: Match) -> tuple[bool, float, int]:
    return match.copy.grade == "confirmed", match.copy.score, match.length
