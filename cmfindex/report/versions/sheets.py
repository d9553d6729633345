"""The spectrograms and sounds of one difference, with the audio around it."""

import base64
import io
from dataclasses import dataclass

import numpy as np
from PIL import Image

from cmfindex.comparisons import Difference, Interval, Relation
from cmfindex.errors import NotFoundError
from cmfindex.fingerprint.spectrogram import log_spectrogram
from cmfindex.report.excerpts import Excerpt
from cmfindex.report.folder import Save
from cmfindex.report.rendering import render_template
from cmfindex.report.sheets import Exhibit, for_listening
from cmfindex.report.versions.timelines import WIDTH, ticks
from cmfindex.results import Json
from cmfindex.samples import RATE, Samples

CONTEXT = 1.5
LONGEST_SHOWN = 8.0
"""Seconds of a difference that are drawn and played. A longer one shows its two ends."""

_WINDOW = 256
_SHADES_DB = 65


@dataclass(frozen=True)
class DifferenceSheet:
    number: str
    difference: Difference
    relation: Relation
    exhibits: list[Exhibit]
    unavailable: list[str]
    """The sides, `A` or `B`, whose audio could not be had."""


def anchor(number: str) -> str:
    return f"difference-{number.replace('.', '-')}"


def prepare(
    number: str, difference: Difference, relation: Relation, excerpt: Excerpt, save: Save
) -> DifferenceSheet:
    pair = next(pair for pair in relation.pairs if difference.channels[0] in pair.b)
    sides = {
        "A": (relation.a.sha256, pair.a, difference.a, 1.0),
        "B": (relation.b.sha256, pair.b, difference.b, 10 ** (-pair.gain_db / 20)),
    }
    exhibits = []
    for index, (caption, edge, before, after) in enumerate(_views(difference)):
        heard: dict[str, Samples] = {}
        rows = {}
        for name, (sha256, channels, marked, gain) in sides.items():
            start = getattr(marked, edge) - before
            samples = _mix(excerpt, sha256, channels, start, before + after)
            heard |= {} if samples is None else {name: samples * np.float32(gain)}
            rows[name] = _row(marked, start, before + after)
        if heard:
            stem = f"media/{anchor(number)}" + ("-end" if index else "")
            exhibits.append(_exhibit(caption, heard, rows, stem, save))
    unavailable = [side for side in "AB" if not exhibits or side not in exhibits[0].sounds]
    return DifferenceSheet(number, difference, relation, exhibits, unavailable)


def _views(difference: Difference) -> list[tuple[str, str, float, float]]:
    """A caption, the edge at which the two are lined up, and the seconds before and after it."""
    longest = max(difference.a.seconds, difference.b.seconds)
    if longest <= LONGEST_SHOWN:
        return [("", "start", CONTEXT, longest + CONTEXT)]
    half = LONGEST_SHOWN / 2
    return [("Where it begins", "start", CONTEXT, half), ("Where it ends", "end", half, CONTEXT)]


def _mix(
    excerpt: Excerpt, sha256: str, channels: list[int], start: float, seconds: float
) -> Samples | None:
    first = round(start * RATE)
    edges = first / RATE, (first + round(seconds * RATE)) / RATE
    try:
        mixed: Samples = np.mean([excerpt(sha256, each, *edges) for each in channels], axis=0)
    except NotFoundError:
        return None
    return mixed


def _row(marked: Interval, start: float, seconds: float) -> Json:
    edges = np.clip((np.array([marked.start, marked.end]) - start) / seconds, 0, 1) * WIDTH
    return {"ticks": ticks(start, seconds, WIDTH), "edges": edges.round(1).tolist()}


def _exhibit(caption: str, heard: dict[str, Samples], rows: Json, stem: str, save: Save) -> Exhibit:
    figure = render_template("difference.svg", width=WIDTH, rows=rows, images=_spectrograms(heard))
    sounds = {n: save(f"{stem}-{n.lower()}.flac", for_listening(x)) for n, x in heard.items()}
    return Exhibit(caption, save(f"{stem}.svg", figure.encode()), sounds)


def _spectrograms(heard: dict[str, Samples]) -> dict[str, str]:
    """JPEG data URLs, on one grey scale."""
    hop = max(len(next(iter(heard.values()))) // WIDTH, 16)
    centred = {name: np.pad(each, (_WINDOW - hop) // 2) for name, each in heard.items()}
    levels = {name: log_spectrogram(each, size=_WINDOW, hop=hop) for name, each in centred.items()}
    black, images = max(-100, *(each.max() for each in levels.values())), {}
    for name, each in levels.items():
        darkness = np.clip(1 + (each.T[::-1] - black) / _SHADES_DB, 0, 1) ** 1.5
        file = io.BytesIO()
        Image.fromarray((255 - 245 * darkness).astype(np.uint8)).save(file, "JPEG", quality=65)
        images[name] = "data:image/jpeg;base64," + base64.b64encode(file.getvalue()).decode()
    return images
