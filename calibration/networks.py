"""Fitting the verifier's small networks, and writing them into its weights."""

import json
import pickle
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from cmfindex.verify.network import WEIGHTS, Network
from cmfindex.workers.runner import open_runner

FOLDS = 3


def cached(path: Path, make: Callable[[], Any]) -> Any:
    """What `make` gives, made only if `path` does not hold it yet."""
    if not path.exists():
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def kept(path: Path, work: Callable[[Any], list[dict]], tasks: Iterable) -> list[dict]:
    """The rows that `work` gives for all tasks, `cached` in `path`."""

    def make() -> list[dict]:
        with open_runner() as runner:
            done = sorted(runner.map(work, tasks), key=lambda each: each[0])
        return [row for _, rows in done for row in rows]

    return cached(path, make)


def fit(
    inputs: list[str],
    rows: np.ndarray,
    labels: np.ndarray,
    *,
    units: int,
    fits: int,
    passes: int = 30,
) -> Network:
    """The mean of several small networks, which is tamer than any one far from the data."""
    mean, spread = rows.mean(axis=0), rows.std(axis=0)
    scaled = ((rows - mean) / spread).astype(np.float32)
    hidden, hidden_bias, output, output_bias = [], [], [], 0.0
    for seed in range(fits):
        settings = {"alpha": 0.06, "batch_size": 256, "learning_rate_init": 0.003}
        with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
            model = MLPClassifier((units,), random_state=seed, max_iter=passes, **settings)
            model.fit(scaled, labels)
        weights = model.coefs_[0].T / spread
        hidden.append(weights)
        hidden_bias.append(model.intercepts_[0] - weights @ mean)
        output.append(model.coefs_[1].squeeze() / fits)
        output_bias += model.intercepts_[1].squeeze() / fits
    layers = map(np.concatenate, (hidden, hidden_bias, output))
    return Network(inputs, rows.min(axis=0), rows.max(axis=0), *layers, np.asarray(output_bias))


def linear(inputs: list[str], rows: np.ndarray, weights: np.ndarray, bias: float) -> Network:
    """A weighted sum as a network: one unit passes it where it is positive, and one where not."""
    signs = np.array([1.0, -1.0])
    layers = np.outer(signs, weights), signs * bias, signs, np.asarray(0.0)
    return Network(inputs, rows.min(axis=0), rows.max(axis=0), *layers)


def folds(sources: list[str]) -> np.ndarray:
    """For each row, the fold in which its voice or device is held out."""
    order = {source: place for place, source in enumerate(sorted(set(sources)))}
    return np.array([order[source] % FOLDS for source in sources])


def write(path: Path = WEIGHTS, /, **networks: Network) -> None:
    """Replace these networks, and keep the others."""
    rounded = np.vectorize(lambda value: float(f"{value:.5g}"))
    kept = json.loads(path.read_text())
    for name, network in networks.items():
        kept[name] = {
            key: value if key == "inputs" else rounded(value).tolist()
            for key, value in vars(network).items()
        }
    path.write_text(json.dumps(kept) + "\n")
