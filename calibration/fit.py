"""Fit the verifier's weights to what `calibration.collect` measured.

    python -m calibration.fit SCRATCH

Prints how voices fare under weights that were fitted without them, which is what the thresholds
in `cmfindex.verify.grading` are set by, and then writes the weights fitted to all voices.
"""

import argparse
import json
import pickle
import re
import warnings
from pathlib import Path

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from calibration import corpus
from cmfindex.samples import RATE
from cmfindex.verify import grading
from cmfindex.verify.alignment import CUES
from cmfindex.verify.grading import Coding
from cmfindex.verify.network import WEIGHTS, Network

FOLDS = 3
SHORT = 0.35 * RATE


def fit(
    inputs: list[str], rows: np.ndarray, copied: np.ndarray, *, units: int, fits: int
) -> Network:
    """The mean of several small networks, which is tamer than any one far from the data."""
    mean, spread = rows.mean(axis=0), rows.std(axis=0)
    hidden, hidden_bias, output, output_bias = [], [], [], 0.0
    for seed in range(fits):
        settings = {"alpha": 0.06, "max_iter": 30, "batch_size": 256, "learning_rate_init": 0.003}
        with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
            model = MLPClassifier((units,), random_state=seed, **settings)
            model.fit((rows - mean) / spread, copied)
        weights = model.coefs_[0].T / spread
        hidden.append(weights)
        hidden_bias.append(model.intercepts_[0] - weights @ mean)
        output.append(model.coefs_[1][:, 0] / fits)
        output_bias += float(model.intercepts_[1][0]) / fits
    layers = map(np.concatenate, (hidden, hidden_bias, output))
    return Network(inputs, rows.min(axis=0), rows.max(axis=0), *layers, output_bias)


class Lessons:
    """The measured candidates as arrays."""

    def __init__(self, rows: list[dict]) -> None:
        self.rows = rows
        self.inputs = [*rows[0]["measures"], *grading.CODING_INPUTS]
        self.condition = np.array([row["recording"].split(".")[1] for row in rows])
        self.coding = np.array([corpus.coding(each) for each in self.condition])
        self.measures = np.array([list(row["measures"].values()) for row in rows])
        self.length = np.array([row["copy"].length if row["copy"] else 0 for row in rows])
        self.copied = self.length > 0
        self.two_sided = np.array([not row["one sided"] for row in rows])
        voices = [re.split("[-.]", row["recording"])[0] for row in rows]
        order = sorted(set(voices), key=lambda voice: (voice.isdigit() or voice == "ami", voice))
        self.fold = np.array([order.index(voice) % FOLDS for voice in voices])

    def values(self, coding: np.ndarray) -> np.ndarray:
        return np.column_stack([self.measures, grading.coding_inputs(coding)])

    def judge(self, chosen: np.ndarray) -> Network:
        rng = np.random.default_rng(0)
        draw = rng.random(len(chosen))
        depth = self.measures[:, self.inputs.index("filter depth")]
        # Too short to tell from a voice, if it also needs a filter: such copies teach leniency.
        filtered = (depth > np.percentile(depth[self.copied], 88)) & (self.coding < Coding.COARSE)
        doubtful = self.copied & ((self.length < 0.2 * RATE) | (filtered & (self.length < SHORT)))
        easy = ~self.copied & (self.measures[:, self.inputs.index("all cells")] < 1) & (draw > 0.4)
        # A file's bit rate can mislead either way: long copies must not depend on it.
        coding = np.where((self.length > SHORT) & (draw < 0.3), Coding.WAVEFORM, self.coding)
        needless = (self.coding == Coding.WAVEFORM) & (draw > 0.85)
        coding = np.where(needless, Coding.SPEECH, coding)
        coding = np.where(needless & self.copied & (draw > 0.96), Coding.COARSE, coding)
        taught = chosen & ~doubtful & ~easy
        return fit(self.inputs, self.values(coding)[taught], self.copied[taught], units=16, fits=8)


def screen(rows: list[dict], lessons: Lessons, scores: np.ndarray) -> Network:
    """A network that tells from the cues alone which candidates are worth measuring."""
    worthy = np.flatnonzero(lessons.copied & (scores > grading.POSSIBLE))
    chance = [row for row in rows if row["typical"] and not row["copy"]]
    taught = [lessons.rows[place] for place in worthy] + chance
    codings = [corpus.coding(row["recording"].split(".")[1]) for row in taught]
    values = grading.screen_inputs(np.array([row["cues"] for row in taught]), codings)
    wanted = np.arange(len(taught)) < len(worthy)
    network = fit([*CUES, *grading.CODING_INPUTS], values, wanted, units=24, fits=1)
    for least in (-4, -3, -2, -1):
        passed = network(values) >= least
        shares = (
            f"{passed[wanted].mean():.2%} of copies and {passed[~wanted].mean():.1%} of the rest"
        )
        print(f"at {least}, the screen passes {shares}")
    return network


def report(lessons: Lessons, scores: np.ndarray) -> None:
    chance = scores[~lessons.copied]
    print(f"{len(chance)} chance candidates; highest scores", np.sort(chance)[:-9:-1].round(1))
    for name, least in (("confirmed", grading.sure_score), ("possible", grading.least_score)):
        reached = scores >= [least(Coding(each)) for each in lessons.coding]
        print(f"{name}: {reached[~lessons.copied].sum()} by chance; copies of 0.2 s and 0.4 s:")
        for condition in corpus.CONDITIONS:
            among = lessons.two_sided & (lessons.condition == condition)
            shares = (reached[among & (lessons.length == n)].mean() for n in (1600, 3200))
            print(f"  {condition:10}", *(f"{share:4.0%}" for share in shares))


def as_json(network: Network) -> dict:
    rounded = np.vectorize(lambda value: float(f"{value:.5g}"))
    return {
        key: value if key == "inputs" else rounded(value).tolist()
        for key, value in vars(network).items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path)
    scratch = parser.parse_args().scratch
    rows = pickle.loads((scratch / "rows").read_bytes())
    lessons = Lessons([row for row in rows if row["measures"]])
    values, scores = lessons.values(lessons.coding), np.zeros(len(lessons.rows))
    for fold in range(FOLDS):
        held = lessons.fold == fold
        scores[held] = lessons.judge(~held)(values[held])
    np.save(scratch / "held-out scores", scores)
    report(lessons, scores)
    networks = {"screen": screen(rows, lessons, scores), "judge": lessons.judge(lessons.fold >= 0)}
    WEIGHTS.write_text(json.dumps({key: as_json(each) for key, each in networks.items()}) + "\n")


if __name__ == "__main__":
    main()
