"""How audits and queries grow with the archive, beside release 1.0.0."""

import statistics
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from pathlib import Path

import numpy as np
import soundfile
from scipy.optimize import nnls

from benchmarks.bench import CASE, Bench
from benchmarks.measuring import Run, cmfindex, memory, ratio
from cmfindex import Index
from cmfindex.store.schema.migrate import open_database
from cmfindex.store.search import rounds

INCOMING_HOURS = 4
"""Of the ingest beside which queries are timed."""
FORETOLD_HOURS = 1000
QUERIES = 30


def growth(bench: Bench, sizes: Sequence[float]) -> None:
    """The small size has a home of its own, so that it is timed close to the large one."""
    few, some, many = sizes
    with bench.home() as small, bench.home() as large:
        cmfindex(small, "ingest", bench.case, *bench.between(0, few), *CASE)
        first = cmfindex(large, "ingest", bench.case, *bench.between(0, some), *CASE)
        middle = _audit(bench, large, some)
        rest = cmfindex(large, "ingest", *bench.between(some, many), *CASE, watch=True)
        memory("the ingest", rest)
        stats = cmfindex(large, "stats").json
        for part in ("hash", "audio"):
            print(f"{part} bytes a second: {stats[f'{part}_bytes_per_second']:.0f}", flush=True)
        before, whole = _audit(bench, small, few), _audit(bench, large, many)
        after = _audit(bench, small, few)
        memory("the audit", whole)
        ratio(f"audit, {many:g} h to {few:g} h", whole.wall, (before.wall + after.wall) / 2)
        _foretell([before, after, middle, whole])
        _queries(bench, small, large, few, many)
        one = bench.between(many, many + INCOMING_HOURS)[0]
        more = cmfindex(large, "audit", one, *CASE, "--no-altered")
        ratio("audit with one file more, to that of all", more.wall, whole.wall)
    with bench.home(bench.release) as home:
        files = bench.case, *bench.between(0, many)
        ingest = cmfindex(home, "ingest", *files, *CASE, source=bench.release)
        ratio(f"ingest of {many:g} h to 1.0.0's", first.wall + rest.wall, ingest.wall)
        audit = cmfindex(home, "audit", *CASE, source=bench.release)
    bench.tell(f"1.0.0's audit of {many:g} h", audit)
    ratio(f"audit of {many:g} h to 1.0.0's", whole.wall, audit.wall)


def _audit(bench: Bench, home: Path, hours: float) -> Run:
    """From the start, whatever was searched before."""
    with open_database(home).transaction() as connection:
        rounds.clear(connection)
    done = cmfindex(home, "audit", *CASE, "--no-altered", watch=True)
    bench.tell(f"audit of {hours:g} h", done)
    return done


def _foretell(audits: Sequence[Run]) -> None:
    """A fixed part, one that grows with the audio, and one that grows with its square."""
    hours = np.array([sum(r["duration"] for r in run.json["recordings"]) / 3600 for run in audits])
    parts = nnls(np.vander(hours, 3, increasing=True), np.array([run.cpu for run in audits]))[0]
    total = np.polyval(parts[::-1], FORETOLD_HOURS) / 3600
    print(
        f"CPU seconds for h hours: {parts[0]:.0f} + {parts[1]:.2f} h + {parts[2]:.4f} h^2; "
        f"{FORETOLD_HOURS} hours: {total:.1f} core-hours",
        flush=True,
    )


def _queries(bench: Bench, small: Path, large: Path, few: float, many: float) -> None:
    """The same clips in both homes, in turn, each asked once before."""
    clips, name = list(_clips(bench, few)), f"{many:g} h to {few:g} h"
    with Index(small) as in_small, Index(large) as in_large:
        kinds = (in_small, False), (in_large, False), (in_large, True)
        times = [[_ask(*kind, clip) for kind in kinds] for clip in clips + clips][len(clips) :]
        quick, plain, altered = np.median(times, axis=0)
        ratio(f"warm query, {name}", plain, quick)
        ratio(f"warm query of {many:g} h, by default to --no-altered", altered, plain)
        incoming = bench.between(many, many + INCOMING_HOURS)[1:]
        busy = [
            _beside_ingest(*each, incoming, clips)
            for each in ((in_large, large), (in_small, small))
        ]
    ratio(f"warm query during an ingest, {name}", *busy)


def _beside_ingest(index: Index, home: Path, files: list[Path], clips: list[Path]) -> float:
    times, turn = [], cycle(clips)
    with ThreadPoolExecutor(1) as thread:
        ingest = thread.submit(cmfindex, home, "ingest", *files, "--case", "incoming")
        while not ingest.done():
            times.append(_ask(index, False, next(turn)))
    ingest.result()
    return statistics.median(times)


def _clips(bench: Bench, hours: float) -> Iterator[Path]:
    """Of 2 s. Each is named after the file that it is cut from."""
    rng, folder = np.random.default_rng(0), bench.scratch / "clips"
    folder.mkdir(exist_ok=True)
    for path in rng.permutation(np.array(bench.between(0, hours)))[:QUERIES]:
        info, clip = soundfile.info(path), folder / f"{path.stem}.wav"
        start = int(rng.integers(info.frames - 2 * info.samplerate))
        soundfile.write(clip, *soundfile.read(path, 2 * info.samplerate, start))
        yield clip


def _ask(index: Index, altered: bool, clip: Path) -> float:
    began = time.perf_counter()
    found = index.query(clip, altered=altered).findings
    seconds = time.perf_counter() - began
    if clip.stem not in [Path(each.b.path).stem for each in found]:
        print(f"the query of {clip.name} missed its source", flush=True)
    return seconds
