"""A weighing of measurements with one hidden layer, as `calibration/` writes it."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

WEIGHTS = Path(__file__).with_name("weights.json")

Values = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Network:
    inputs: list[str]
    low: Values
    high: Values
    """Inputs are held to the range seen in calibration: nothing beyond it counts for more."""
    hidden: Values
    hidden_bias: Values
    output: Values
    output_bias: Values

    def __call__(self, rows: Values) -> Values:
        """A score, or a row of scores, for each row of inputs."""
        inputs = np.clip(rows, self.low, self.high)
        hidden = np.maximum(inputs @ self.hidden.T + self.hidden_bias, 0)
        scores: Values = hidden @ self.output + self.output_bias
        return scores


@cache
def network(name: str, path: Path = WEIGHTS) -> Network:
    parts = json.loads(path.read_text(encoding="utf-8"))[name]
    inputs = parts.pop("inputs")
    return Network(inputs, **{key: np.array(values) for key, values in parts.items()})
