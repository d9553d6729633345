"""The figures, sounds and measurements that present one entry."""

import io
from dataclasses import dataclass

import numpy as np
import soundfile

from cmfindex.report.catalogue import Entry
from cmfindex.report.excerpts import Excerpt
from cmfindex.report.figure import draw
from cmfindex.report.folder import Save
from cmfindex.report.measurements import Measurement, measurements
from cmfindex.report.pair import LONGEST_SHOWN, Pair, context, fetch, pairs, remainder_db
from cmfindex.results import Json, Range
from cmfindex.samples import RATE, Samples

MOST_CLIPS = 25
"""Occurrences of a large group that get a player of their own."""


@dataclass(frozen=True)
class Exhibit:
    """A figure and its sounds, as URLs."""

    caption: str
    figure: str
    sounds: dict[str, str]
    """Under `A`, `B` and `Both`, as far as the audio is available."""


@dataclass(frozen=True)
class Sheet:
    entry: Entry
    exhibits: list[Exhibit]
    measurements: list[Measurement]
    unavailable: list[str]
    """The sides, `A` or `B`, whose audio could not be had."""
    clips: list[str | None]
    """For a large group, URLs of its first occurrences."""


def prepare(entry: Entry, parameters: Json, excerpt: Excerpt, save: Save) -> Sheet:
    """Draw and encode what the entry needs, and hand each file to `save`."""
    if entry.finding.kind == "duplicate":
        return Sheet(entry, [], [], [], [])
    shown = pairs(entry.finding, excerpt)
    stem = f"media/{entry.anchor}"
    exhibits = [
        _exhibit(caption, pair, stem + (f"-{index + 1}" if index else ""), save)
        for index, (caption, pair) in enumerate(shown.items())
        if pair.a is not None or pair.b is not None
    ]
    unavailable = [side for side in "AB" if not exhibits or side not in exhibits[0].sounds]
    clips = [
        _clip(place, excerpt, f"{stem}-occurrence-{number}.flac", save)
        for number, place in enumerate(entry.places[:MOST_CLIPS] if entry.many else [], 1)
    ]
    measured = measurements(entry.finding, remainder_db(list(shown.values())), parameters)
    return Sheet(entry, exhibits, measured, unavailable, clips)


def _exhibit(caption: str, pair: Pair, stem: str, save: Save) -> Exhibit:
    sounds = {name: each for name, each in (("A", pair.a), ("B", pair.b)) if each is not None}
    if len(sounds) == 2:
        sounds["Both"] = np.column_stack([sounds["A"], sounds["B"]])
    urls = {
        name: save(f"{stem}-{name.lower()}.flac", for_listening(each))
        for name, each in sounds.items()
    }
    return Exhibit(caption, save(f"{stem}.svg", draw(pair).encode()), urls)


def _clip(place: Range, excerpt: Excerpt, name: str, save: Save) -> str | None:
    seconds = min(place.end - place.start, LONGEST_SHOWN) + 2 * context(place)
    first = round((place.start - context(place)) * RATE)
    samples = fetch(excerpt, place, first, round(seconds * RATE))
    return None if samples is None else save(name, for_listening(samples))


def for_listening(samples: Samples) -> bytes:
    """The sound as FLAC, at a level for listening."""
    file = io.BytesIO()
    gain = 0.7 / max(float(np.abs(samples).max()), 1e-4)
    soundfile.write(file, samples * gain, RATE, format="FLAC", subtype="PCM_16")
    return file.getvalue()
