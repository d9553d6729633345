"""The published method's last step: the pitch gate, and one copy for the hits of one offset."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cmfindex.samples import Reader
from cmfindex.verify.pitch import CONFIDENCE_HZ, Track, dtw_distance, pitch_track

REACH = 5
"""D: the frames on either side of an anchor whose pitch is compared."""
THRESHOLD = 0.5
"""Theta: the largest pitch distance that passes, in units of Cb."""
MIN_ANCHORS = 9
"""The matched anchors that make a copy. Chance lines up four or five peaks, and seldom eight."""
MIN_FRAMES = 5
"""The different frames that they must lie in. The harmonics of a note peak together, and that is
one coincidence however many they are."""
OFFSET_SLACK = 2
GAP = 750
"""Hits belong to one copy if their offsets are `OFFSET_SLACK` and their times this many frames
apart at most. The gap, 3 s, bridges the pauses in which noise leaves no hit."""

_BLOCK = 128
_MARGIN = 32
_PROBES = 16

Hits = NDArray[np.void]
"""Matched anchors: frames `first` and `second`, shared `subsets`, lags `earliest` to `latest`."""


class Pitch:
    """The pitch at the middle of each spectrogram frame, estimated only where it is asked for."""

    def __init__(self, read: Reader, length: int, *, rate: int, size: int, hop: int) -> None:
        self._read, self._rate, self._size, self._hop = read, rate, size, hop
        self._count = length // (hop * _BLOCK) + 1
        self._blocks: dict[int, Track] = {}

    def mean_hz(self) -> float:
        """F0, from blocks spread evenly over the channel; 0 if none of them is voiced."""
        probes = np.unique(np.linspace(0, self._count - 1, _PROBES).astype(int))
        track = np.concatenate([self._block(number) for number in probes.tolist()])
        return float(track[track > 0].mean()) if track.any() else 0.0

    def distance(self, first: int, second: int) -> float | None:
        """The paper's DTW-PDF of two anchors: `None` unless both are voiced."""
        hz = dtw_distance(self.around(first), self.around(second))
        return None if hz is None else hz / CONFIDENCE_HZ

    def around(self, frame: int) -> Track:
        """The paper's pitch slice."""
        places = (divmod(near, _BLOCK) for near in range(frame - REACH, frame + REACH + 1))
        return np.array([self._block(number)[index] for number, index in places])

    def _block(self, number: int) -> Track:
        if number not in self._blocks:
            start = (number * _BLOCK - _MARGIN) * self._hop + self._size // 2
            samples = self._read(start, start + (_BLOCK + 2 * _MARGIN) * self._hop)
            track = pitch_track(samples, self._rate, 1000 * self._hop / self._rate)
            self._blocks[number] = track[_MARGIN : _MARGIN + _BLOCK]
        return self._blocks[number]


@dataclass(frozen=True)
class Span:
    """Frames `start` to `end` inclusive, which recur `offset` frames later."""

    start: int
    end: int
    offset: float
    subsets: int

    @classmethod
    def of(cls, hits: Hits) -> Self:
        return cls(
            start=int((hits["first"] + hits["earliest"]).min()),
            end=int((hits["first"] + hits["latest"]).max()),
            offset=float(np.average(hits["second"] - hits["first"], weights=hits["subsets"])),
            subsets=int(hits["subsets"].sum()),
        )

    def echoes(self, other: "Span", zone: int) -> bool:
        """Whether this is `other` again, matched a few frames off on a steady sound."""
        overlaps = self.start <= other.end and other.start <= self.end
        return overlaps and abs(self.offset - other.offset) <= zone


def confirm(
    hits: Hits, pitch: Pitch, *, zone: int, min_anchors: int | None = MIN_ANCHORS
) -> Iterator[tuple[Span, float | None]]:
    """Each run of `min_anchors` hits of which one passes the gate, best supported first.

    An unvoiced slice has no pitch to differ in, so its hit passes; but it gives no distance.
    With `min_anchors` None, any one hit is enough, as in the paper's formula.
    """
    confirmed: list[Span] = []
    for run in runs(hits) if min_anchors is None else _supported(hits, zone, min_anchors):
        span = Span.of(run)
        if any(span.echoes(other, zone) for other in confirmed):
            continue
        passed, distance = _gate(run, pitch)
        if passed:
            confirmed.append(span)
            yield span, distance


def _gate(run: Hits, pitch: Pitch) -> tuple[bool, float | None]:
    """Whether any hit passes, and the distance of the first voiced one that does."""
    unvoiced = False
    for first, second in run[["first", "second"]].tolist():
        distance = pitch.distance(first, second)
        if distance is None:
            unvoiced = True
        elif distance <= THRESHOLD:
            return True, distance
    return unvoiced, None


def runs(hits: Hits) -> Iterator[Hits]:
    """Chains of hits that are near in offset and time. Runs and their hits come strongest first."""
    if not len(hits):
        return
    hits, labels = _chains(hits, GAP)
    support = np.bincount(labels, hits["subsets"])
    order = np.lexsort((-hits["subsets"], labels, -support[labels]))
    yield from np.split(hits[order], np.flatnonzero(np.diff(labels[order])) + 1)


def _supported(hits: Hits, zone: int, min_anchors: int) -> Iterator[Hits]:
    """Runs that chance seldom makes. Lone hits are left out: they would stretch a run."""
    hits, labels = _chains(hits, zone)
    for run in runs(hits[np.bincount(labels)[labels] > 1]):
        if len(run) >= min_anchors and len(np.unique(run["first"])) >= MIN_FRAMES:
            yield run


def _chains(hits: Hits, gap: int) -> tuple[Hits, NDArray[np.int32]]:
    """The hits by offset and time, and for each the label of its chain."""
    places = (hits["second"] - hits["first"]).astype(np.int64) << 32 | hits["first"]
    order = np.argsort(places, kind="stable")
    return hits[order], _labels(places[order], gap)


def _labels(places: NDArray[np.int64], gap: int) -> NDArray[np.int32]:
    """A label for each chain among sorted `places`, which hold the offset above the frame."""
    links = []
    for slack in range(OFFSET_SLACK + 1):
        wanted = places + (slack << 32)
        after = np.searchsorted(places, wanted)
        for neighbours in np.maximum(after - 1, 0), np.minimum(after, len(places) - 1):
            near = np.flatnonzero(np.abs(places[neighbours] - wanted) <= gap)
            links.append(np.stack((near, neighbours[near])))
    ends = np.concatenate(links, axis=1)
    graph = coo_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(len(places),) * 2)
    labels: NDArray[np.int32] = connected_components(graph, directed=False)[1]
    return labels
