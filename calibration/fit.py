"""Fit the two screens and the judge to what `calibration.collect` measured.

    python -m calibration.fit SCRATCH

Prints how voices fare under weights that were fitted without them, which is what the thresholds
in `cmfindex.verify.grading` are set by, and then writes the weights fitted to all voices.
It needs the network of `calibration.content`.
"""

import argparse
import pickle
from collections import Counter
from functools import lru_cache
from pathlib import Path

import numpy as np

from calibration import corpus, networks
from cmfindex.samples import RATE, array_reader
from cmfindex.verify import grading, screening
from cmfindex.verify.alignment import CUES
from cmfindex.verify.content import SPEECH_DOUBTED, SPEECH_SURE, classify
from cmfindex.verify.network import Network
from cmfindex.verify.stretch import Pairing, find_stretch

SHORT = 0.35 * RATE
SHARED_TEXTURE = np.arcsinh(9 / 4)
"""A chance match with more is looked into."""
OTHER_SOUNDS = 100
"""For each recording."""


class Lessons:
    """The measured candidates as arrays."""

    def __init__(self, rows: list[dict]) -> None:
        self.rows = rows
        self.inputs = list(rows[0]["measures"])
        self.condition = np.array([row["condition"] for row in rows])
        self.measures = np.array([list(row["measures"].values()) for row in rows])
        self.length = np.array([row["copy"].length if row["copy"] else 0 for row in rows])
        self.copied = self.length > 0
        self.fold = networks.folds([row["voice"] for row in rows])

    def judge(self, chosen: np.ndarray) -> Network:
        draw = np.random.default_rng(0).random(len(chosen))
        depth = self.measures[:, self.inputs.index("filter depth")]
        # Too short to tell from a voice, if it also needs a filter: such copies teach leniency.
        filtered = (depth > np.percentile(depth[self.copied], 88)) & (self.condition != "opus-6k")
        doubtful = self.copied & ((self.length < 0.2 * RATE) | (filtered & (self.length < SHORT)))
        easy = ~self.copied & (self.measures[:, self.inputs.index("all cells")] < 1) & (draw > 0.4)
        # A miss of a long copy is the worse one, and so is a chance match that agrees well.
        hard = ~self.copied & (self.measures[:, self.inputs.index("all cells")] > 2)
        times = (chosen & ~doubtful & ~easy) * (1 + 2 * (self.length > SHORT) + hard)
        taught = np.repeat(np.arange(len(chosen)), times)
        return networks.fit(
            self.inputs, self.measures[taught], self.copied[taught], units=24, fits=4, passes=24
        )


def screen(rows: list[dict], lessons: Lessons, scores: np.ndarray) -> Network:
    """A network that tells from the cues alone which candidates are worth measuring."""
    worthy = np.flatnonzero(lessons.copied & (scores > grading.POSSIBLE))
    chance = [row for row in rows if row["typical"] and not row["copy"]]
    taught = [lessons.rows[place] for place in worthy] + chance
    codings = [corpus.coding(row["condition"]) for row in taught]
    values = screening.screen_inputs(np.array([row["cues"] for row in taught]), codings)
    wanted = np.arange(len(taught)) < len(worthy)
    network = networks.fit([*CUES, *screening.CODING_INPUTS], values, wanted, units=24, fits=1)
    for least in (-4, -3, -2, -1):
        passed = network(values) >= least
        shares = (
            f"{passed[wanted].mean():.2%} of copies and {passed[~wanted].mean():.1%} of the rest"
        )
        print(f"at {least}, the screen passes {shares}")
    return network


def second_screen(rows: list[dict], first: Network, judge: Network) -> Network:
    """A network that foretells the judge from a glance, for rows that `first` may let through.

    Prints how many copies it loses among voices that it has not heard.
    """
    codings = [corpus.coding(row["condition"]) for row in rows]
    cues = screening.screen_inputs(np.array([row["cues"] for row in rows]), codings)
    promise = first(cues) + screening.worth_of_votes([row["placement"].weight for row in rows])
    passed = np.flatnonzero(promise >= -4.5)
    rows, promise = [rows[place] for place in passed], promise[passed]
    values = np.column_stack([[list(row["glance"].values()) for row in rows], cues[passed]])
    inputs = [*rows[0]["glance"], *CUES, *screening.CODING_INPUTS]
    measured = [row["measures"] or {} for row in rows]
    scores = judge(np.array([[each.get(name, 0) for name in judge.inputs] for each in measured]))
    bars = np.where(cues[passed, -1], grading.COARSE_POSSIBLE, grading.POSSIBLE)
    margin = np.where([bool(each) for each in measured], scores - bars, -np.inf)
    copied = np.array([row["copy"] is not None for row in rows])
    wanted = margin >= np.where(copied, -1.5, 0)
    # The copies that the judge barely accepts are the ones that a glance could lose.
    times = (wanted | ~copied & (margin < -1.5)) * (1 + 6 * (copied & (margin < 6)))

    def fitted(chosen: np.ndarray) -> Network:
        taught = np.repeat(np.arange(len(rows)), times * chosen)
        return networks.fit(inputs, values[taught], wanted[taught], units=24, fits=2, passes=10)

    fold, seen = networks.folds([row["voice"] for row in rows]), np.zeros(len(rows))
    for held in (fold == each for each in range(networks.FOLDS)):
        seen[held] = fitted(~held)(values[held])
    seen += screening.SHARE_OF_FIRST * promise
    listed = np.flatnonzero(copied & (margin >= 0))
    copies = {n: (rows[n]["recording"], rows[n]["copy"], rows[n]["one sided"]) for n in listed}
    for least in (-5, -4.5, -4, -3.5, -3):
        kept = {copy for place, copy in copies.items() if seen[place] >= least}
        shares = f"{len(kept)} of {len(set(copies.values()))} copies"
        print(f"at {least}, a glance passes {shares} and {(seen[~wanted] >= least).mean():.0%}")
    return fitted(fold >= 0)


def fair(rows: list[dict], scratch: Path) -> list[dict]:
    """The measured rows, less the chance matches that are not the judge's to refuse.

    Those are copies that the babble itself holds, and other sounds than speech. A few of the latter
    stay, unless they are the very same noise: a codec's idle pattern alone gives thousands.
    """
    others: Counter[str] = Counter()

    def is_fair(row: dict) -> bool:
        measures = row["measures"]
        if row["copy"] or measures["texture"] < SHARED_TEXTURE:
            return True
        if "babble" in row["condition"]:
            clean = array_reader(_recording(scratch, row["recording"])["clean"])
            voice = find_stretch(Pairing(clean, clean, row["lag"]), row["placement"].centre)
            if not voice or voice.measures["texture"] < measures["texture"] - 0.5:
                return False
        if chance_of_speech(row, scratch) >= SPEECH_DOUBTED:
            return True
        others[row["recording"]] += 1
        return others[row["recording"]] <= OTHER_SOUNDS and not is_same_noise(measures)

    return [row for row in rows if row["measures"] and is_fair(row)]


def chance_of_speech(row: dict, scratch: Path) -> float:
    data = _recording(scratch, row["recording"])
    sides = data["heard"], data["clean" if row["one sided"] else "heard"]
    pairing = Pairing(*map(array_reader, sides), row["lag"])
    return classify(pairing, find_stretch(pairing, row["placement"].centre)).speech


@lru_cache(1)
def _recording(scratch: Path, name: str) -> dict:
    return pickle.loads((scratch / f"{name}.pickle").read_bytes())


def is_same_noise(measures: dict) -> bool:
    return measures["coherence"] > 0.7 and measures["texture"] > np.arcsinh(20 / 4)


def report(lessons: Lessons, scores: np.ndarray, scratch: Path) -> None:
    high = np.flatnonzero(~lessons.copied & (scores >= grading.POSSIBLE))
    spoken = [n for n in high if chance_of_speech(lessons.rows[n], scratch) >= SPEECH_SURE]
    sure = [lessons.rows[n]["recording"] for n in spoken if scores[n] >= grading.CONFIRMED]
    print(f"of {(~lessons.copied).sum()} chance candidates, {len(spoken)} pass for possible speech")
    print(f"and {len(sure)} for confirmed, in", *sure)
    print("copies of 0.2, 0.4 and 1 s that score as confirmed, and as possible:")
    best: dict[tuple, float] = {}
    for row, score in zip(lessons.rows, scores, strict=True):
        if row["copy"] and not row["one sided"] and not row["copy"].pause:
            key = row["condition"], row["copy"].length, row["recording"], row["copy"]
            best[key] = max(best.get(key, score), score)
    for condition in corpus.CONDITIONS:
        shares = (
            np.mean([score >= least for key, score in best.items() if key[:2] == (condition, n)])
            for least in (grading.CONFIRMED, grading.POSSIBLE)
            for n in (1600, 3200, 8000)
        )
        print(f"  {condition:26}", *(f"{share:4.0%}" for share in shares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path)
    scratch = parser.parse_args().scratch
    rows = pickle.loads((scratch / "rows").read_bytes())
    lessons = Lessons(fair(rows, scratch))
    scores = np.zeros(len(lessons.rows))
    for held in (lessons.fold == fold for fold in range(networks.FOLDS)):
        scores[held] = lessons.judge(~held)(lessons.measures[held])
    np.save(scratch / "held-out scores", scores)
    report(lessons, scores, scratch)
    first, judge = screen(rows, lessons, scores), lessons.judge(lessons.fold >= 0)
    networks.write(screen=first, glance=second_screen(rows, first, judge), judge=judge)


if __name__ == "__main__":
    main()
