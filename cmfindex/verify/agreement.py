"""How far two aligned excerpts agree, frame by frame, and the run of frames that they share."""

from dataclasses import dataclass

import numpy as np

from cmfindex.verify.spectra import TINY, Cells, Levels, Spectrum, audible

_DRIFT = 0.01
"""What a frame of mere noise costs a run: it crosses pauses, but does not end in one."""

_LEAST_LEVEL = 0.3
_CHANCE = 0.35  # The mean similarity of all cells stays under this in unrelated frames.


@dataclass(frozen=True)
class Agreement:
    """Two excerpts on one scale, with the filter between them taken out."""

    a: Cells
    b: Cells
    power_a: Levels
    power_b: Levels
    floor: Levels
    usual: Levels
    weights: Levels
    """How far each cell stands out of the noise, from 0 to 1."""
    similarity: Levels
    """For each cell: 1 if equal, 0 if unrelated, -1 if opposite."""
    frames: Levels
    """For each frame, the weighted mean similarity."""
    sound: Levels
    """For each frame, from 0 for noise alone to 1 for plenty of sound."""
    scale: float
    """What the samples of `a` were divided by."""

    def level(self, run: slice) -> float:
        """The mean similarity in a run of frames."""
        sound = self.sound[run]
        return float((sound * self.frames[run]).sum() / (sound.sum() + 0.5))

    def scores(self, level: float) -> Levels:
        """Positive for the frames that belong to a copy whose similarity is `level`."""
        whole = np.maximum(self.similarity.mean(axis=1) - _CHANCE, 0) * (1 - self.sound)
        scores: Levels = self.sound * (self.frames - max(level, _LEAST_LEVEL) / 2) + whole - _DRIFT
        return scores


def agreement(a: Spectrum, b: Spectrum, response: Cells) -> Agreement:
    loss = 1 / np.square(np.abs(response))
    cells_b, power_b = b.cells * (1 / response), b.power * loss
    floor = np.maximum(a.floor, b.floor * loss)
    power = (a.power + power_b) / 2 + TINY
    similarity = (cells_b * a.cells.conj()).real / power
    weights = audible(power, floor)
    # Codecs keep the strongest cells of a frame best, and other voices drown those last.
    leading = weights * np.sqrt(power / (power + 0.02 * power.max(axis=1, keepdims=True)))
    mass = leading.sum(axis=1)
    frames = (leading * similarity).sum(axis=1) / (mass + TINY)
    sound = mass / (mass + 1.5)
    usual = np.minimum(a.usual, b.usual * loss) + floor
    cells = a.cells, cells_b, a.power, power_b
    return Agreement(*cells, floor, usual, weights, similarity, frames, sound, a.scale)


def best_run(scores: Levels, seed: slice) -> slice:
    """The run of frames with the highest total among those that reach into `seed`."""
    totals = np.concatenate([[0.0], np.cumsum(scores, dtype=np.float64)])
    lowest = np.minimum.accumulate(totals)[:-1]
    highest = np.maximum.accumulate(totals[::-1])[::-1][1:]
    through = seed.start + int((highest - lowest)[seed].argmax())
    start = int(totals[: through + 1].argmin())
    return slice(start, through + 1 + int(totals[through + 1 :].argmax()))
