"""The benchmarks' audio, built from a folder of speech, and the scoring of an audit of it.

    python -m benchmarks.collection build SPEECH OUT --hours 100
    python -m benchmarks.collection score OUT AUDIT.json

OUT/across is a small case of one-minute recordings in mixed formats, half of which hold pieces of
the other half. OUT/large holds any number of hours in files of a few minutes: the same speech
backwards, at other speeds and, once those are used up, shifted in frequency. No plain copy lies
between its files, or between them and the case. The first nine passes over the speech also lie
beyond the search for altered copies; audit more than that with `--no-altered`.
"""

import argparse
import json
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path

import numpy as np
import scipy.fft
import soundfile
import soxr

from cmfindex.comparisons import Interval
from cmfindex.results import Finding, Json, Range
from cmfindex.samples import Samples
from cmfindex.validation.conditions import RATE, Condition
from cmfindex.validation.copies import Copy, name_of, plant_across
from cmfindex.validation.excerpts import Excerpt

LENGTHS = 0.3, 0.3, 0.5, 0.5, 1.0, 1.0, 2.0
"""Of the copies in each recording that has any."""
CONDITIONS = "clean", "mp3-32k", "aac-32k", "opus-16k", "gsm", "noise-20", "noise-10"
CASE_SECONDS = 60
PART_SECONDS = 360

_SUFFIXES = ".flac", ".wav", ".ogg", ".mp3"
_SPEED_STEP = 0.015
_MOST_STEPS = 24
_UNSOUGHT_STEPS = 10
"""So many steps of speed lie beyond the search for altered copies."""
_SHIFT_HZ = 20


@dataclass(frozen=True)
class Voice:
    """One way to make other audio of the speech."""

    backwards: bool
    speed: float
    shift_hz: int

    def say(self, samples: Samples, rate: int) -> Samples:
        samples = soxr.resample(samples[:: -1 if self.backwards else 1], RATE * self.speed, rate)
        if not self.shift_hz:
            return samples
        size = scipy.fft.next_fast_len(len(samples), real=True)
        spectrum, bins = scipy.fft.rfft(samples, size), round(self.shift_hz * size / rate)
        return scipy.fft.irfft(np.pad(spectrum, (bins, 0)), size)[: len(samples)]


def voices() -> Iterator[Voice]:
    """Without end, and those that are least like each other first."""
    steps = sorted(
        range(-_MOST_STEPS, _MOST_STEPS + 1),
        key=lambda step: (step % _UNSOUGHT_STEPS > 0, step % 5 > 0, abs(step)),
    )
    for shift_hz in count(0, _SHIFT_HZ):
        for step in steps:
            for backwards in (True, False) if abs(step) >= _UNSOUGHT_STEPS else (True,):
                yield Voice(backwards, float(np.exp(step * _SPEED_STEP)), shift_hz)


@contextmanager
def _tape(speech: Path) -> Iterator[Samples]:
    """All the speech in a row, kept on disk."""
    files = sorted(path for path in speech.rglob("*") if path.suffix.lower() in _SUFFIXES)
    if not files:
        raise SystemExit(f"{speech} holds no file that ends in {', '.join(_SUFFIXES)}")
    with tempfile.TemporaryFile() as file:
        for path in files:
            samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
            file.write(soxr.resample(samples[:, 0], rate, RATE).tobytes())
        file.flush()
        yield np.asarray(np.memmap(file, np.float32, "r"))


def build_large(
    speech: Path,
    folder: Path,
    hours: float,
    *,
    rate: int = 8000,
    suffix: str = ".flac",
    jobs: int = 2,
) -> list[Path]:
    """The first files that last `hours` together. Those already in `folder` are kept."""
    folder.mkdir(parents=True, exist_ok=True)
    with _tape(speech) as tape, ThreadPoolExecutor(jobs) as threads:
        parts = np.array_split(tape, max(round(len(tape) / RATE / PART_SECONDS), 1))
        tasks, seconds = [], 0.0
        for voice, part in ((voice, part) for voice in voices() for part in parts):
            if seconds >= 3600 * hours:
                break
            tasks.append((folder / f"large-{len(tasks):06}{suffix}", voice, part, rate))
            seconds += len(part) / RATE / voice.speed
        return list(threads.map(lambda task: _write_large(*task), tasks))


def _write_large(path: Path, voice: Voice, part: Samples, rate: int) -> Path:
    if not path.exists():
        samples, unfinished = voice.say(part, rate), path.with_suffix(".part")
        samples *= 32767 / max(float(np.abs(samples).max()), 1.0)
        soundfile.write(unfinished, np.rint(samples).astype(np.int16), rate, format=path.suffix[1:])
        unfinished.rename(path)
    return path


def build_across(speech: Path, folder: Path, *, seed: int = 0, jobs: int = 2) -> Path:
    """Write the small case into `folder` unless it is there, and give the file of its copies."""
    truth = folder.with_name(f"{folder.name}-copies.json")
    if truth.exists():
        return truth
    if folder.exists():
        raise SystemExit(f"{folder} exists without {truth.name}; remove it or name another")
    folder.mkdir(parents=True)
    rng = np.random.default_rng(seed)
    with _tape(speech) as tape, tempfile.TemporaryDirectory() as scratch:
        minutes = _minutes(tape, Path(scratch))
        order = rng.permutation(len(minutes))
        sources, targets = plant_across([minutes[number] for number in order], LENGTHS, rng)
        names = {each.name: CONDITIONS[n % len(CONDITIONS)] for n, each in enumerate(targets)}

        def write(take, own_rng):
            take.write(folder, Condition.parse(names.get(take.name, "clean")), own_rng)

        with ThreadPoolExecutor(jobs) as threads:
            list(threads.map(write, sources + targets, rng.spawn(2 * len(sources))))
    copies = [asdict(paste.copy) for take in targets for paste in take.pastes]
    truth.write_text(json.dumps({"copies": copies, "conditions": names}))
    return truth


def _minutes(tape: Samples, scratch: Path) -> list[Excerpt]:
    size, excerpts = CASE_SECONDS * RATE, []
    if len(tape) < 2 * size:
        raise SystemExit(f"the small case needs at least {2 * CASE_SECONDS} s of speech")
    for number in range(len(tape) // size):
        np.save(file := scratch / f"{number}.npy", tape[number * size :][:size])
        excerpts.append(Excerpt(Range("", "", 0, 0, CASE_SECONDS), file))
    return excerpts


@dataclass(frozen=True)
class Score:
    planted: Counter[float]
    confirmed: Counter[float]
    """The copies found, by their length."""
    any_grade: Counter[float]
    missed: list[tuple[str, Copy]]
    """The copies not confirmed, each after its condition."""
    false: list[Finding]
    """All that was not planted, which includes any copy that the speech held already."""

    def __str__(self) -> str:
        recall = ", ".join(
            f"{length:g} s {self.confirmed[length]} ({self.any_grade[length]}) of {planted}"
            for length, planted in sorted(self.planted.items())
        )
        false = Counter(f"{each.grade} {each.content} {each.kind}" for each in self.false)
        listed = ", ".join(f"{number} {what}" for what, number in sorted(false.items()))
        return f"confirmed (with possible): {recall}; false: {listed or 'none'}"


def score(truth: Path, audit: Json) -> Score:
    """What `audit --json` printed, against the copies in the file that `build_across` gave."""
    known = json.loads(truth.read_text())
    copies = [
        Copy(**each | {side: Interval(**each[side]) for side in "ab"}) for each in known["copies"]
    ]
    true, false = defaultdict(list), []
    for finding in map(Finding.from_json, audit["findings"]):
        names = name_of(finding.a), name_of(finding.b)
        copy = next((c for c in copies if c.target in names and c.explains(finding)), None)
        (true[copy] if copy else false).append(finding)
    found = [copy for copy in copies if copy.edge_error(true[copy]) is not None]
    confirmed = [
        copy
        for copy in found
        if copy.edge_error(each for each in true[copy] if each.grade == "confirmed") is not None
    ]
    missed = [(known["conditions"][c.target], c) for c in copies if c not in confirmed]
    lengths = (Counter(copy.length for copy in some) for some in (copies, confirmed, found))
    return Score(*lengths, missed, false)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    jobs = parser.add_subparsers(dest="job", required=True)
    build, scoring = jobs.add_parser("build"), jobs.add_parser("score")
    build.add_argument("speech", type=Path)
    build.add_argument("out", type=Path)
    build.add_argument("--hours", type=float, default=0, help="of the large set")
    build.add_argument("--rate", type=int, choices=(8000, 16000), default=8000)
    build.add_argument("--suffix", choices=(".flac", ".wav"), default=".flac")
    build.add_argument("--seed", type=int, default=0, help="of the small case")
    scoring.add_argument("out", type=Path)
    scoring.add_argument("audit", type=Path)
    given = parser.parse_args()
    if given.job == "score":
        print(score(given.out / "across-copies.json", json.loads(given.audit.read_text())))
    else:
        build_across(given.speech, given.out / "across", seed=given.seed)
        large = given.out / "large"
        build_large(given.speech, large, given.hours, rate=given.rate, suffix=given.suffix)


if __name__ == "__main__":
    main()
