"""The time of an ingest and an audit on Dask with one worker and with more, beside a local run.

    python benchmarks/cluster.py FOLDER

Each run has a throwaway home and a new cluster on loopback. The exit code is 1 if any run's
findings differ from the local run's. Run nothing else meanwhile.
"""

import argparse
import logging
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from distributed import LocalCluster
from measuring import Run, cmfindex

from cmfindex.audio.discovery import discover


@contextmanager
def dask(workers: int) -> Iterator[list[object]]:
    """The options that send a command to so many workers."""
    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=logging.ERROR,
    ) as cluster:
        yield ["--scheduler", cluster.scheduler_address]


def measure(files: Sequence[Path], where: Sequence[object], altered: bool) -> tuple[Run, Run]:
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch, "home")
        try:
            cmfindex(home, "stats")  # Makes the server.
            ingest = cmfindex(home, "ingest", "--case", "all", *files, *where)
            options = [] if altered else ["--no-altered"]
            return ingest, cmfindex(home, "audit", "--case", "all", *options, *where)
        finally:
            cmfindex(home, "db", "stop")


def outcome(audit: Run) -> object:
    return audit.json["findings"], audit.json["groups"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path, help="recordings")
    parser.add_argument("--files", type=int, help="use only the first so many")
    parser.add_argument("--workers", type=int, default=2, help="of the larger cluster")
    parser.add_argument("--no-altered", action="store_true")
    options = parser.parse_args()
    files, altered = discover([options.folder]).files[: options.files], not options.no_altered
    if not files or options.workers < 2:
        parser.error("it takes a recording, and at least two workers")

    local = measure(files, ["--jobs", options.workers], altered)
    rows = {}
    for workers in (1, options.workers):
        with dask(workers) as where:
            rows[f"Dask, {workers} worker{'s' * (workers > 1)}"] = measure(files, where, altered)
    rows[f"Local, --jobs {options.workers}"] = local

    hours = sum(each["duration"] for each in local[1].json["recordings"]) / 3600
    print(f"{hours:.2f} hours, {len(local[1].json['findings'])} findings\n")
    print("| Run | Ingest | Audit | Both, against one worker | Findings |\n|---|---|---|---|---|")
    base = sum(run.wall for run in rows["Dask, 1 worker"])
    for name, (ingest, audit) in rows.items():
        same = "the same" if outcome(audit) == outcome(local[1]) else "DIFFERENT"
        share = (ingest.wall + audit.wall) / base
        print(f"| {name} | {ingest.wall:.1f} s | {audit.wall:.1f} s | {share:.2f} | {same} |")
    return int(any(outcome(audit) != outcome(local[1]) for _, audit in rows.values()))


if __name__ == "__main__":
    sys.exit(main())
