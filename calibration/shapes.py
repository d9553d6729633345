"""Fit the network that gives each peak its shape.

    python -m calibration.shapes SPEECH SCRATCH --held-out OTHER

SPEECH is as for `calibration.collect`, and OTHER holds further voices, which are only scored. A new
fit is a new hash format: every index then needs `reindex`.
"""

import argparse
import json
import pickle
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from calibration import corpus, mosaics
from cmfindex.fingerprint import shapes
from cmfindex.fingerprint.hashing import STORED, Scheme, hash_peaks
from cmfindex.fingerprint.peaks import EMPHASIS, LONG, around, read_peaks
from cmfindex.fingerprint.shapes import BITS, Layers
from cmfindex.fingerprint.spectrogram import log_spectrogram
from cmfindex.samples import Samples, array_reader

SPEEDS = (100, 114)
UNITS = 128
STEPS = 14_000
BATCH = 256
HARD_SHARE = 0.05
"""Most chance pairs in a batch are drawn from this share of the closest."""
MOST_CHANCE = 5_000_000

_STORED = replace(STORED, fan_out=3)
_SOUGHT = replace(STORED, peaks=11, fan_out=3, border=0.17)
_SLACK_MS = np.array([22, 45, 45])
_APART_MS = 200
_HALVES = (slice(0, BITS // 2), slice(BITS // 2, BITS)) * 2
_HASH = np.dtype([(name, "f8") for name in ("hash", "time", "voice", "kind", "low", "high")])


@dataclass(frozen=True)
class Pairs:
    """Equal hashes. A row holds their four peaks, as rows of `inputs`, and the mosaic's kind."""

    inputs: np.ndarray
    copies: np.ndarray
    chance: np.ndarray


def gather(voices: list[Path], speeds: tuple[int, ...], rng: Generator) -> Pairs:
    crowd = [corpus.voice(each)[: 70 * corpus.SOURCE_RATE] for each in voices[-4:]]
    inputs, stored, sought = [], [], []
    for number, (speed, voice) in enumerate((s, v) for s in speeds for v in voices):
        source, made = mosaics.made_of(voice, speed, crowd, number)
        stored.append(_hashes(source, _STORED, 1.0, inputs))
        stored[-1]["voice"] = number
        for mosaic in made:
            rows = _hashes(mosaic.samples, _SOUGHT, mosaic.pitch * rng.normal(1, 0.001), inputs)
            rows["time"], rows["kind"] = mosaic.origins(rows["time"]), mosaic.kind
            rows["voice"] = number
            sought.append(rows[~np.isnan(rows["time"])])
    own = [np.concatenate(sought[n * len(made) :][: len(made)]) for n in range(len(stored))]
    copies = [_joined(ours, theirs, copies=True) for ours, theirs in zip(own, stored, strict=True)]
    share = min(1, MOST_CHANCE * 250_000 / sum(map(len, stored)) / sum(map(len, own)))
    some = np.concatenate([rows[rng.random(len(rows)) < share] for rows in own])
    chance = _joined(some, np.concatenate(stored), copies=False)
    return Pairs(np.concatenate(inputs), np.concatenate(copies), chance)


def _hashes(samples: Samples, scheme: Scheme, pitch: float, inputs: list[np.ndarray]) -> np.ndarray:
    """The hashes with the numbers of their peaks, whose inputs are appended to `inputs`."""
    read, margin = array_reader(samples), 20
    peaks = read_peaks(read, 0, len(samples), LONG, scheme.peaks)
    origin = -margin * LONG.hop - LONG.size // 2
    padded = read(origin, len(samples) - origin)
    levels = log_spectrogram(padded, size=LONG.size, hop=LONG.hop, emphasis=EMPHASIS)
    # A hash's shape takes half its bits from each peak, so it can carry their numbers instead.
    numbers = np.arange(len(peaks), dtype=np.uint64) + np.uint64(sum(map(len, inputs)))
    inputs.append(around(levels, peaks, -margin).astype(np.int8))
    peaks["shape"], peaks["hz"] = numbers << np.uint64(32) | numbers, peaks["hz"] / pitch
    hashes = hash_peaks(peaks, scheme)
    rows = np.zeros(len(hashes), _HASH)
    rows["hash"], rows["time"] = hashes["hash"], hashes["time"]
    rows["high"], rows["low"] = np.divmod(hashes["shape"], np.uint64(2**32))
    return rows


def _joined(sought: np.ndarray, stored: np.ndarray, *, copies: bool) -> np.ndarray:
    stored = stored[np.argsort(stored["hash"])]
    first, last = (np.searchsorted(stored["hash"], sought["hash"], s) for s in ("left", "right"))
    counts = last - first
    ours = sought.repeat(counts)
    theirs = stored[np.arange(len(ours)) - (counts.cumsum() - last).repeat(counts)]
    apart = np.where(ours["voice"] == theirs["voice"], abs(ours["time"] - theirs["time"]), np.inf)
    kept = apart < _SLACK_MS[ours["kind"].astype(int)] if copies else apart > _APART_MS
    columns = ours["low"], ours["high"], theirs["low"], theirs["high"], ours["kind"]
    return np.column_stack(columns)[kept].astype(np.int32)


def distances(layers: Layers, inputs: np.ndarray, *pairs: np.ndarray) -> list[np.ndarray]:
    parts = np.array_split(inputs, len(inputs) // 4000 + 1)
    made = np.concatenate([shapes.shapes(part.astype(np.float32), layers) for part in parts])
    return [
        np.bitwise_count(
            shapes.of_pairs(*made[rows[:, :2].T]) ^ shapes.of_pairs(*made[rows[:, 2:4].T])
        )
        for rows in pairs
    ]


def fit(pairs: Pairs, rng: Generator) -> Layers:
    """Adam on the logistic loss of the distance, with tanh for the sign, ever steeper."""
    sample = pairs.inputs[::50].astype(np.float32)
    mean, spread, width = sample.mean(axis=0), sample.std(axis=0), sample.shape[1]
    weights = [
        *(rng.normal(0, width**-0.5, (width, UNITS)), np.zeros(UNITS)),
        *(rng.normal(0, UNITS**-0.5, (UNITS, BITS)), np.zeros(BITS)),
        *(np.full(len(mosaics.KINDS), 0.3), np.full(len(mosaics.KINDS), 2.0)),
    ]
    weights = [each.astype(np.float32) for each in weights]
    moments = [np.zeros((2, *each.shape), np.float32) for each in weights]
    hard = pairs.chance
    for step in range(STEPS):
        if step in (STEPS // 10, STEPS // 4, STEPS // 2, STEPS * 3 // 4):
            [apart] = distances(_whole(weights, mean, spread), pairs.inputs, pairs.chance)
            apart = apart + rng.random(len(apart))
            hard = pairs.chance[apart < np.quantile(apart, HARD_SHARE)]
        drawn = (pairs.copies, BATCH), (hard, BATCH * 3 // 4), (pairs.chance, BATCH // 4)
        rows = np.concatenate([each[rng.integers(len(each), size=size)] for each, size in drawn])
        inputs = (pairs.inputs[rows[:, :4].T] - mean) / spread
        slopes = _slopes(weights, inputs, rows[:, 4], steepness=1 + 2 * step / STEPS)
        rate = 0.004 * min(1, (step + 1) / 100) * (1 - step / STEPS)
        for each, slope, (first, second) in zip(weights, slopes, moments, strict=True):
            first += 0.1 * (slope - first)
            second += 0.01 * (slope**2 - second)
            decay = 0.03 * each if each.ndim > 1 else 0
            each -= rate * (first / (np.sqrt(second / (1 - 0.99 ** (step + 1))) + 1e-8) + decay)
    return _whole(weights, mean, spread)


def _slopes(
    weights: list[np.ndarray], inputs: np.ndarray, kinds: np.ndarray, steepness: float
) -> list[np.ndarray]:
    """The gradient for a batch whose first `BATCH` pairs are copies. Inputs are (4, pairs, n)."""
    hidden, hidden_bias, output, output_bias, scale, offset = weights
    units = np.maximum(inputs @ hidden + hidden_bias, 0)
    sums = [units[n] @ output[:, half] + output_bias[half] for n, half in enumerate(_HALVES)]
    bits = np.tanh(steepness * np.stack(sums))
    distance = (BITS - (bits[:2] * bits[2:]).sum(axis=(0, 2))) / 2
    chance = expit(3 * offset[kinds] - scale[kinds] * distance)
    error = (chance - (np.arange(len(kinds)) < BATCH)) / len(kinds)
    at_sums = (error * scale[kinds] * steepness / 2)[:, None] * bits[[2, 3, 0, 1]] * (1 - bits**2)
    at_units = np.stack([at_sums[n] @ output[:, half].T for n, half in enumerate(_HALVES)])
    at_units = (at_units * (units > 0)).reshape(-1, UNITS)
    at_output = units.transpose(0, 2, 1) @ at_sums
    return [
        inputs.reshape(len(at_units), -1).T @ at_units,
        at_units.sum(axis=0),
        np.hstack(at_output[:2] + at_output[2:]),
        np.hstack((at_sums[:2] + at_sums[2:]).sum(axis=1)),
        np.bincount(kinds, -error * distance, len(scale)),
        np.bincount(kinds, 3 * error, len(scale)),
    ]


def _whole(weights: list[np.ndarray], mean: np.ndarray, spread: np.ndarray) -> Layers:
    """The same network in whole numbers, for inputs that are not scaled."""
    hidden = weights[0] / spread[:, None]
    gains = 127 / np.abs(hidden).max(axis=0)
    output = weights[2] * shapes.HIDDEN_STEP / gains[:, None]
    output_gains = 127 / np.abs(output).max(axis=0)
    hidden_bias = (weights[1] - mean @ hidden) * gains + shapes.HIDDEN_STEP / 2
    layers = hidden * gains, hidden_bias, output * output_gains, weights[3] * output_gains
    return Layers(*(np.rint(each).astype(np.float32) for each in layers))


def describe(name: str, layers: Layers, pairs: Pairs) -> None:
    copies, chance = distances(layers, pairs.inputs, pairs.copies, pairs.chance)
    print(f"{name}: {len(copies):,} pairs from copies and {len(chance):,} by chance")
    for bits in range(6, 21, 2):
        kept = (np.mean(copies[pairs.copies[:, 4] == n] <= bits) for n in range(len(mosaics.KINDS)))
        shares = (f"{kind} {share:.0%}" for kind, share in zip(mosaics.KINDS, kept, strict=True))
        print(f"  within {bits} bits: chance {np.mean(chance <= bits):.3%}, {', '.join(shares)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--held-out", type=Path, required=True)
    options = parser.parse_args()
    options.scratch.mkdir(exist_ok=True)
    sets = {}
    for name, root, speeds in (
        ("fitted", options.speech, SPEEDS),
        ("held out", options.held_out, SPEEDS[:1]),
    ):
        path = options.scratch / f"shapes {name}"
        if not path.exists():
            made = gather(corpus.folders(root), speeds, np.random.default_rng(0))
            path.write_bytes(pickle.dumps(vars(made)))
        sets[name] = Pairs(**pickle.loads(path.read_bytes()))
    layers = fit(sets["fitted"], np.random.default_rng(0))
    for name, pairs in sets.items():
        describe(name, layers, pairs)
    whole = {name: values.astype(int).tolist() for name, values in layers._asdict().items()}
    shapes.WEIGHTS.write_text(json.dumps(whole, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
