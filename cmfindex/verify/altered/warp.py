"""How the time and pitch of one channel map onto another's."""

from dataclasses import dataclass, replace
from typing import Self

from cmfindex.samples import Reader
from cmfindex.verify.timemap import resampled


@dataclass(frozen=True)
class Warp:
    """Sample `origin` recurs `lag` samples later, `stretch` times as slow and `pitch` as high."""

    origin: int
    lag: float
    stretch: float = 1.0
    pitch: float = 1.0

    @property
    def tempo(self) -> float:
        """The stretch that is left once the pitch is undone by resampling."""
        return self.stretch * self.pitch

    def lag_at(self, sample: float) -> float:
        return self.lag + (self.stretch - 1) * (sample - self.origin)

    def at(self, origin: int) -> Self:
        return replace(self, origin=origin, lag=self.lag_at(origin))

    def retuned(self, read: Reader) -> Reader:
        """The other channel at the pitch of this one, and in step with it at `origin`."""
        if self.pitch == 1 and self.lag == (lag := round(self.lag)):
            return lambda start, stop: read(start + lag, stop + lag)
        return resampled(read, self.origin, self.lag, 1 / self.pitch)
