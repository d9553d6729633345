"""What the paper leaves open: our choices against others, changed one at a time.

Only this experiment matches in memory. It checks that join against the product's as it goes.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks.paper import scoring
from benchmarks.paper.bench import Bench, as_outcomes, percent, table
from benchmarks.paper.recordings import Recording, Voice, crowded
from cmfindex.fingerprint import paper
from cmfindex.fingerprint.constellation import strongest
from cmfindex.fingerprint.paper import FAN_OUT, ZONE, Peaks, Vectors
from cmfindex.samples import array_reader
from cmfindex.store.search.paper import MATCH, K, match_tensors
from cmfindex.verify.paper import MIN_ANCHORS, Hits, Pitch, confirm

CONDITIONS = "clean", "mp3-32k", "resample-8000"
SECONDS = 120


class Choices(NamedTuple):
    floor: tuple[int, int] | None = None
    """Keep so many of the strongest peaks within so many frames."""
    satellites: str = "strongest"
    anchors: int | None = MIN_ANCHORS
    unvoiced_fail: bool = False
    summed: bool = False


VARIANTS = {
    "ours": Choices(),
    "a floor of 75 peaks a second": Choices(floor=(15, 25)),
    "a floor of 75, and any one match": Choices(floor=(15, 25), anchors=None),
    "a floor of 150": Choices(floor=(30, 25)),
    "the earliest satellites": Choices(satellites="earliest"),
    "the nearest satellites in time": Choices(satellites="nearest"),
    "5 anchors": Choices(anchors=5),
    "7 anchors": Choices(anchors=7),
    "11 anchors": Choices(anchors=11),
    "unvoiced slices fail": Choices(unvoiced_fail=True),
    "the DTW distance is a sum": Choices(summed=True),
}


class OtherGate(NamedTuple):
    """Stands in for a `Pitch`."""

    pitch: Pitch
    choices: Choices

    def distance(self, first: int, second: int) -> float | None:
        distance = self.pitch.distance(first, second)
        if distance is None:
            return math.inf if self.choices.unvoiced_fail else None
        if self.choices.summed:
            voiced = max(np.count_nonzero(self.pitch.around(each)) for each in (first, second))
            return distance * math.sqrt(voiced)
        return distance


def choices_table(bench: Bench) -> str:
    halves = {"tuning": bench.tuning, "other": bench.voices}
    heads, rows = ["Choice"], {name: [name] for name in VARIANTS}
    for half, voices in halves.items():
        heads += [f"{half} voices: clean", "MP3", "resampled", "false"]
        kept = [_measure(bench, half, voices, condition) for condition in CONDITIONS]
        for name, row in rows.items():
            results = [as_outcomes([each[name] for each in recordings]) for recordings in kept]
            row += [percent(scoring.recall(each, scoring.lasting(0.2))) for each in results]
            row.append(sum(each.false for outcomes in results for each in outcomes))
    return table("The open choices: recall at 0.2 s, and false findings", heads, rows.values())


def _measure(bench: Bench, half: str, voices: Sequence[Voice], condition: str) -> list[dict]:
    recordings = crowded(voices, bench.count(7), bench.seed, [0.2] * 30, SECONDS)
    return bench.kept(
        f"choices-{half}-{condition}",
        lambda: [dict(_try_all(bench, each, condition)) for each in recordings],
    )


def _try_all(
    bench: Bench, recording: Recording, condition: str
) -> Iterator[tuple[str, scoring.Outcome]]:
    heard = recording.heard(condition)
    read = array_reader(heard)
    pitch = Pitch(read, len(heard), rate=paper.RATE, size=paper.SIZE, hop=paper.HOP)
    peaks = paper.find_peaks(read, len(heard), paper.neighbourhood_boxes("cross", pitch.mean_hz()))
    check_join(bench, peaks[: len(peaks) // 8])

    @cache
    def matches(floor: tuple[int, int] | None, satellites: str) -> Hits:
        return join(tensors(_above(peaks, floor), satellites))

    for name, choices in VARIANTS.items():
        hits = matches(choices.floor, choices.satellites)
        copies = confirm(hits, OtherGate(pitch, choices), zone=ZONE, min_anchors=choices.anchors)
        yield name, scoring.score(recording, [span for span, _ in copies], hits)


def _above(peaks: Peaks, floor: tuple[int, int] | None) -> Peaks:
    if floor is None:
        return peaks
    return peaks[strongest(peaks["frame"], peaks["level"], count=floor[0], reach=floor[1])[0]]


def tensors(peaks: Peaks, satellites: str) -> Vectors:
    frames, bins, levels = (np.ascontiguousarray(peaks[name]) for name in paper.PEAK.names)
    firsts = np.searchsorted(frames, frames - ZONE // 2)
    stops = np.searchsorted(frames, frames + ZONE // 2, side="right")
    places = firsts[:, None] + np.arange((stops - firsts).max(initial=0))
    in_zone = (places < stops[:, None]) & (places != np.arange(len(peaks))[:, None])
    places = np.minimum(places, len(peaks) - 1)
    if satellites == "earliest":
        wanted = in_zone & (np.cumsum(in_zone, axis=1) <= FAN_OUT)
    else:
        cost = -levels[places] if satellites == "strongest" else abs(frames[places].T - frames).T
        order = np.argsort(np.where(in_zone, cost, np.inf), axis=1, kind="stable")
        wanted = np.zeros_like(in_zone)
        np.put_along_axis(wanted, order[:, :FAN_OUT], True, axis=1)
    anchor, column = np.nonzero(wanted & in_zone)
    satellite = places[anchor, column]
    lags = frames[satellite] - frames[anchor]
    return Vectors(frames[anchor], paper.pack(bins[anchor], bins[satellite], lags))


def join(vectors: Vectors) -> Hits:
    """The product's matches without its caps: equal vectors paired, and counted by anchors."""
    keys = np.sort(vectors.vector.astype(np.int64) << 32 | vectors.frame)
    values, frames = keys >> 32, keys & 0xFFFFFFFF
    pairs, places, step = [np.empty(0, np.int64)], np.arange(len(keys)), 1
    while len(places := places[places + step < len(keys)]):
        places = places[values[places] == values[places + step]]
        far = places[frames[places + step] - frames[places] > ZONE]
        anchors = frames[far] << 28 | frames[far + step] << 8 | values[far] >> 14
        pairs.append(anchors << 6 | values[far] & 63)
        step += 1
    ordered = np.sort(np.concatenate(pairs))
    starts = np.flatnonzero(np.diff(ordered >> 6, prepend=-1))
    shared = np.diff(starts, append=len(ordered))
    starts, shared = starts[shared >= K], shared[shared >= K]
    anchors, lags = ordered >> 6, (ordered & 63) - ZONE // 2
    hits = np.empty(len(starts), MATCH)
    hits["first"], hits["second"] = anchors[starts] >> 28, anchors[starts] >> 8 & 0xFFFFF
    hits["bin"], hits["subsets"] = anchors[starts] & 255, [math.comb(n, K) for n in shared]
    hits["earliest"] = np.minimum(lags[starts], 0)
    hits["latest"] = np.maximum(lags[starts + shared - 1], 0)
    return hits


def check_join(bench: Bench, peaks: Peaks) -> None:
    search = match_tensors(bench.db, paper.tensor_bands(peaks), min_offset=ZONE + 1)
    ours = join(tensors(peaks, "strongest"))
    if not search.common_subsets and sorted(ours.tolist()) != sorted(search.matches.tolist()):
        raise RuntimeError("the join in memory differs from the product's")
