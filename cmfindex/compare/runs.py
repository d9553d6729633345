"""Which track each frame of B follows, if any: the best path, by the Viterbi algorithm."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cmfindex.compare.likeness import HOP
from cmfindex.compare.scoring import Scores
from cmfindex.compare.tracks import Track
from cmfindex.samples import RATE

_REACH = 3 * RATE // 2
"""How far past its first and last probe a track is tried."""
_ROUNDS = 4


@dataclass(frozen=True)
class Run:
    """Frames `start` to `stop` of B, which follow one track."""

    track: Track
    start: int
    stop: int

    @property
    def in_a(self) -> tuple[float, float]:
        return self.track.in_a(self.start * HOP), self.track.in_a(self.stop * HOP)


class _Step(NamedTuple):
    """From frame `start` on, a path follows `track`."""

    track: Track | None
    start: int
    before: "_Step | None"


def find_runs(scores: Scores, tracks: list[Track]) -> list[Run]:
    """A track that convinces nowhere is taken out, since it may stand in the way of another."""
    for _ in range(_ROUNDS):
        runs = _best_path(scores, tracks)
        sound = [run for run in runs if scores.convincing(run.track, run.start, run.stop)]
        idle = {run.track for run in runs} - {run.track for run in sound}
        if not idle:
            break
        tracks = [track for track in tracks if track not in idle]
    return sound


def _best_path(scores: Scores, tracks: list[Track]) -> list[Run]:
    cost = scores.threshold / 2
    paths: dict[Track | None, tuple[float, _Step]] = {None: (0.0, _Step(None, 0, None))}
    for start, gains in _stretches(scores, tracks):
        best, leader = max(paths.values(), key=lambda path: path[0])
        earlier, paths = paths, {}
        for track, gain in gains.items():
            total, step = earlier.get(track, (-np.inf, leader))
            if total < best - cost:
                total, step = best - cost, _Step(track, start, leader)
            paths[track] = (total + gain, step)
    runs, stop = [], scores.count
    last: _Step | None = max(paths.values(), key=lambda path: path[0])[1]
    while last:
        if last.track:
            runs.append(Run(last.track, last.start, stop))
        stop, last = last.start, last.before
    return runs[::-1]


def _stretches(
    scores: Scores, tracks: list[Track]
) -> Iterator[tuple[int, dict[Track | None, float]]]:
    """The summed scores between the frames at which the lead changes, where a path may turn."""
    changes: dict[int, list[Track]] = defaultdict(list, {0: [], scores.count: []})
    for track in tracks:
        for edge in (track.knots[0] - _REACH, track.knots[-1] + _REACH):
            changes[int(np.clip(edge // HOP, 0, scores.count))].append(track)
    tried: list[Track] = []
    for start, stop in pairwise(sorted(changes)):
        for track in changes[start]:
            (tried.remove if track in tried else tried.append)(track)
        rows = np.stack([np.zeros(stop - start), *(scores.guided(t, start, stop) for t in tried)])
        turns = np.flatnonzero(np.diff(rows.argmax(axis=0), prepend=-1))
        sums = np.add.reduceat(rows, turns, axis=1).T.tolist()
        for turn, gains in zip(turns.tolist(), sums, strict=True):
            yield start + turn, dict(zip([None, *tried], gains, strict=True))
