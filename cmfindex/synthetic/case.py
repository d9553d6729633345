"""A small made-up case with known copies and edits, for those who have no recordings at hand."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cmfindex.errors import InputError
from cmfindex.names import path_text
from cmfindex.samples import Samples
from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.encoding import write_audio
from cmfindex.synthetic.voice import speech


@dataclass(frozen=True)
class Take:
    name: str
    seconds: float
    rate: int
    bit_rate: int | None
    pitch_hz: float


@dataclass(frozen=True)
class Copy:
    """`seconds` of `source` from `start` on, pasted over `target` at `at`."""

    source: str
    start: float
    seconds: float
    target: str
    at: float


@dataclass(frozen=True)
class Edit:
    """What became of `seconds` of the first version, from `start` on, in the second."""

    change: str
    start: float
    seconds: float


VERSIONS = ("statement.wav", "statement-disclosed.mp3")
EDITS = (Edit("removed", 4.1, 1.2), Edit("muted", 9.5, 0.6), Edit("moved to the end", 13.0, 2.0))
TAKES = (
    Take("interview.wav", 30, 16000, None, 120),
    Take("meeting.flac", 40, 44100, None, 205),
    Take("call-1.mp3", 25, 16000, 32000, 120),
    Take("call-2.m4a", 20, 44100, 64000, 205),
    Take("voicemail.opus", 15, 48000, 24000, 160),
    Take(VERSIONS[0], 22, 16000, None, 140),
    Take(VERSIONS[1], 22, 16000, 48000, 140),
)
COPIES = (
    Copy("interview.wav", 4.2, 0.6, "interview.wav", 21.35),
    Copy("interview.wav", 12.5, 1.5, "call-1.mp3", 8.127),
    Copy("meeting.flac", 31.0, 0.8, "call-2.m4a", 5.503),
)
_RATE = 16000


def write_case(folder: Path) -> None:
    """Write `TAKES`, with `COPIES` and `EDITS`, into a new or empty folder: all of them or none."""
    written: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if os.listdir(folder):
            raise InputError(f"{path_text(folder)} is not empty; name a new folder")
        for take, samples in zip(TAKES, _edited_takes(), strict=True):
            write_audio(folder / take.name, samples, rate=take.rate, bit_rate=take.bit_rate)
            written.append(folder / take.name)
    except OSError as error:
        for path in written:
            path.unlink()
        raise InputError(f"cannot write to {path_text(folder)}: {error.strerror}") from None


def _second_version(first: Samples) -> Samples:
    kept, moved, reached = [], [], 0
    for edit in EDITS:
        piece = cut(first, edit.start, edit.start + edit.seconds, rate=_RATE)
        kept.append(first[reached : round(edit.start * _RATE)])
        reached = round(edit.start * _RATE) + len(piece)
        if edit.change == "muted":
            kept.append(np.zeros_like(piece))
        elif edit.change != "removed":
            moved.append(piece)
    return np.concatenate([*kept, first[reached:], *moved])


def _edited_takes() -> list[Samples]:
    import soxr

    audio = {
        take.name: speech(take.seconds, seed=seed, rate=_RATE, pitch_hz=take.pitch_hz)
        for seed, take in enumerate(TAKES)
        if take.name != VERSIONS[1]
    }
    audio[VERSIONS[1]] = _second_version(audio[VERSIONS[0]])
    for copy in COPIES:
        piece = cut(audio[copy.source], copy.start, copy.start + copy.seconds, rate=_RATE)
        audio[copy.target] = paste(audio[copy.target], copy.at, piece, rate=_RATE)
    return [soxr.resample(audio[take.name], _RATE, take.rate) for take in TAKES]
