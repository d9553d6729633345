"""The frames of B as scored along any track. Each is computed once, when first asked for."""

from dataclasses import dataclass, field

import numpy as np

from cmfindex.compare.likeness import FRAME, HOP, WEIGHT, Frames, Likeness
from cmfindex.compare.sides import Floats
from cmfindex.compare.tracks import Track

SAME = 0.4
"""What each frame gains for being called the same: edits are rare, and mostly short."""

_PAGE = 128
_OUTSIDE = -30.0
_HINT = 1.0
_LEAST_SHARE = 0.7
_BEYOND_DOUBT = 10


@dataclass
class Scores:
    """Frame `n` stands for samples `n * HOP` to `(n + 1) * HOP` of B."""

    model: Likeness
    length_a: int
    length_b: int
    others: list["Scores"] = field(default_factory=list)
    """Those of the other channels."""
    _pages: dict[tuple[Track, int], Frames] = field(default_factory=dict)

    @property
    def count(self) -> int:
        return -(-self.length_b // HOP)

    @property
    def threshold(self) -> float:
        return self.model.threshold

    def frames(self, track: Track, start: int, stop: int) -> Frames:
        parts = [
            self._page(track, number)[max(start - number * _PAGE, 0) : stop - number * _PAGE]
            for number in range(start // _PAGE, -(-stop // _PAGE))
        ]
        return np.concatenate(parts, dtype=FRAME) if parts else np.empty(0, FRAME)

    def own(self, track: Track, start: int, stop: int) -> Floats:
        return self.frames(track, start, stop)["score"].astype(np.float64) + SAME

    def guided(self, track: Track, start: int, stop: int) -> Floats:
        """With a hint from the other channels, which decides where this one is silent."""
        hints = sum(other.frames(track, start, stop)["score"] for other in self.others)
        guided: Floats = self.own(track, start, stop) + np.clip(hints / 4, -_HINT, _HINT)
        return guided

    def convincing(self, track: Track, start: int, stop: int) -> bool:
        """Whether the waveforms agree there as one sound does, rather than as two like vowels."""
        for scores in (self, *self.others):
            frames = scores.frames(track, start, stop)
            found, due = float(frames["found"].sum()), float(frames["due"].sum())
            strength = WEIGHT * (found - due / 2) / scores.threshold
            if strength > _BEYOND_DOUBT or (strength > 1.5 and found > _LEAST_SHARE * due):
                return True
        return False

    def _page(self, track: Track, number: int) -> Frames:
        if (track, number) not in self._pages:
            centres = (number * _PAGE + np.arange(_PAGE)) * HOP + HOP // 2
            lags = track.lag(centres)
            frames = self.model.frames(centres, lags)
            outside = (centres + lags < -HOP) | (centres + lags > self.length_a + HOP)
            frames[outside] = 0
            frames["score"][outside] = _OUTSIDE
            self._pages[track, number] = frames
        return self._pages[track, number]
