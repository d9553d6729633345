"""Fit the network that finds where two versions of some speech hold different sounds.

    python -m calibration.differences SPEECH SCRATCH

Words are replaced, muted or bleeped in one version, and the two are then degraded apart.
"""

import argparse
from functools import cache, partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from calibration import corpus, networks
from calibration.corpus import SOURCE_RATE
from cmfindex.samples import RATE, Samples, array_reader
from cmfindex.verify import continuity
from cmfindex.verify.alignment import SPAN, align
from cmfindex.verify.following import compared
from cmfindex.verify.spectra import HOP
from cmfindex.verify.stretch import Pairing, find_stretch

PAIRS = 330
SLOTS = 8
SLOT = 4 * SOURCE_RATE
"""Each begins with 1.5 s that agree, and may have one edit after them."""
AGREEING = 3 * SOURCE_RATE // 2
STEP = SOURCE_RATE // RATE
CONDITIONS = (*corpus.CONDITIONS, "clean", "opus-16k")

_voice = cache(corpus.voice)


def examples(voices: list[Path], seed: int) -> list[dict]:
    rng = np.random.default_rng(seed)
    folder, condition = voices[rng.integers(len(voices))], CONDITIONS[seed % len(CONDITIONS)]
    talk, other = _part(folder, rng), _part(rng.choice([folder, rng.choice(voices)]), rng)
    if rng.random() < 0.4:
        talk *= np.repeat(rng.choice([1, 1, 0.3, 0.1], SLOTS), SLOT)[
            np.arange(len(talk)) - AGREEING
        ]
    first, second = talk.copy(), talk.copy()
    edits = [_edit(rng.choice(2), (first, second), other, n * SLOT, rng) for n in range(SLOTS)]
    changed = np.maximum(first**2, second**2) * (first != second)
    if rng.random() < 0.3:
        second *= np.interp(
            np.arange(len(talk)) / 4000, np.arange(200), 2 ** rng.normal(0, 0.5, 200)
        )
    shift = int(rng.integers(1, 300))
    both = rng.random() < 0.6
    a = _degraded(first, condition if both else "clean", voices, rng, seed)
    b = _degraded(np.pad(second, (STEP * shift, 0)), condition, voices, rng, seed)
    found = (_frames(a, b, shift, n * SLOT // STEP, changed, rng) for n in range(SLOTS))
    return [
        frames | {"voice": folder.name, "condition": condition, "edit": edit}
        for frames, edit in zip(found, edits, strict=True)
        if frames
    ]


def _part(folder: Path, rng: Generator) -> Samples:
    voice = _voice(folder)
    return np.resize(voice[rng.integers(len(voice) // 2) :], SLOTS * SLOT) / voice.std()


def _edit(
    side: int, versions: tuple[Samples, Samples], other: Samples, slot: int, rng: Generator
) -> float:
    """The length of the edit in seconds, or 0."""
    seconds = rng.choice([0, 0, 0, 0.15, 0.25, 0.25, 0.4, 0.8, 2])
    length, talk = int(seconds * SOURCE_RATE), versions[side]
    start = slot + int(rng.integers(AGREEING + 2000, SLOT - length))
    kind, source = (
        rng.choice(["word", "mute", "bleep"], p=[0.86, 0.1, 0.04]),
        rng.integers(len(other) - length),
    )
    level = np.sqrt(np.mean(talk[slot + AGREEING : slot + SLOT] ** 2))
    bleep = np.sin(np.arange(length) * rng.uniform(0.2, 0.6))
    pieces = {"word": other[source : source + length], "mute": 0, "bleep": bleep}
    talk[start : start + length] = pieces[kind] * level
    return seconds


def _degraded(
    samples: Samples, condition: str, voices: list[Path], rng: Generator, seed: int
) -> Samples:
    crowd = [_part(rng.choice(voices), rng) for _ in "1234" if "babble" in condition]
    return corpus.degrade(samples, condition, crowd, rng, room_seed=seed)


def _frames(a: Samples, b: Samples, lag: int, slot: int, changed: Samples, rng: Generator) -> dict:
    """The inputs for the frames of a slot, and whether an edit can be heard in each."""
    read_a, read_b, centre = array_reader(a), array_reader(b), slot + AGREEING // STEP // 2
    start = centre - SPAN // 2
    lag += int(
        align(read_a(start, start + SPAN)[None], read_b(start + lag, start + lag + SPAN)[None])[0][
            0
        ]
    )
    pairing = Pairing(read_a, read_b, lag)
    stretch = find_stretch(pairing, centre)
    if not stretch or stretch.measures["all cells"] < 1.3:
        return {}
    first, length = slot + AGREEING // STEP, (SLOT - AGREEING) // STEP // HOP * HOP - HOP
    unfollowed = np.full(length // HOP + 1, rng.normal(0, 0.2))
    pair = compared(pairing, stretch, first, length, unfollowed)
    edited = np.pad(changed, (HOP, 0))[first * STEP :][: (length + HOP) * STEP].reshape(
        -1, HOP * STEP
    )
    heard = (edited.mean(axis=1) > 0.002) & (pair.sound > 0.7)
    rows = continuity.inputs(continuity.cues(pair), stretch.agreeing)
    touched = np.convolve(edited.any(axis=1), np.ones(7), "same") > 0
    return {
        "inputs": rows.astype(np.float32),
        "differs": heard,
        "taught": heard | ~touched | (pair.sound < 0.4),
    }


def _fitted(slots: list[dict]):
    parts = [(s["inputs"][s["taught"]][::3], s["differs"][s["taught"]][::3]) for s in slots]
    rows, labels = (np.concatenate(each) for each in zip(*parts, strict=True))
    return networks.fit(continuity.INPUTS, rows, labels, units=16, fits=2, passes=12)


def report(slots: list[dict], broken: np.ndarray) -> None:
    edits, conditions = (np.array([s[key] for s in slots]) for key in ("edit", "condition"))
    heard = np.array([s["differs"].sum() * HOP / RATE for s in slots])
    print("held out: broken with no edit, and with 0.15 to 0.3 s or more of an edit to hear")
    for condition in dict.fromkeys(CONDITIONS):
        kinds = edits == 0, (heard >= 0.15) & (heard < 0.3), heard >= 0.3
        chosen = (broken[kind & (conditions == condition)] for kind in kinds)
        print(f"  {condition:26}", *(f"{each.sum():3}/{len(each):<3}" for each in chosen))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path)
    parser.add_argument("scratch", type=Path)
    options = parser.parse_args()
    work = partial(examples, corpus.folders(options.speech))
    slots = networks.kept(options.scratch / "difference rows", work, range(PAIRS))
    fold, broken = networks.folds([slot["voice"] for slot in slots]), np.zeros(len(slots), bool)
    for number in range(networks.FOLDS):
        network = _fitted([slot for slot, own in zip(slots, fold, strict=True) if own != number])
        for place in np.flatnonzero(fold == number):
            broken[place] = continuity.first_break(network(slots[place]["inputs"])) is not None
    report(slots, broken)
    networks.write(difference=_fitted(slots))


if __name__ == "__main__":
    from calibration import differences

    differences.main()
