"""Measure the candidates that the search proposes in speech with known copies.

    python -m calibration.collect SPEECH SCRATCH

SPEECH holds folders of FLAC files, one folder for each voice. Recordings and their candidates
are kept in SCRATCH, so that only the measuring is repeated after a change to the verifier.
"""

import argparse
import pickle
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from calibration import corpus
from cmfindex.fingerprint.hashing import DENSE, read_schemes
from cmfindex.jobs import searching, verifying
from cmfindex.jobs.runner import open_runner
from cmfindex.jobs.verifying import Lead, Partner, Subject
from cmfindex.samples import Samples, array_reader
from cmfindex.store.database import Database
from cmfindex.store.votes import OFFERED
from cmfindex.verify.alignment import SPAN, align
from cmfindex.verify.measures import Measures
from cmfindex.verify.stretch import Pairing, find_stretch

SECONDS = 240
"""Of each voice."""

LEAST_FIT = 0.24
"""Chance candidates that align worse than this are too easy to teach anything."""


@dataclass(frozen=True)
class Recording:
    voice: Path
    level: bool
    condition: str
    crowd: tuple[Path, ...]

    @property
    def name(self) -> str:
        return f"{self.voice.name}{'-level' * self.level}.{self.condition}"


def recordings(speech: Path) -> Iterator[Recording]:
    """Each voice under half of the conditions, or all if it says the same words over and over."""
    voices = sorted({path.parent for path in speech.rglob("*.flac")})
    for number, voice in enumerate(voices):
        crowd = tuple(voices[(number + step) % len(voices)] for step in (3, 5, 8, 11))
        for place, condition in enumerate(corpus.CONDITIONS):
            repeats = voice.parent.name == "digits"
            if (number + place) % 2 or repeats or condition == "opus-6k":
                yield Recording(voice, False, condition, crowd)
            if (number + place) % (3 if repeats else 6) == 0:
                yield Recording(voice, True, condition, crowd)


def prepare(db: Database, recording: Recording) -> dict:
    rng = np.random.default_rng(zlib.crc32(recording.name.encode()))
    speech = corpus.voice(recording.voice)[: SECONDS * corpus.SOURCE_RATE]
    speech = corpus.levelled(speech) if recording.level else speech
    pauses = recording.condition in ("clean", "mp3-32k", "telephone")
    edited, planted = corpus.plant(speech, rng, pauses=pauses)
    crowd = [corpus.voice(each) for each in recording.crowd if "babble" in recording.condition]
    heard = corpus.degrade(edited, recording.condition, crowd, rng)
    subject = Subject(
        Partner(0, 0, corpus.coding(recording.condition)), array_reader(heard), 0, len(heard)
    )
    hashes = read_schemes(subject.read, 0, len(heard), set(DENSE))
    with db.transaction() as connection:
        poll = searching.nearby_poll(connection, subject, hashes)
        rough = verifying.leads(poll.candidates, {OFFERED: subject.own})
        batches = list(verifying.aligned(connection, subject, rough))
    leads = [each for batch in batches for each in zip(*batch, strict=True)]
    clean = corpus.degrade(edited, "clean", [], rng)
    return {"heard": heard, "clean": clean, "planted": planted, "leads": leads}


def measured(db: Database, scratch: Path, recording: Recording) -> list[dict]:
    """A row for each examined lead: with both sides degraded, and with one side clean."""
    kept = scratch / f"{recording.name}.pickle"
    if not kept.exists():
        kept.write_bytes(pickle.dumps(prepare(db, recording)))
    data = pickle.loads(kept.read_bytes())
    rows, seen = [], set()
    for number, (lead, cues) in enumerate(data["leads"]):
        copy = _planted_at(lead, data["planted"])
        place = (copy or lead.centre // 2048, lead.lag // 4)
        exact = copy is None or abs(copy.lag - lead.lag) <= 8
        if (copy is None and cues[0] < LEAST_FIT) or place in seen or not exact:
            continue
        seen.add(place)
        one_sided = recording.condition != "clean" and (copy or number % 3 == 0)
        for other in ("heard", "clean") if one_sided else ("heard",):
            if measures := _measure(data["heard"], data[other], lead):
                rows.append(
                    {
                        "recording": recording.name,
                        "one sided": other == "clean",
                        "copy": copy,
                        "lead": lead,
                        "cues": cues,
                        "measures": measures,
                    }
                )
    return rows


def _planted_at(lead: Lead, planted: list[corpus.Planted]) -> corpus.Planted | None:
    near = (c for c in planted if abs(c.lag - lead.lag) < 400)
    return next((c for c in near if -4000 < lead.centre - c.start < c.length + 4000), None)


def _measure(a: Samples, b: Samples, lead: Lead) -> Measures | None:
    read_a, read_b, lag = array_reader(a), array_reader(b), lead.lag
    if a is not b:
        start = lead.centre - SPAN // 2
        excerpts = read_a(start, start + SPAN), read_b(start + lag, start + lag + SPAN)
        lag += int(align(excerpts[0][None], excerpts[1][None])[0][0])
    stretch = find_stretch(Pairing(read_a, read_b, lag), lead.centre)
    return stretch and stretch.measures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path)
    parser.add_argument("scratch", type=Path)
    options = parser.parse_args()
    options.scratch.mkdir(exist_ok=True)
    db = Database.open(options.scratch / "home")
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
