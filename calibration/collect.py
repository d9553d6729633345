"""Measure the candidates that the search proposes in speech with known copies.

    python -m calibration.collect SPEECH SCRATCH

SPEECH holds folders of audio files, one folder for each voice. Those under `digits` and `takes`
say the same words over and over. Recordings and their candidates are kept in SCRATCH, so that only
the measuring is repeated after a change to the verifier.
"""

import argparse
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from calibration import corpus, networks
from cmfindex.fingerprint.hashing import read_schemes
from cmfindex.samples import Reader, array_reader
from cmfindex.search import blocks, verification
from cmfindex.search.kinds import NEARBY
from cmfindex.search.verification import Partner, Placement, Subject
from cmfindex.store.database import Database
from cmfindex.store.schema.migrate import open_database
from cmfindex.verify.alignment import SPAN, align
from cmfindex.verify.glance import WIDTH, glance
from cmfindex.verify.stretch import Pairing, find_stretch
from cmfindex.workers.runner import open_runner

SECONDS = 180
"""Of each recording."""

HARDEST = ("opus-6k", "white-10", "babble-10")
SPEEDS = (85, 115, 135)

SAME_BREADTH = 0.7
"""No two utterances are so alike over all their cells."""

HARD_FIT = 0.24
SAMPLED = 11
"""Every chance candidate that aligns this well is measured, and one in so many of the rest."""


@dataclass(frozen=True)
class Recording(corpus.Voice):
    crowd: tuple[Path, ...] = ()


def recordings(speech: Path) -> Iterator[Recording]:
    """Each voice under the hardest conditions and a third of the rest, and at other speeds.

    One that says the same words over and over is heard under twice as many.
    """
    voices = corpus.folders(speech)
    for number, voice in enumerate(voices):
        crowd = tuple(voices[(number + step) % len(voices)] for step in (3, 5, 8, 11))
        repeats = voice.parent.name in ("digits", "takes")
        for place, condition in enumerate(corpus.CONDITIONS):
            turn = number + place
            if turn % 3 == 0 or condition in HARDEST:
                yield Recording(voice, condition, crowd=crowd)
            if turn % (3 if repeats else 12) == 1:
                yield Recording(voice, condition, speed=SPEEDS[turn // 3 % 3], crowd=crowd)
            if turn % (6 if repeats else 12) == 2:
                yield Recording(voice, condition, level=True, crowd=crowd)


def prepare(db: Database, recording: Recording) -> dict:
    speech, rng = recording.speech(SECONDS)
    pauses = recording.condition in ("clean", "mp3-32k", "telephone")
    edited, planted = corpus.plant(speech, rng, pauses=pauses)
    crowd = [corpus.voice(each) for each in recording.crowd if "babble" in recording.condition]
    heard = corpus.degrade(edited, recording.condition, crowd, rng)
    subject = Subject(
        Partner(0, 0, corpus.coding(recording.condition)), array_reader(heard), 0, len(heard)
    )
    hashes = read_schemes(subject.read, 0, len(heard), set(NEARBY[subject.own.coding].schemes))
    with db.transaction() as connection:
        proposal = blocks.propose_nearby(connection, subject, hashes)
        rough = verification.placements(proposal.candidates, subject.own, [])
        batches = list(verification.aligned(connection, subject, rough))
    placements = [each for batch in batches for each in zip(*batch, strict=True)]
    clean = corpus.degrade(edited, "clean", [], rng)
    return {"heard": heard, "clean": clean, "planted": planted, "placements": placements}


def measured(db: Database, scratch: Path, recording: Recording) -> list[dict]:
    """Rows for the placements, with both sides degraded and with one side clean.

    Those that are `typical` are a fair sample, for the screen. Not all have `measures`.
    """
    data = networks.cached(scratch / f"{recording.name}.pickle", partial(prepare, db, recording))
    rows, seen, heard = [], set(), array_reader(data["heard"])
    for number, (placement, cues) in enumerate(data["placements"]):
        copy = _planted_at(placement, data["planted"])
        place = (copy or placement.centre // 2048, placement.lag // 4)
        typical = copy is not None or number % SAMPLED == 1
        hard = cues[0] >= HARD_FIT
        if not (typical or hard) or place in seen or (copy and abs(copy.lag - placement.lag) > 8):
            continue
        seen.add(place)
        if not copy and hard and _same_audio(array_reader(data["clean"]), placement):
            continue
        one_sided = recording.condition != "clean" and (copy or number % 3 == 0)
        for other in ("heard", "clean") if one_sided else ("heard",):
            row = {"recording": recording.name, "one sided": other == "clean", "copy": copy}
            row |= {"voice": recording.voice.name, "condition": recording.condition}
            figures = _measure(heard, array_reader(data[other]), placement, number)
            rows.append(row | {"typical": typical, "placement": placement} | figures)
    return rows


def _planted_at(placement: Placement, planted: list[corpus.Planted]) -> corpus.Planted | None:
    near = (c for c in planted if abs(c.lag - placement.lag) < 400)
    return next((c for c in near if -4000 < placement.centre - c.start < c.length + 4000), None)


def _same_audio(clean: Reader, placement: Placement) -> bool:
    """Whether the speech held this copy before any was planted, as edited recordings do."""
    start = placement.centre - SPAN // 4
    a, b = (np.diff(clean(at, at + SPAN // 2)) for at in (start, start + placement.lag))
    if abs(a @ b) < 0.8 * np.linalg.norm(a) * np.linalg.norm(b):
        return False
    stretch = find_stretch(Pairing(clean, clean, placement.lag), placement.centre)
    return stretch is not None and stretch.breadth > SAME_BREADTH


def _measure(a: Reader, b: Reader, placement: Placement, seed: int) -> dict:
    """The placement is put off by as much as votes are, and aligned again."""
    start, lag = placement.centre - SPAN // 2, placement.lag + seed * 37 % 81 - 40
    shifts, cues = align(a(start, start + SPAN)[None], b(start + lag, start + lag + SPAN)[None])
    lag += int(shifts[0])
    stretch = find_stretch(Pairing(a, b, lag), placement.centre)
    figures = {"cues": cues[0], "glance": _glance(Pairing(a, b, lag), placement.centre)}
    return figures | {"lag": lag, "measures": stretch and stretch.measures}


def _glance(pairing: Pairing, centre: int) -> dict[str, float]:
    a, b = pairing.excerpts(centre - WIDTH // 2, centre + WIDTH // 2)
    return {name: float(column[0]) for name, column in glance(a[None], b[None]).items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path)
    parser.add_argument("scratch", type=Path)
    options = parser.parse_args()
    options.scratch.mkdir(exist_ok=True)
    db = open_database(options.scratch / "home")
    rows = []
    try:
        with open_runner() as runner:
            work = partial(measured, db, options.scratch)
            for recording, found in runner.map(work, recordings(options.speech)):
                print(recording.name, len(found), flush=True)
                rows += found
    finally:
        db.server.stop()
    rows.sort(key=lambda row: row["recording"])
    (options.scratch / "rows").write_bytes(pickle.dumps(rows))


if __name__ == "__main__":
    from calibration import collect

    collect.main()
