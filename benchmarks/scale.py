"""Speed, memory and size with `--no-altered`, as ratios to release 1.0.0 and a peer in one run.

    python -m benchmarks.scale SPEECH SCRATCH

The audio is built from the folder SPEECH, as `benchmarks.collection` says. SCRATCH needs 150 MB
for each hour. The peer is `audfprint` from the `benchmark` extra, which needs ffmpeg.
"""

import argparse
import shutil
from functools import partial
from pathlib import Path

import soundfile

from benchmarks.bench import Bench
from benchmarks.growth import INCOMING_HOURS, growth
from benchmarks.measuring import Run, cmfindex, memory, ratio, run
from cmfindex.synthetic.editing import paste
from cmfindex.synthetic.voice import speech

PEER_OPTIONS = ("-n", 100, "-F", 6)
PEER_MATCHING = ("-x", 200, "-R", "-X", "-N", 4, "-v")
CALLS = 500


def small(bench: Bench, peer: str) -> None:
    def by_peer(job: str, files: list[Path], *more: object) -> Run:
        return run([peer, job, *files, "-d", bench.scratch / "peer.pklz", *PEER_OPTIONS, *more])

    def by(source: Path | None, *arguments: object) -> Run:
        with bench.home(source) as home:
            return cmfindex(home, *arguments, source=source)

    files = bench.between(0, 2)
    ours, released = (by(source, "ingest", *files) for source in (None, bench.release))
    ratio("ingest of 2 h to 1.0.0's", ours.wall, released.wall)
    ratio("ingest of 2 h to the peer's", ours.wall, by_peer("new", files).wall)
    ours, released = (
        by(None, "audit", bench.case, "--no-altered"),
        by(bench.release, "audit", bench.case),
    )
    bench.tell("audit of the small case", ours)
    bench.tell("1.0.0's audit of it", released)
    ratio("audit of the small case to 1.0.0's", ours.wall, released.wall)
    files = sorted(bench.case.iterdir())
    theirs = by_peer("new", files).wall + by_peer("match", files, *PEER_MATCHING).wall
    ratio("audit of the small case to the peer's new and match", ours.wall, theirs)


def length(bench: Bench, hours: float) -> None:
    runs, path = [], bench.scratch / "long.wav"
    for each in (hours / 10, hours):
        _join(bench.between(0, each), path)
        with bench.home() as home:
            runs.append(cmfindex(home, "detect", path, "--no-altered", watch=True))
    path.unlink()
    ratio(f"detect of one file, {hours:g} h to a tenth", runs[1].wall, runs[0].wall)
    memory("the long file", runs[1])


def repeats(bench: Bench) -> None:
    folder, greeting, runs = bench.scratch / "calls", speech(3, seed=CALLS), []
    folder.mkdir()
    for first, count in ((0, CALLS // 5), (CALLS // 5, CALLS)):
        for number in range(first, count):
            call = paste(speech(6, seed=number), 0.5 + number / 997, greeting)
            soundfile.write(folder / f"{number:03}.flac", call, 16000)
        with bench.home() as home:
            runs.append(cmfindex(home, "audit", folder, "--no-altered"))
    shutil.rmtree(folder)
    ratio(f"audit of one greeting in {CALLS} calls to {CALLS // 5}", runs[1].wall, runs[0].wall)
    sizes = [len(group["occurrences"]) for group in runs[1].json["groups"]]
    print(f"{len(runs[1].json['findings'])} findings, in groups of {sizes}", flush=True)


def _join(files: list[Path], path: Path) -> None:
    rate = soundfile.info(files[0]).samplerate
    with soundfile.SoundFile(path, "w", rate, 1, format="RF64") as out:
        for each in files:
            out.write(soundfile.read(each, dtype="int16")[0])


def main() -> None:
    names = ["small", "repeats", "length", "growth"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--hours", type=float, nargs=3, default=[10, 30, 100])
    parser.add_argument("--peer", default="audfprint")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    options = parser.parse_args()
    hours = sorted(options.hours)
    bench = Bench(options.speech, options.scratch.resolve(), hours[-1] + INCOMING_HOURS)
    parts = {
        "small": partial(small, bench, options.peer),
        "repeats": partial(repeats, bench),
        "length": partial(length, bench, hours[0]),
        "growth": partial(growth, bench, hours),
    }
    for name in options.only:
        parts[name]()


if __name__ == "__main__":
    main()
