"""Fit the network that tells an altered copy from a word that is said again.

    python -m calibration.altered SPEECH SCRATCH

SPEECH is as for `calibration.collect`. Recordings and their candidates are kept in SCRATCH, and so
are their measurements, in files named *.rows: delete those after a change to the measuring.
"""

import argparse
import pickle
import subprocess
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import soxr
from numpy.random import Generator
from scipy import signal

from calibration import corpus, networks
from calibration.corpus import SOURCE_RATE
from cmfindex.fingerprint.hashing import STORED, read_schemes
from cmfindex.fingerprint.scaling import LOOSE
from cmfindex.samples import RATE, Reader, Samples, array_reader
from cmfindex.search import alterations, altered_verification
from cmfindex.store.database import Database
from cmfindex.store.schema.migrate import open_database
from cmfindex.verify.altered.direct import direct_sound
from cmfindex.verify.altered.examination import (
    LEAST_DIRECT,
    LEAST_GLANCE,
    WEIGHTS,
    Measured,
    is_speech,
    look,
    measure,
)
from cmfindex.verify.altered.tracing import glance, trace
from cmfindex.verify.altered.warp import Warp
from cmfindex.verify.grading import CONFIRMED, POSSIBLE
from cmfindex.verify.network import Network

CONDITIONS = ("clean", "white-20", "clean", "mp3-32k", "clean", "white-20", "opus-16k", "pink-12")
CHANGES = (
    *("splice", "vocoder", "room", "pitch", "speed", "replay"),
    *("vocoder", "both", "room", "spliced pitch", "pitch"),
)
LENGTHS = (0.3, 0.4, 0.5, 0.5, 0.5, 0.7, 1.0, 1.4)
"""Seconds of the pieces that are cut from each changed passage."""

FAILING = 50
MARGIN = 2.0
"""Between the highest chance score and `confirmed`, in the network's own units."""
POSSIBLE_SHARE = 0.005
"""Of the measured chance candidates, so many reach `possible`."""
SAME_AUDIO = 0.95
"""The waveforms of two takes never correlate so well for a quarter of a second."""

_SLOT = 2 * SOURCE_RATE


@dataclass(frozen=True)
class Recording:
    voice: Path
    condition: str
    seconds: int
    """How much of the voice is searched for chance candidates."""
    level: bool = False
    changes: int = 0
    """How many of its passages are changed and pasted."""
    speed: int = 100
    """In percent. Played slower or faster, a voice is another one."""

    @property
    def name(self) -> str:
        speed = f"-{self.speed}" * (self.speed != 100)
        return f"{self.voice.name}{'-level' * self.level}{speed}.{self.condition}"


def recordings(voices: list[Path]) -> Iterator[Recording]:
    """A voice that says the same words over and over is heard whole, and in several ways."""
    for number, voice in enumerate(voices):
        condition = CONDITIONS[number % len(CONDITIONS)]
        if voice.parent.name in ("digits", "takes"):
            yield Recording(voice, "clean", 300, changes=5)
            yield Recording(voice, ("white-20", "mp3-32k")[number % 2], 120, changes=3)
            yield Recording(voice, "clean", 60, level=True, changes=2)
            yield Recording(voice, "room", 150, changes=3, speed=110)
        if voice.parent.name == "digits":
            yield Recording(voice, "clean", 200, changes=4, speed=140)
            yield Recording(voice, "opus-16k", 200, changes=4, speed=90)
        elif voice.parent.name != "takes":
            yield Recording(voice, condition, 60, changes=6)


def changed(samples: Samples, change: str, rng: Generator) -> tuple[Samples, float]:
    """The samples after a change, and the factor of their pitch."""
    level = samples.std()
    tempo = 1 + rng.choice([-1, 1]) * rng.uniform(0.02, 0.16)
    pitch = 2 ** (rng.choice([-1, 1]) * rng.uniform(0.1, 2) / 12)
    if change == "speed":
        return soxr.resample(samples, SOURCE_RATE * pitch, SOURCE_RATE), pitch
    if change == "replay":
        speaker = signal.butter(4, rng.uniform(200, 500), "highpass", fs=SOURCE_RATE, output="sos")
        samples = signal.sosfilt(speaker, np.tanh(samples / samples.std() / 5))
    if change in ("room", "replay"):
        steps = "room" if change == "room" else "room+white-20"
        wet = soxr.resample(corpus.degrade(samples, steps, [], rng), RATE, SOURCE_RATE)
        return wet * (level / wet.std()), 1.0
    style = rng.choice(["", "", "", ":transients=smooth", ":phase=independent", ":window=short"])
    graph, pitch = {
        "splice": (f"atempo={tempo}", 1.0),
        "vocoder": (f"rubberband=tempo={tempo}{style}", 1.0),
        "pitch": (f"rubberband=pitch={pitch}{style}", pitch),
        "both": (f"rubberband=pitch={pitch}:tempo={tempo**0.5}{style}", pitch),
        "spliced pitch": (f"asetrate={round(SOURCE_RATE * pitch)},atempo={1 / pitch}", pitch),
    }[change]
    raw = f"-f f32le -ar {SOURCE_RATE} -ac 1"
    command = [imageio_ffmpeg.get_ffmpeg_exe(), *f"-v error {raw} -i - -af {graph} {raw} -".split()]
    done = subprocess.run(command, input=samples.tobytes(), stdout=subprocess.PIPE, check=True)
    return np.frombuffer(done.stdout, np.float32), pitch


def forged(speech: Samples, count: int, rng: Generator) -> tuple[Samples, list[tuple[Warp, bool]]]:
    """Other speech of the voice with changed pieces pasted in, and a rough place for each."""
    length, first = sum(LENGTHS) + 2.0, rng.integers(len(CHANGES))
    slots, warps = [], []
    for number in range(count):
        origin = int(rng.integers(len(speech) - length * SOURCE_RATE)) // 2 * 2
        passage = speech[origin : origin + round(length * SOURCE_RATE)]
        other, pitch = changed(passage, CHANGES[(first + number) % len(CHANGES)], rng)
        stretch = len(other) / len(passage)
        for seconds in LENGTHS:
            size = round(seconds * SOURCE_RATE)
            starts = rng.integers(SOURCE_RATE // 2, len(passage) - size - SOURCE_RATE // 2, 3)
            start = max(starts, key=lambda at: passage[at : at + size].std())
            piece = other[round(start * stretch) : round((start + size) * stretch)]
            slot = speech[rng.integers(len(speech) - _SLOT) :][:_SLOT].copy()
            at = (_SLOT - len(piece)) // 2
            slot[at : at + len(piece)] = piece * 10 ** (rng.uniform(-4, 4) / 20)
            inside = size * rng.uniform(0.3, 0.7)
            here, there = origin + start + inside, len(slots) * _SLOT + at + inside * stretch
            here, there = (round(each * RATE / SOURCE_RATE) for each in (here, there))
            rough = 1.0 if pitch == 1 else pitch * (1 + rng.normal(0, 0.002))
            warps.append((Warp(here, there - here, pitch=rough), False))
            slots.append(slot)
    return np.concatenate(slots), warps


def chance_candidates(db: Database, samples: Samples) -> list[tuple[Warp, bool]]:
    """The search's candidates, each with whether it is faint."""
    hashes = read_schemes(array_reader(samples), 0, len(samples), {STORED, LOOSE})
    with db.transaction() as connection:
        join = alterations.among(connection, hashes[STORED], later=False)
        found = alterations.propose(join, hashes[LOOSE], hashes[STORED])
    return [
        (altered_verification.warp_of(each), altered_verification.is_faint(each)) for each in found
    ]


def prepare(db: Database, recording: Recording) -> dict:
    rng = np.random.default_rng(zlib.crc32(recording.name.encode()))
    speech, length = corpus.voice(recording.voice, recording.speed), recording.seconds * SOURCE_RATE
    speech = speech[rng.integers(max(len(speech) - length, 1)) :][:length]
    speech = corpus.levelled(speech) if recording.level else speech
    edited, copies = forged(speech, recording.changes, rng)
    heard, edited = (corpus.degrade(x, recording.condition, [], rng, 1) for x in (speech, edited))
    clean = corpus.degrade(speech, "clean", [], rng)
    chance = chance_candidates(db, heard)
    return {"heard": heard, "clean": clean, "edited": edited, "copies": copies, "chance": chance}


def measured(db: Database, scratch: Path, recording: Recording) -> list[dict]:
    data = _kept(scratch / f"{recording.name}.pickle", partial(prepare, db, recording))
    facts = {"voice": recording.voice.name, "name": recording.name}
    return [
        facts
        | {
            "passed": passed,
            "brief": found.brief,
            "copy": copy,
            "warp": warp,
            "measures": found.measures,
        }
        for passed, pairs in ((True, _passing(data)), (False, _failing(data)))
        for copy, warp, found in pairs
    ]


def _passing(data: dict) -> Iterator[tuple[bool, Warp, Measured]]:
    """What the search would measure. Every other pair has one side clean."""
    heard, clean, edited = (array_reader(data[key]) for key in ("heard", "clean", "edited"))
    for kind, other in (("copies", edited), ("chance", heard)):
        for number, (warp, faint) in enumerate(data[kind]):
            own = clean if number % 2 else heard
            seen = look(own, other, warp, faint=faint)
            found = seen and measure(seen)
            if found and (kind == "copies" or _is_chance(own, other, clean, found)):
                yield kind == "copies", warp, found


def _failing(data: dict) -> Iterator[tuple[bool, Warp, Measured]]:
    """The heaviest candidates that a quick look dismisses.

    Most voices have no others, and without them any faint likeness would pass for a copy.
    """
    heard = array_reader(data["heard"])
    looks = ((warp, *glance(heard, heard, warp)) for warp, _ in data["chance"])
    failing = (each for each in looks if each[1] < LEAST_GLANCE)
    for warp, _, first in islice(failing, FAILING):
        if (
            warp.pitch == 1
            and direct_sound(heard, heard, warp.origin, round(warp.lag))[0] >= LEAST_DIRECT
        ):
            continue
        if found := measure(trace(heard, heard, first)):
            yield False, warp, found


def _is_chance(a: Reader, b: Reader, clean: Reader, found: Measured) -> bool:
    """Whether it is speech, and not a word that the collection holds twice."""
    if found.waveform.straight > 0.7:
        speed, (start, stop) = found.waveform.speed, found.span
        ours, theirs = (
            clean(start, stop),
            Warp(start, speed.lag_at(start)).retuned(clean)(start, stop),
        )
        if (
            stop - start > RATE // 4
            and np.corrcoef(np.diff(ours), np.diff(theirs))[0, 1] > SAME_AUDIO
        ):
            return False
    return is_speech(a, b, found)


def fit(rows: list[dict]) -> Network:
    """The network, scaled so that its scores on held-out voices meet the usual thresholds."""
    inputs = list(rows[0]["measures"])
    values = np.array([list(row["measures"].values()) for row in rows])
    copies, folds = np.array([row["copy"] for row in rows]), _folds(rows)
    fitted = partial(networks.fit, inputs, units=12, fits=2, passes=80)
    scores, parts = np.zeros(len(rows)), []
    for fold in range(networks.FOLDS):
        parts.append(fitted(values[folds != fold], copies[folds != fold]))
        scores[folds == fold] = parts[-1](values[folds == fold])
    at_risk = ~copies & np.array([row["passed"] for row in rows])
    chance = scores[at_risk]
    long = ~np.array([row["brief"] for row in rows])
    sure, possible = scores[at_risk & long].max() + MARGIN, np.quantile(chance, 1 - POSSIBLE_SHARE)
    print(f"{len(chance):,} chance candidates and {copies.sum():,} copies were measured")
    print(f"possible from {possible:.1f}: {np.mean(scores[copies] >= possible):.1%} of the copies")
    print(
        f"confirmed from {sure:.1f}: {np.mean((long & (scores >= sure))[copies]):.1%} of the copies"
    )
    for place in sorted(np.flatnonzero(at_risk & long), key=lambda each: -scores[each])[:5]:
        print(f"  chance {scores[place]:.1f}: {rows[place]['name']} {rows[place]['warp']}")
    return _rescaled(parts, possible, sure)


def _folds(rows: list[dict]) -> np.ndarray:
    """A few voices give most of the chance candidates, so those are dealt out in turn."""
    counts = Counter(row["voice"] for row in rows if not row["copy"])
    voices = sorted({row["voice"] for row in rows}, key=lambda voice: (-counts[voice], voice))
    return np.array([voices.index(row["voice"]) % networks.FOLDS for row in rows])


def _rescaled(parts: list[Network], possible: float, sure: float) -> Network:
    """The mean of the folds' networks, on the scale of a plain copy's score."""
    gain = (CONFIRMED - POSSIBLE) / (sure - possible)
    return Network(
        parts[0].inputs,
        np.min([each.low for each in parts], axis=0),
        np.max([each.high for each in parts], axis=0),
        np.concatenate([each.hidden for each in parts]),
        np.concatenate([each.hidden_bias for each in parts]),
        np.concatenate([each.output for each in parts]) * gain / len(parts),
        np.asarray((np.mean([each.output_bias for each in parts]) - possible) * gain + POSSIBLE),
    )


def _kept(path: Path, make: partial) -> object:
    if not path.exists():
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path)
    parser.add_argument("scratch", type=Path)
    options = parser.parse_args()
    options.scratch.mkdir(exist_ok=True)
    db, rows = open_database(options.scratch / "home"), []
    try:
        for recording in recordings(corpus.folders(options.speech)):
            make = partial(measured, db, options.scratch, recording)
            rows += _kept(options.scratch / f"{recording.name}.rows", make)
            print(recording.name, len(rows), flush=True)
    finally:
        db.server.stop()
    networks.write(WEIGHTS, altered=fit(rows))


if __name__ == "__main__":
    main()
