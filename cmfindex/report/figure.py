"""The picture of a finding: one SVG file, with the spectrograms embedded as images."""

import base64
import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from cmfindex.fingerprint.peaks import shared_peaks
from cmfindex.fingerprint.spectrogram import log_spectrogram
from cmfindex.report.pair import Pair
from cmfindex.report.rendering import render_template
from cmfindex.report.wording import clock
from cmfindex.samples import RATE, Samples
from cmfindex.verify.pitch import pitch_track

# The plotting area, and the heights of its panels, in the units of the SVG.
WIDTH = 860
SPECTROGRAM = 116
TRACE = 64

WINDOW = 256
SHADES_DB = 60
"""The span of levels between black and white."""
HEADROOM_DB = 25
"""Black lies at most this far above the match, so that a pause beside loud speech still shows."""
PITCH_PERIOD_MS = 10.0
CLOSE_UP = RATE // 40
"""Samples in the close-up."""
MOST_PEAKS = 160


def draw(pair: Pair) -> str:
    """The figure as SVG. A side whose audio is not available is marked so."""
    heard = {name: each for name, each in (("A", pair.a), ("B", pair.b)) if each is not None}
    scale, seconds = WIDTH / pair.length, pair.length / RATE
    return render_template(
        "figure.svg",
        width=WIDTH,
        tall=SPECTROGRAM,
        low=TRACE,
        left=round(pair.match.start * scale, 1),
        right=round(pair.match.stop * scale, 1),
        ticks={
            "A": _ticks(pair.a_time, seconds),
            "B": _ticks(pair.b_time, seconds * pair.b_stretch),
        },
        spectrograms=_spectrograms(heard, pair.match),
        peaks=_peaks(pair),
        pitch=_pitch(heard),
        waves=_waves(heard, pair),
        close_up=_close_up(heard, pair),
    )


def _ticks(start: float, seconds: float) -> list[tuple[float, str]]:
    step = next((step for step in (0.1, 0.2, 0.5) if seconds / step <= 10), 1.0)
    numbers = range(math.ceil(max(start, 0) / step), math.floor((start + seconds) / step) + 1)
    return [
        (round((n * step - start) / seconds * WIDTH, 1), clock(n * step, decimals=1))
        for n in numbers
    ]


def _spectrograms(heard: dict[str, Samples], match: slice) -> dict[str, str]:
    """JPEG data URLs, on one grey scale."""
    hop = max(len(next(iter(heard.values()))) // 640, 16)
    centred = ((name, np.pad(each, (WINDOW - hop) // 2)) for name, each in heard.items())
    levels = {name: log_spectrogram(each, size=WINDOW, hop=hop) for name, each in centred}
    inside = max(each[match.start // hop : match.stop // hop + 1].max() for each in levels.values())
    black = min(max(each.max() for each in levels.values()), inside + HEADROOM_DB)
    images = {}
    for name, each in levels.items():
        darkness = np.clip(1 + (each.T[::-1] - max(black, -100)) / SHADES_DB, 0, 1) ** 1.5
        file = io.BytesIO()
        Image.fromarray((255 - 245 * darkness).astype(np.uint8)).save(file, "JPEG", quality=65)
        images[name] = "data:image/jpeg;base64," + base64.b64encode(file.getvalue()).decode()
    return images


def _peaks(pair: Pair) -> str:
    """A path of dots at the peaks that both sides have inside the match."""
    if pair.a is None or pair.b is None:
        return ""
    seconds, hz = shared_peaks(pair.a, pair.b)
    inside = np.flatnonzero(
        (seconds * RATE >= pair.match.start) & (seconds * RATE < pair.match.stop)
    )
    shown = inside[:: len(inside) // MOST_PEAKS + 1]
    xs, ys = seconds[shown] * RATE / pair.length * WIDTH, (1 - 2 * hz[shown] / RATE) * SPECTROGRAM
    return "".join(f"M{x:.1f} {y:.1f}h0" for x, y in zip(xs, ys, strict=True))


def _pitch(heard: dict[str, Samples]) -> dict[str, Any] | None:
    tracks = {name: pitch_track(each, RATE, PITCH_PERIOD_MS) for name, each in heard.items()}
    voiced = np.concatenate([track[track > 0] for track in tracks.values()])
    if not len(voiced):
        return None
    lowest, highest = np.percentile(voiced, [2, 98])
    bottom, top = 10 * math.floor(lowest / 10 - 1), 10 * math.ceil(highest / 10 + 1)
    paths = {}
    for name, track in tracks.items():
        xs = np.arange(len(track)) * PITCH_PERIOD_MS / 1000 * RATE / len(heard[name]) * WIDTH
        ys = (top - track) / (top - bottom) * TRACE
        runs = np.split(np.arange(len(track)), np.flatnonzero(np.diff(track > 0)) + 1)
        paths[name] = "".join(_line(xs[run], ys[run]) for run in runs if track[run[0]] > 0)
    return {"paths": paths, "bottom": bottom, "top": top}


def _waves(heard: dict[str, Samples], pair: Pair) -> dict[str, dict[str, str]]:
    """Outlines of the waveforms and of their difference, all on one scale."""
    signals = heard if pair.remainder is None else heard | {"remainder": pair.remainder}
    inside = max(np.abs(each[pair.match]).max(initial=0) for each in heard.values())
    overall = max(np.abs(each).max() for each in heard.values())
    full = max(min(overall, 2 * inside), 1e-9)
    edges = np.linspace(0, pair.length, WIDTH // 2, endpoint=False).astype(int)
    xs = np.arange(1, WIDTH, 2)
    outlines = {}
    for name, samples in signals.items():
        upper, lower = np.maximum.reduceat(samples, edges), np.minimum.reduceat(samples, edges)
        ys = _heights(np.concatenate([upper, lower[::-1]]) / full)
        outlines[name] = _line(np.concatenate([xs, xs[::-1]]), ys) + "z"
    both = {name: outlines.pop(name) for name in heard}
    return {"both": both, "remainder": outlines}


def _close_up(heard: dict[str, Samples], pair: Pair) -> dict[str, Any]:
    """The loudest moment of the match, enlarged until single oscillations show."""
    inside = next(iter(heard.values()))[pair.match]
    energy = np.cumsum(np.square(inside, dtype=np.float64))
    moments = energy[CLOSE_UP:] - energy[:-CLOSE_UP]
    first = pair.match.start + (int(moments.argmax()) if len(moments) else 0)
    parts = {name: each[first : first + CLOSE_UP] for name, each in heard.items()}
    full = max(*(np.abs(part).max(initial=0) for part in parts.values()), 1e-9) * 1.1
    xs = np.linspace(0, WIDTH, CLOSE_UP)
    return {
        "paths": {name: _line(xs[: len(p)], _heights(p / full)) for name, p in parts.items()},
        "centre": round((first + CLOSE_UP / 2) / pair.length * WIDTH, 1),
        "milliseconds": CLOSE_UP * 1000 // RATE,
    }


def _heights(values: NDArray[Any]) -> NDArray[Any]:
    heights: NDArray[Any] = (1 - np.clip(values, -1, 1)) * TRACE / 2
    return heights


def _line(xs: NDArray[Any], ys: NDArray[Any]) -> str:
    """A path through the points, as whole tenths of a unit relative to the point before."""
    points = np.rint(np.column_stack([xs, ys]) * 10).astype(int)
    steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist()))
    return f"M{points[0, 0]} {points[0, 1]}l{steps.replace(' -', '-') or '0 0'}"
