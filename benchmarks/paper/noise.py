"""The paper's two figures: peaks that survive noise, and recall in white noise."""

from collections.abc import Iterator
from typing import get_args

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.paper import scoring
from benchmarks.paper.bench import Bench, percent, table
from benchmarks.paper.recordings import Recording, crowded, draw
from cmfindex.fingerprint import paper
from cmfindex.fingerprint.paper import HOP, RATE, SIZE, Neighbourhood
from cmfindex.fingerprint.paper_model import detection_probability
from cmfindex.samples import Samples, array_reader
from cmfindex.validation.intervals import Estimate
from cmfindex.verify.paper import Pitch

SHAPES = get_args(Neighbourhood)
SNRS = 0, 10, 20, 30, 40
NOISES = "white", "babble", "bursts"
LENGTHS = 0.2, 0.4, 1.0
COLOURS = "#1f4e79", "#c55a11", "#548235"

Counts = list[tuple[str, int, int]]
"""For each recording: its voice, the peaks that survive, and all its peaks."""

_SURVIVAL_SECONDS = 12


def noise_figures(bench: Bench) -> str:
    survival = bench.kept("survival", lambda: _survival(bench))
    outcomes = {
        (shape, snr): bench.outcomes(f"recall-{shape}-{snr}", _in_noise(bench, shape, snr))
        for shape in SHAPES
        for snr in SNRS
    }
    _draw_survival(survival).savefig(bench.folder / "paper-survival.png", dpi=100)
    _draw_recall(survival, outcomes).savefig(bench.folder / "paper-recall.png", dpi=100)
    rows = []
    for (shape, snr), some in outcomes.items():
        counts = survival[f"{shape} white {snr}"]
        row = [shape, snr, f"{_density(counts):.0f}", percent(scoring.share(counts))]
        for seconds in LENGTHS:
            row.append(percent(scoring.recall(some, scoring.lasting(seconds))))
            row.append(percent(scoring.recall(some, scoring.lasting(seconds), "matched")))
            row.append(f"{100 * _model(counts, seconds):.0f}")
        rows.append(row)
    heads = ["Neighbourhood", "SNR", "Peaks a second", "Survive"]
    heads += [head for seconds in LENGTHS for head in (f"{seconds:g} s", "any match", "model")]
    return table("White noise", heads, rows)


def _in_noise(bench: Bench, shape: Neighbourhood, snr: int) -> Iterator[scoring.Outcome]:
    for each in crowded(bench.voices, bench.count(7), bench.seed, LENGTHS * 6, seconds=24):
        yield scoring.detect(bench.db, each, each.heard(f"noise-{snr}"), shape)


def _survival(bench: Bench) -> dict[str, Counts]:
    """A peak survives if the noisy recording has one in the very same cell."""
    counts: dict[str, Counts] = {}
    for each in crowded(bench.voices, bench.count(7), bench.seed, [], _SURVIVAL_SECONDS):
        clean = each.original
        hz = Pitch(array_reader(clean), len(clean), rate=RATE, size=SIZE, hop=HOP).mean_hz()
        noises = {kind: _noise(bench, kind, each) for kind in NOISES}
        for shape in SHAPES:
            before = _cells(clean, shape, hz)
            for kind, snr in ((kind, snr) for kind in NOISES for snr in SNRS):
                after = _cells(clean + noises[kind] * 10 ** (-snr / 20), shape, hz)
                row = each.voice, int(np.isin(before, after).sum()), len(before)
                counts.setdefault(f"{shape} {kind} {snr}", []).append(row)
    return counts


def _noise(bench: Bench, kind: str, recording: Recording) -> Samples:
    """As powerful as the recording. Bursts last 50 ms, and fill a tenth of the time."""
    rng, size = np.random.default_rng(recording.seed), len(recording.original)
    noise = rng.standard_normal(size, np.float32)
    if kind == "bursts":
        noise *= np.repeat(rng.random(size // 800 + 1) < 0.1, 800)[:size]
    elif kind == "babble":
        talkers = [draw(bench.tuning, rng, [], size / RATE).original for _ in range(6)]
        noise = sum(talker / talker.std() for talker in talkers)
    return noise * (recording.original.std() / noise.std())


def _cells(samples: Samples, shape: Neighbourhood, hz: float) -> np.ndarray:
    boxes = paper.neighbourhood_boxes(shape, hz)
    peaks = paper.find_peaks(array_reader(samples), len(samples), boxes)
    return peaks["frame"] * SIZE + peaks["bin"]


def _density(counts: Counts) -> float:
    return float(np.mean([peaks for _, _, peaks in counts])) / _SURVIVAL_SECONDS


def _model(counts: Counts, seconds: float) -> float:
    survival = scoring.share(counts).value
    return detection_probability(survival, seconds=seconds, peaks_per_second=_density(counts))


def _draw_survival(survival: dict[str, Counts]) -> Figure:
    figure, panels = _panels("Peaks that survive, p (%)")
    for shape, axes in panels.items():
        for kind, colour in zip(NOISES, COLOURS, strict=True):
            shares = [scoring.share(survival[f"{shape} {kind} {snr}"]) for snr in SNRS]
            _curve(axes, shares, colour, kind)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def _draw_recall(survival: dict[str, Counts], outcomes: dict) -> Figure:
    figure, panels = _panels("Copies found in white noise (%)")
    for shape, axes in panels.items():
        for seconds, colour in zip(LENGTHS, COLOURS, strict=True):
            rates = [scoring.recall(outcomes[shape, snr], scoring.lasting(seconds)) for snr in SNRS]
            _curve(axes, rates, colour, f"{seconds:g} s")
            model = [100 * _model(survival[f"{shape} white {snr}"], seconds) for snr in SNRS]
            axes.plot(SNRS, model, "--", color=colour, linewidth=1, label=f"{seconds:g} s, model")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def _panels(label: str) -> tuple[Figure, dict[str, Axes]]:
    figure = Figure((8, 3), layout="constrained")
    panels = dict(zip(SHAPES, figure.subplots(1, 2, sharey=True), strict=True))
    for title, axes in zip(("Flat cross", "Rectangle"), panels.values(), strict=True):
        axes.set(title=title, xlabel="SNR (dB)", xticks=SNRS, ylim=(-3, 103))
        axes.grid(color="0.9")
        axes.spines[:].set_color("0.75")
    figure.axes[0].set_ylabel(label)
    return figure, panels


def _curve(axes: Axes, estimates: list[Estimate], colour: str, label: str) -> None:
    value, low, high = 100 * np.array([(each.value, each.low, each.high) for each in estimates]).T
    axes.plot(SNRS, value, "o-", color=colour, markersize=4, label=label)
    axes.fill_between(SNRS, low, high, color=colour, alpha=0.12, linewidth=0)
