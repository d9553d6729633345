"""Fit the two scores that tell an altered copy from a word that is said again.

    python -m calibration.altered SPEECH SCRATCH

SPEECH is as for `calibration.collect`. Recordings and their pairs are kept in SCRATCH, and so
are their measurements, in files named *.rows: delete those after a change to the measuring.
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from calibration import corpus, disguises, networks
from calibration.altered_pairs import Recording, clicks, prepare, recordings
from cmfindex.samples import RATE, Reader, array_reader
from cmfindex.verify.altered.examination import (
    WEIGHTS,
    Direct,
    Measured,
    is_spoken,
    measure_direct,
    measure_path,
    sound_of,
)
from cmfindex.verify.altered.screening import direct_sound, excerpts
from cmfindex.verify.altered.warp import Warp
from cmfindex.verify.grading import CONFIRMED, POSSIBLE
from cmfindex.verify.network import Network

HARDEST = 0.4
"""So many of the likest chance pairs are measured for each second, and a third as many others."""
MARGIN = 2.0
"""Between the highest chance score and `confirmed`, in log odds."""
POSSIBLE_SHARE = 0.003
"""Of the measured chance pairs, so many reach `possible`."""
ALIKE = 0.4
"""A chance pair that agrees better counts only if it is speech. Asking takes long."""
CLEAR_PEAK = 2.0
"""The same for the direct sound."""
LASTING = 2.5
"""What agrees for longer is no click."""
SAME_AUDIO = 0.95
"""The waveforms of two takes never correlate so well for a quarter of a second."""


def measured(scratch: Path, recording: Recording, kind: str) -> list[dict]:
    """Rows for one score. Every other pair has one side clean."""
    data = networks.cached(scratch / f"{recording.name}.pickle", partial(prepare, recording))
    heard, clean, edited = (array_reader(data[key]) for key in ("heard", "clean", "edited"))
    copies = [c for c in data["copies"] if (c.change in disguises.ROOMS) == (kind == "direct")]
    chance = [warp for warp in data["chance"] if warp.pitch == 1 or kind != "direct"]
    chance = _sampled(chance, round(HARDEST * len(data["heard"]) / RATE * (1 + (kind == "direct"))))
    clicking = clicks(data["heard"]) if kind == "direct" else []
    chance += clicking
    pairs = [(each.rough, edited, each) for each in copies] + [(w, heard, None) for w in chance]
    rows = []
    for number, (warp, other, copy) in enumerate(pairs):
        own = clean if number % 2 else heard
        found = _measure(own, other, warp, kind)
        if found and (
            copy or _is_click(warp, found, clicking) or _is_chance(own, other, clean, found)
        ):
            row = {"voice": recording.voice.name, "name": recording.name, "warp": warp}
            rows.append(row | {"copy": copy, "brief": found.brief, "measures": found.measures})
    return rows


def _sampled(likest_first: Sequence[Warp], count: int) -> list[Warp]:
    """Without some that are hardly alike, any faint likeness would pass for a copy."""
    rest = likest_first[count:]
    return [*likest_first[:count], *rest[:: max(3 * len(rest) // count, 1)]]


def _measure(a: Reader, b: Reader, warp: Warp, kind: str) -> Measured | Direct | None:
    """As the search does, but also where its quick looks would let go."""
    if kind == "altered":
        return measure_path(a, b, warp, least=0)
    here, there = excerpts(warp)
    [shift] = direct_sound(a(*here)[None], b(*there)[None])[1].tolist()
    return measure_direct(a, b, warp.origin, round(warp.lag) + shift)


def _is_click(warp: Warp, found: Measured | Direct, clicking: Sequence[Warp]) -> bool:
    """Clicks count although they are no speech, since a word may lie beside them."""
    return warp in clicking and found.measures["upper rest"] <= LASTING


def _is_chance(a: Reader, b: Reader, clean: Reader, found: Measured | Direct) -> bool:
    """Whether it is no word that the collection holds twice, nor a device's recurring hiss."""
    if isinstance(found, Direct):
        if _same_audio(clean, found.span, found.found.lag + found.found.delay):
            return False
        return found.measures["whole peak"] <= CLEAR_PEAK or is_spoken(a, b, found)
    straight = found.waveform.straight > 0.7
    if straight and _same_audio(clean, found.span, found.waveform.speed.lag_at(found.span[0])):
        return False
    alike = straight or found.measures["changing, heard"] > ALIKE
    return not alike or sound_of(a, b, found) == "speech"


def _same_audio(clean: Reader, span: tuple[int, int], lag: float) -> bool:
    ours, theirs = clean(*span), Warp(span[0], lag).retuned(clean)(*span)
    return len(ours) > RATE // 4 and np.corrcoef(np.diff(ours), np.diff(theirs))[0, 1] > SAME_AUDIO


def fit(rows: list[dict]) -> Network:
    """A weighted sum, scaled so that its scores on held-out voices meet the usual thresholds.

    A hidden layer confirms no more copies, and gives the chance scores a longer tail.
    """
    values = np.array([list(row["measures"].values()) for row in rows])
    copies, folds = np.array([row["copy"] is not None for row in rows]), _folds(rows)
    mean, spread = values.mean(axis=0), values.std(axis=0)
    scaled, scores, models = (values - mean) / spread, np.zeros(len(rows)), []
    for held in (folds == fold for fold in range(networks.FOLDS)):
        models.append(LogisticRegression(max_iter=500).fit(scaled[~held], copies[~held]))
        scores[held] = models[-1].decision_function(scaled[held])
    long = ~np.array([row["brief"] for row in rows])
    sure = scores[~copies & long].max() + MARGIN
    possible = np.quantile(scores[~copies], 1 - POSSIBLE_SHARE)
    print(f"{np.sum(~copies):,} chance pairs and {copies.sum():,} copies were measured")
    print(f"possible from {possible:.1f}: {np.mean(scores[copies] >= possible):.1%} of the copies")
    print(f"confirmed from {sure:.1f}: {np.mean((long & (scores >= sure))[copies]):.1%}")
    for place in sorted(np.flatnonzero(~copies & long), key=lambda each: -scores[each])[:8]:
        print(f"  chance {scores[place]:.1f}: {rows[place]['name']} {rows[place]['warp']}")
    gain = (CONFIRMED - POSSIBLE) / (sure - possible)
    weights = gain * np.mean([model.coef_[0] for model in models], axis=0) / spread
    bias = gain * (np.mean([model.intercept_ for model in models]) - possible) + POSSIBLE
    return networks.linear(list(rows[0]["measures"]), values, weights, bias - weights @ mean)


def _folds(rows: list[dict]) -> np.ndarray:
    """A few voices give most of the chance candidates, so those are dealt out in turn."""
    counts = Counter(row["voice"] for row in rows if not row["copy"])
    voices = sorted({row["voice"] for row in rows}, key=lambda voice: (-counts[voice], voice))
    return np.array([voices.index(row["voice"]) % networks.FOLDS for row in rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path)
    parser.add_argument("scratch", type=Path)
    options = parser.parse_args()
    options.scratch.mkdir(exist_ok=True)
    for kind in ("direct", "altered"):
        rows = []
        for recording in recordings(corpus.folders(options.speech)):
            kept = options.scratch / f"{recording.name}.{kind}.rows"
            rows += networks.cached(kept, partial(measured, options.scratch, recording, kind))
        print(kind)
        networks.write(WEIGHTS, **{kind: fit(rows)})


if __name__ == "__main__":
    main()
