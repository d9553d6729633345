"""Verified matches between channels."""

from dataclasses import asdict, dataclass, field, replace
from typing import Self

from cmfindex.results import Json
from cmfindex.samples import RATE
from cmfindex.verify.examination import Copy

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

    @property
    def standing(self) -> tuple[bool, bool, bool, float, int]:
        """Higher for the match that says more."""
        copy = self.copy
        sure, spoken = copy.grade == "confirmed", copy.content == "speech"
        return not copy.dismissed, sure, spoken, copy.score, self.length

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
    unverified: int = 0
    """Candidates left alone since many at the same moment had failed."""

    def add(self, other: Self) -> None:
        self.matches += other.matches
        self.capped += other.capped
        self.unverified += other.unverified

    def to_json(self) -> Json:
        return asdict(self)

    @classmethod
    def from_json(cls, data: Json) -> Self:
        matches = [Match(**each | {"copy": Copy(**each["copy"])}) for each in data["matches"]]
        return cls(matches, data["capped"], data["unverified"])
