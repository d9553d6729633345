"""`compare` on two long versions against `detect` on one of them, each in a new index.

    python -m benchmarks.versions --scratch FOLDER [--hours 3]

The recording is synthetic speech. Its second version has noise, a clock that runs 100 ppm apart,
and a cut and a mute in every five minutes.
"""

import argparse
import resource
import shutil
from pathlib import Path

import numpy as np
import soundfile
import soxr

from benchmarks.measuring import Run, cmfindex
from cmfindex.store.database import Database
from cmfindex.store.schema.migrate import open_database
from cmfindex.synthetic.voice import speech

RATE = 16000
BLOCK_SECONDS = 300
CUT = slice(100 * RATE, 101 * RATE)
MUTE = slice(200 * RATE, 201 * RATE)


def write_versions(a: Path, b: Path, blocks: int) -> None:
    clock, rng = soxr.ResampleStream(RATE, RATE * 1.0001, 1), np.random.default_rng(0)
    with (
        soundfile.SoundFile(a, "w", RATE, 1) as first,
        soundfile.SoundFile(b, "w", RATE, 1) as second,
    ):
        for seed in range(blocks):
            talk = speech(BLOCK_SECONDS, seed=seed, rate=RATE)
            first.write(talk)
            talk[MUTE] = 0
            talk = np.delete(talk, CUT)
            talk += rng.standard_normal(len(talk), np.float32) * talk.std() / 30
            second.write(clock.resample_chunk(talk, last=seed == blocks - 1))


def measured(home: Path, *arguments: object) -> tuple[Run, float]:
    """Also the CPU seconds of the command's own processes, which other work disturbs less."""
    try:
        open_database(home).close()
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        done = cmfindex(home, *arguments, watch=True)
        return done, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    finally:
        Database.locate(home).server.stop()
        shutil.rmtree(home)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scratch", type=Path, required=True, help="keeps the two files")
    parser.add_argument("--hours", type=float, default=3)
    options = parser.parse_args()
    blocks = max(round(options.hours * 3600 / BLOCK_SECONDS), 1)
    a, b = (options.scratch / f"{name}-{blocks}.flac" for name in "ab")
    options.scratch.mkdir(parents=True, exist_ok=True)
    if not b.exists():
        write_versions(a, b, blocks)
    runs = {}
    for command, files in (("compare", (a, b)), ("detect", (a,))):
        done, cpu = runs[command] = measured(options.scratch / "home", command, *files)
        peaks = ", ".join(f"{kind} {size:.0f} MB" for kind, size in done.peak_mb.items())
        print(f"{command}: {done.wall:.0f} s, {cpu:.0f} s of own CPU; peaks: {peaks}", flush=True)
    (ours, our_cpu), (theirs, their_cpu) = runs.values()
    print(f"compare over detect: {ours.wall / theirs.wall:.2f}, in CPU {our_cpu / their_cpu:.2f}")
    print(f"differences: {len(ours.json['differences'])}, for {2 * blocks} edits")


if __name__ == "__main__":
    main()
