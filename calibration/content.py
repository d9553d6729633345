"""Fit the network that says what kind of sound two excerpts share.

    python -m calibration.content SPEECH SOUNDS SCRATCH

SOUNDS holds the folders `noise`, `impact` and `other`, each with one folder of recordings for each
device or kind of source. Every sound is laid into two tracks, which are then degraded apart.
SCRATCH is that of `calibration.collect`, whose planted copies serve too.
"""

import argparse
import pickle
import re
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import signal, special

from calibration import corpus, networks, sounds
from calibration.corpus import SOURCE_RATE
from cmfindex.samples import RATE, Samples, array_reader
from cmfindex.synthetic.voice import speech as synthetic_speech
from cmfindex.verify.content import SOUNDS, SPEECH_DOUBTED, SPEECH_SURE, traits_of
from cmfindex.verify.stretch import Pairing, Stretch, find_stretch

TRACKS = 200
SLOTS = 48
SLOT = 3 * SOURCE_RATE // 2
SECONDS = (0.12, 0.2, 0.2, 0.2, 0.3, 0.3, 0.5, 0.5, 0.8, 1.2)
SHARES = {"speech": 0.15, "noise": 0.13, "tone": 0.27, "impact": 0.28, "other": 0.17}
SYNTHETIC = {
    "noise": (sounds.noise, sounds.humming_noise),
    "tone": (sounds.tone,),
    "impact": (sounds.impact,),
    "other": (sounds.notes,),
}
CONDITIONS = (
    *("clean", "clean", "clean", "clean", "mp3-32k", "aac-24k", "telephone", "gsm", "room", "clip"),
    *("opus-16k", "opus-8k+wav", "opus-6k", "amr-12k", "amr-5k+wav", "white-10+gate"),
    *("white-20", "white-10", "pink-12", "babble-10"),
)
COPIES = 40
"""Taken from each recording of `calibration.collect`, as more speech and pauses."""


@dataclass(frozen=True)
class Sources:
    speech: Path
    sounds: Path

    def piece(self, kind: str, length: int, rng: Generator) -> tuple[str, Samples]:
        """A sound of this kind, and the name of its voice or device."""
        if kind == "speech" and rng.random() < 0.05:
            return "synthetic", _loud(_synthetic(int(rng.integers(12))), length, rng)
        if kind == "speech" or (kind == "noise" and rng.random() < 0.5):
            folder = rng.choice(_folders(self.speech))
            voice = _voice(folder, rng.choice(["plain", "plain", "plain", "slow", "fast", "level"]))
            return folder.name, (_loud if kind == "speech" else _quiet)(voice, length, rng)
        if kind == "tone" or rng.random() < 0.45:
            return f"made-{rng.integers(30)}", rng.choice(SYNTHETIC[kind])(length, rng)
        folder = rng.choice(_folders(self.sounds / kind))
        recorded = _read(rng.choice(corpus.audio_files(folder)))
        recorded = np.pad(recorded, (0, length + 1))
        if kind == "impact":
            start = max(int(np.abs(recorded).argmax()) - int(rng.integers(100, length // 2)), 0)
            return folder.name, recorded[start : start + length]
        return folder.name, _loud(recorded, length, rng)

    def background(self, style: str, rng: Generator) -> Samples:
        """At about the level of the pieces if it is speech, and silent otherwise."""
        if style == "quiet":
            return np.zeros(SLOTS * SLOT)
        voice = _voice(rng.choice(_folders(self.speech)), "plain")
        return np.resize(np.roll(voice, rng.integers(len(voice))), SLOTS * SLOT) / voice.std()


_folders = cache(corpus.folders)
_read = cache(corpus.read)


@cache
def _voice(folder: Path, manner: str) -> Samples:
    if manner == "plain":
        return corpus.voice(folder)[: 300 * SOURCE_RATE]
    plain = _voice(folder, "plain")[: 60 * SOURCE_RATE]
    if manner == "level":
        return corpus.levelled(plain[: 20 * SOURCE_RATE])
    return signal.resample_poly(plain, *{"slow": (6, 5), "fast": (3, 4)}[manner])


@cache
def _synthetic(seed: int) -> Samples:
    return synthetic_speech(10, seed=1000 + seed, pitch_hz=90 + 16 * seed)


def _loud(samples: Samples, length: int, rng: Generator) -> Samples:
    """A stretch that is not far below the mean level for a good part of its length."""
    starts = rng.integers(len(samples) - length, size=12)
    pieces = [samples[at : at + length] for at in starts]
    levels = np.array([np.percentile(np.abs(piece[::8]), 70) for piece in pieces])
    return pieces[int((levels >= min(0.25 * samples[::50].std(), levels.max())).argmax())]


def _quiet(samples: Samples, length: int, rng: Generator) -> Samples:
    starts = rng.integers(len(samples) - length, size=60)
    piece = min((samples[at : at + length] for at in starts), key=lambda p: np.abs(p[::4]).max())
    pause = 1e-5 < np.abs(piece).max() < 0.4 * samples[::50].std()
    return piece if pause else sounds.noise(length, rng)


def examples(sources: Sources, seed: int) -> list[dict]:
    rng = np.random.default_rng(seed)
    style = rng.choice(["quiet", "between words", "under speech"], p=[0.4, 0.5, 0.1])
    tracks = [sources.background(style, rng) for _ in "ab"]
    hiss = 0 if rng.random() < 0.15 else 10 ** (-rng.uniform(22, 60) / 20)
    colour = sounds.noise(2 * SLOTS * SLOT, rng).reshape(2, -1) * hiss
    tracks = [track * (0.4 if style == "under speech" else 1) for track in tracks]
    laid = [_lay(sources, tracks, slot * SLOT, style, rng) for slot in range(SLOTS)]
    condition, shift = CONDITIONS[seed % len(CONDITIONS)], int(rng.integers(1, 300))
    crowds = [
        [sources.background("speech", rng) for _ in "1234"] for _ in "ab" if "babble" in condition
    ]
    a, b = (
        corpus.degrade(
            np.pad(tracks[side] + colour[side], (2 * shift * side, 0)),
            condition,
            crowds[side] if crowds else [],
            rng,
            room_seed=seed,
        )
        for side in (0, 1)
    )
    pairing, rows = Pairing(array_reader(a), array_reader(b), shift), []
    for kind, source, *places in laid:
        start, centre, stop = (place * RATE // SOURCE_RATE for place in places)
        stretch = find_stretch(pairing, centre, (start - RATE // 20, stop + RATE // 20))
        row = {"kind": kind, "source": source, "condition": condition}
        rows += _described(pairing, stretch, row)
    return rows


def copies(path: Path) -> list[dict]:
    data, rows = pickle.loads(path.read_bytes()), []
    voice, condition = re.match(r"([^-.]+)[^.]*\.(.*)", path.stem).groups()
    for number, copy in enumerate(data["planted"][:COPIES]):
        sides = data["heard"], data["heard" if number % 3 else "clean"]
        pairing, centre = (
            Pairing(*map(array_reader, sides), copy.lag),
            copy.start + copy.length // 2,
        )
        piece = data["clean"][copy.start :][: copy.length]
        if copy.pause or _is_spoken(piece):
            row = {"kind": "noise" if copy.pause else "speech", "source": voice}
            rows += _described(
                pairing, find_stretch(pairing, centre), row | {"condition": condition}
            )
    return rows


def _is_spoken(piece: Samples) -> bool:
    """Takes on home microphones hold loud clicks too, which are over in a moment."""
    energies = np.square(piece[: len(piece) // 80 * 80], dtype=float).reshape(-1, 80).sum(axis=1)
    return energies.sum() ** 2 > 3.5 * np.square(energies).sum()


def _described(pairing: Pairing, stretch: Stretch | None, row: dict) -> list[dict]:
    if not stretch or stretch.measures["all cells"] < 0.5:
        return []
    return [row | {"traits": traits_of(pairing, stretch), "measures": stretch.measures}]


def _lay(
    sources: Sources, tracks: list[Samples], slot: int, style: str, rng: Generator
) -> tuple[str, str, int, int, int]:
    """Put one sound into both tracks: its kind, its source, start, middle and end."""
    kind = rng.choice(list(SHARES), p=list(SHARES.values()))
    length = int(rng.choice(SECONDS) * SOURCE_RATE)
    source, piece = sources.piece(kind, length, rng)
    if kind in ("impact", "other", "tone") and rng.random() < (0.6 if kind == "impact" else 0.25):
        piece = signal.oaconvolve(piece, corpus.room(rng))[:length]
    decibels = {"speech": (-8, 6), "noise": (-40, -10)}.get(kind, (-28, 6))
    piece = piece / (piece.std() + 1e-12) * 10 ** (rng.uniform(*decibels) / 20)
    piece *= min(1, 15 / (np.abs(piece).max() + 1e-12))
    start = slot + int(rng.integers(SLOT - length))
    margin = int(rng.integers(4000)) * (rng.random() < (0.4 if kind == "speech" else 0.8))
    for track in tracks:
        if kind == "noise" and rng.random() < 0.9:
            # The same kind of noise lies all around, as it does on a line or in a room.
            around = _scrambled(piece, SLOT, rng)
            if style != "quiet":
                around += track[slot : slot + SLOT] * (
                    np.arange(SLOT) // 8000 % 2 == rng.integers(2)
                )
            track[slot : slot + SLOT] = around
        if style != "under speech" or kind in ("speech", "noise"):
            clear = margin * (kind != "noise")
            track[max(start - clear, slot) : start + length + clear] = 0
        track[start : start + length] += piece
    middle = int(np.abs(piece).argmax()) if kind == "impact" else length // 2
    return kind, source, start, start + middle, start + length


def _scrambled(piece: Samples, length: int, rng: Generator) -> Samples:
    """Noise of the same level and colour."""
    sizes = np.abs(np.fft.rfft(piece * np.hanning(len(piece)), length))
    noise = np.fft.irfft(sizes * np.exp(2j * np.pi * rng.random(len(sizes))))
    return noise * piece.std() / (noise.std() + 1e-20)


def report(rows: list[dict], chances: np.ndarray) -> None:
    kinds, speech = np.array([row["kind"] for row in rows]), chances[:, 0]
    print("held out   count  sure speech  doubted ", *(f"{kind:>7}" for kind in SOUNDS))
    for kind in SOUNDS:
        own = kinds == kind
        sure, doubted = (speech[own] >= SPEECH_SURE).mean(), (speech[own] >= SPEECH_DOUBTED).mean()
        named = np.bincount(chances[own].argmax(axis=1), minlength=len(SOUNDS)) / own.sum()
        print(
            f"{kind:8}{own.sum():8}{sure:13.1%}{doubted - sure:9.1%} ",
            *(f"{n:7.1%}" for n in named),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("speech", "sounds", "scratch"):
        parser.add_argument(name, type=Path)
    options = parser.parse_args()
    work = partial(examples, Sources(options.speech, options.sounds))
    rows = networks.kept(options.scratch / "content rows", work, range(TRACKS))
    recordings = sorted(options.scratch.glob("*.pickle"))
    rows += networks.kept(options.scratch / "copy rows", copies, recordings)
    names = list(rows[0]["traits"])
    values = np.array([list(row["traits"].values()) for row in rows])
    labels = np.array([SOUNDS.index(row["kind"]) for row in rows])
    fit = partial(networks.fit, names, units=64, fits=3, passes=50)
    fold, scores = (
        networks.folds([row["source"] for row in rows]),
        np.zeros((len(rows), len(SOUNDS))),
    )
    for held in (fold == number for number in range(networks.FOLDS)):
        scores[held] = fit(values[~held], labels[~held])(values[held])
    np.save(options.scratch / "held-out content", scores)
    report(rows, special.softmax(scores, axis=1))
    networks.write(content=fit(values, labels))


if __name__ == "__main__":
    from calibration import content

    content.main()
