"""What the search for altered copies costs, as ratios to `--no-altered` in one run.

    python -m benchmarks.altered FOLDER --scratch FOLDER

FOLDER holds WAV or FLAC files. Each audit starts on a new index and includes the ingest. The CPU
time is that of cmfindex and its database alone. The results are left in the scratch folder.
"""

import argparse
import json
import shutil
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import soundfile

from cmfindex import Index
from cmfindex.store.database import Database

QUERIES = 20


def cpu_seconds(home: Path) -> float:
    """Of this process and the server, with their children, living or ended."""
    roots = psutil.Process(), psutil.Process(Database.locate(home).server.pid())
    family = {each for root in roots for each in (root, *root.children(recursive=True))}
    total = 0.0
    for process in family:
        try:
            total += sum(process.cpu_times()[:4])
        except psutil.NoSuchProcess:
            continue
    return total


def timed(home: Path, work: Callable[[], object]) -> tuple[float, float, object]:
    wall, cpu = time.perf_counter(), cpu_seconds(home)
    result = work()
    return time.perf_counter() - wall, cpu_seconds(home) - cpu, result


def query_seconds(index: Index, files: list[Path], altered: bool) -> float:
    """The median for 2 s, each asked once before so that both kinds find the cache warm."""
    rng, seconds = np.random.default_rng(0), []
    for number in rng.integers(len(files), size=QUERIES):
        start = rng.uniform(0, max(soundfile.info(files[number]).duration - 2, 0))
        ask = partial(index.query, files[number], start=start, end=start + 2, altered=altered)
        ask()
        began = time.perf_counter()
        ask()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds)


def measure(options: argparse.Namespace, altered: bool) -> dict[str, float]:
    files = sorted(p for p in options.folder.iterdir() if p.suffix in (".wav", ".flac"))
    home, name = options.scratch / "home", "altered" if altered else "plain"
    try:
        with Index(home=home, jobs=options.jobs) as index:
            index.cases()
            wall, cpu, result = timed(home, partial(index.audit, options.folder, altered=altered))
            (options.scratch / f"{name}.json").write_text(json.dumps(result.to_json()))
            query = query_seconds(index, files, altered)
    finally:
        Database.locate(home).server.stop()
        shutil.rmtree(home)
    return {"audit, wall": wall, "audit, CPU": cpu, "query of 2 s, wall": query}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--scratch", type=Path, required=True)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    options.scratch.mkdir(parents=True, exist_ok=True)
    plain, altered = measure(options, False), measure(options, True)
    for name, seconds in altered.items():
        print(f"{name}: {seconds:.2f} s / {plain[name]:.2f} s = {seconds / plain[name]:.2f}")


if __name__ == "__main__":
    main()
