"""Speed, memory and size, as ratios measured in one run.

    python -m benchmarks.scale FOLDER --across FOLDER --scratch FOLDER

FOLDER holds a large collection of WAV or FLAC files of one rate, a few minutes each: the figures
for "all" and "a tenth" are for 100 and 10 hours if it holds 100. `--across` holds a small case in
mixed formats. The peer is `audfprint` from the `benchmark` extra, which needs ffmpeg. The
findings of the audits are left in the scratch folder, to be scored.
"""

import argparse
import shutil
import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.measuring import Run, cmfindex, run
from cmfindex import Index
from cmfindex.store.database import Database
from cmfindex.store.schema.migrate import open_database
from cmfindex.store.search import rounds
from cmfindex.synthetic.editing import paste
from cmfindex.synthetic.voice import speech

PEER_OPTIONS = ("-n", 100, "-F", 6)
PEER_MATCHING = ("-x", 200, "-R", "-X", "-N", 4, "-v")
QUERIES = 40
CALLS = 500


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.scratch = options, options.scratch
        self.files = sorted(p for p in options.folder.iterdir() if p.suffix in (".wav", ".flac"))
        self.ends = np.cumsum([soundfile.info(path).duration for path in self.files]) / 3600
        self.hours = float(self.ends[-1])

    def between(self, start: float, stop: float) -> list[Path]:
        """The files from one hour of the collection up to another."""
        return self.files[slice(*np.searchsorted(self.ends, (start, stop), side="right"))]

    @contextmanager
    def home(self) -> Iterator[Path]:
        """A new index whose server is already running."""
        home = self.scratch / "home"
        try:
            open_database(home).close()
            yield home
        finally:
            Database.locate(home).server.stop()
            shutil.rmtree(home)

    def peer(self, job: str, files: list[Path], *more: object) -> Run:
        table = self.scratch / "peer.pklz"
        return run([self.options.peer, job, *files, "-d", table, *PEER_OPTIONS, *more])

    def ingest(self) -> None:
        files = self.between(0, 2)
        peer = self.peer("new", files)
        with self.home() as home:
            ours = cmfindex(home, "ingest", *files)
        ratio("ingest of 2 h to the peer's, wall", ours.wall, peer.wall)
        ratio("ingest of 2 h to the peer's, CPU", ours.cpu, peer.cpu)
        with self.home() as home:
            ratio(
                "detect of 2 h to the peer's new", cmfindex(home, "detect", *files).wall, peer.wall
            )

    def across(self) -> None:
        files = sorted(self.options.across.iterdir())
        new, match = self.peer("new", files), self.peer("match", files, *PEER_MATCHING)
        with self.home() as home:
            ours = self.audit(home, "across", self.options.across)
        ratio(
            "audit of the small case to the peer's new and match", ours.wall, new.wall + match.wall
        )

    def length(self) -> None:
        runs = []
        for hours in (self.hours / 100, self.hours / 10):
            path = _joined(self.between(0, hours), self.scratch / "long.wav")
            seconds = soundfile.info(path).duration
            with self.home() as home:
                runs.append((seconds / 3600, cmfindex(home, "detect", path, watch=True)))
            path.unlink()
        (few, short), (many, long) = runs
        ratio(f"detect of one file, {many:.2f} h to {few:.2f} h", long.wall, short.wall)
        memory("the long file", long)

    def growth(self) -> None:
        tenth = self.hours / 10
        with self.home() as home:
            first = self.load(home, 0, tenth)
            small_query = self.queries(home, tenth)
            middle, last = self.load(home, tenth, 9 * tenth), self.load(home, 9 * tenth, np.inf)
            ratio("ingest time, first tenth to last", first.wall, last.wall)
            memory("ingest", middle)
            stats = cmfindex(home, "stats").json
            for part in ("hash", "audio"):
                print(f"{part} bytes a second: {stats[f'{part}_bytes_per_second']:.0f}", flush=True)
            ratio("warm query, all to a tenth", self.queries(home, tenth), small_query)
            whole = [cmfindex(home, "query", f, "--start", 20, "--end", 22) for f in self.files[:5]]
            print(f"whole query command: {statistics.median(r.wall for r in whole):.2f} s")

    def audits(self) -> None:
        tenth, added = self.hours / 10, self.scratch / "added.wav"
        soundfile.write(added, speech(330, seed=0), 16000)
        with self.home() as home:
            self.load(home, 0, tenth)
            small = self.audit(home, "tenth", "--case", "load", watch=True)
            self.load(home, tenth, np.inf)
            with open_database(home).transaction() as connection:
                rounds.clear(connection)
            large = self.audit(home, "all", "--case", "load", watch=True)
            ratio(f"audit, all {self.hours:.0f} h to a tenth", large.wall, small.wall)
            memory("the audit of all", large)
            again = cmfindex(home, "audit", added, "--case", "load")
            ratio("audit with one file more to the audit of all", again.wall, large.wall)

    def repeats(self) -> None:
        folder, greeting = self.scratch / "calls", speech(3, seed=CALLS)
        folder.mkdir()
        runs = []
        for first, count in ((0, CALLS // 5), (CALLS // 5, CALLS)):
            for number in range(first, count):
                call = paste(speech(6, seed=number), 0.5 + number / 997, greeting)
                soundfile.write(folder / f"{number:03}.flac", call, 16000)
            with self.home() as home:
                runs.append(cmfindex(home, "audit", folder))
        shutil.rmtree(folder)
        ratio(f"audit of one greeting in {CALLS} calls to {CALLS // 5}", runs[1].wall, runs[0].wall)
        sizes = [len(group["occurrences"]) for group in runs[1].json["groups"]]
        print(f"{len(runs[1].json['findings'])} findings, in groups of {sizes}", flush=True)

    def load(self, home: Path, start: float, stop: float) -> Run:
        return cmfindex(home, "ingest", *self.between(start, stop), "--case", "load", watch=True)

    def audit(self, home: Path, name: str, *arguments: object, watch: bool = False) -> Run:
        done = cmfindex(home, "audit", *arguments, watch=watch)
        (self.scratch / f"{name}.json").write_bytes(done.output)
        return done

    def queries(self, home: Path, hours: float) -> float:
        """The median time to find 2 s clips, the same ones each time, cut from the first hours."""
        rng, clip, times = np.random.default_rng(0), self.scratch / "clip.wav", []
        with Index(home) as index:
            for path in rng.choice(np.array(self.between(0, hours)), QUERIES + 1):
                info = soundfile.info(path)
                start = int(rng.integers(info.frames - 2 * info.samplerate))
                soundfile.write(clip, *soundfile.read(path, 2 * info.samplerate, start))
                began = time.perf_counter()
                found = index.query(clip).findings
                times.append(time.perf_counter() - began)
                if path.name not in [Path(each.b.path).name for each in found]:
                    print(f"a query missed {path.name} at sample {start}", flush=True)
        return statistics.median(times[1:])


def ratio(name: str, ours: float, other: float) -> None:
    print(f"{name}: {ours / other:.3f} ({ours:.3f} s / {other:.3f} s)", flush=True)


def memory(name: str, done: Run) -> None:
    peaks = ", ".join(f"{kind} {peak:.0f} MB" for kind, peak in sorted(done.peak_mb.items()))
    print(f"largest process during {name}: {peaks}", flush=True)


def _joined(files: list[Path], path: Path) -> Path:
    with soundfile.SoundFile(
        path, "w", soundfile.info(files[0]).samplerate, 1, format="RF64"
    ) as out:
        for each in files:
            out.write(soundfile.read(each, dtype="int16")[0])
    return path


def main() -> None:
    parts = ["ingest", "across", "repeats", "length", "growth", "audits"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--across", type=Path, required=True)
    parser.add_argument("--scratch", type=Path, required=True, help="needs 150 MB for each hour")
    parser.add_argument("--peer", default="audfprint")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    options.scratch.mkdir(parents=True)
    bench = Bench(options)
    for part in options.only:
        getattr(bench, part)()


if __name__ == "__main__":
    main()
