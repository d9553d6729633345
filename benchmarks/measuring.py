"""Running a command while taking its wall time, the machine's CPU time and the peak memory."""

import json
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from cmfindex.store.database import Database

_SAMPLE_SECONDS = 0.5


@dataclass(frozen=True)
class Run:
    wall: float
    cpu: float
    """Of the whole machine, so that the server counts. Run nothing else meanwhile."""
    peak_mb: dict[str, float]
    """The highest resident size of one process, for each kind, and of the write-ahead log."""
    output: bytes

    @property
    def json(self) -> Any:
        return json.loads(self.output)


def run(command: Sequence[object], watched: Path | None = None, folder: Path | None = None) -> Run:
    """Memory is taken only with a `watched` home, since that takes time from busy cores."""
    peaks: dict[str, float] = {}
    over = threading.Event()
    watcher = threading.Thread(target=_watch, args=(watched, peaks, over))
    cpu, wall = _cpu_seconds(), time.perf_counter()
    watcher.start()
    try:
        done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, check=False)
        wall, cpu = time.perf_counter() - wall, _cpu_seconds() - cpu
    finally:
        over.set()
        watcher.join()
    if done.returncode:
        raise SystemExit(f"{command[0]} failed: {done.stderr.decode(errors='replace')[-2000:]}")
    return Run(wall, cpu, peaks, done.stdout)


def cmfindex(
    home: Path, *arguments: object, watch: bool = False, source: Path | None = None
) -> Run:
    """`source` is a folder that holds another release, which Python then imports instead."""
    command = [sys.executable, "-m", "cmfindex", *arguments, "--home", home, "--json"]
    return run(command, home if watch else None, source)


def ratio(name: str, ours: float, other: float) -> None:
    print(f"{name}: {ours / other:.3f} ({ours:.3f} s / {other:.3f} s)", flush=True)


def memory(name: str, done: Run) -> None:
    peaks = ", ".join(f"{kind} {peak:.0f} MB" for kind, peak in sorted(done.peak_mb.items()))
    print(f"largest during {name}: {peaks}", flush=True)


def _cpu_seconds() -> float:
    times = psutil.cpu_times()
    return float(times.user + times.nice + times.system)


def _watch(home: Path | None, peaks: dict[str, float], over: threading.Event) -> None:
    server = home and Database.locate(home).server
    while server and not over.wait(_SAMPLE_SECONDS):
        with suppress(OSError):
            size = sum(each.stat().st_size for each in (server.data / "pg_wal").iterdir())
            peaks["write-ahead log"] = max(peaks.get("write-ahead log", 0), size / 1e6)
        with suppress(psutil.Error):
            processes = psutil.Process().children(recursive=True)
            if pid := server.pid():
                processes += psutil.Process(pid).children()
            for process in processes:
                kind = "postgres" if process.name() == "postgres" else "python"
                peaks[kind] = max(peaks.get(kind, 0), _high_water_mb(process))


def _high_water_mb(process: psutil.Process) -> float:
    """Linux keeps the peak, so a short one between two samples is not missed."""
    with suppress(OSError):
        for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
            if line.startswith("VmHWM"):
                return int(line.split()[1]) * 1024 / 1e6
    return float(process.memory_info().rss / 1e6)
