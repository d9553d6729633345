"""Where tasks run: in this process, in a pool of processes, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import chain, islice
from typing import Protocol, TypeVar

from cmfindex.errors import InputError
from cmfindex.workers.pool import Pool

T = TypeVar("T")
R = TypeVar("R")


class Runner(Protocol):
    """Runs the tasks of one job."""

    workers: int
    """How many tasks run at once."""

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[tuple[T, R]]:
        """Each item with its result, as they finish. Items are drawn only as workers fall free.

        The function must be picklable and safe to run twice, since the task of a worker that
        dies is run again. A task's exception is raised here, and the other tasks are abandoned.
        """

    def versions(self, own: dict[str, str]) -> dict[str, str]:
        """The software that has done the work so far, given this process's `own`."""


class LocalRunner:
    """Runs tasks on this machine, and starts processes only when there is work to share."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._pool = Pool(workers)

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[tuple[T, R]]:
        rest = iter(items)
        first = list(islice(rest, min(self.workers, 2)))
        if len(first) < 2:
            yield from ((item, function(item)) for item in chain(first, rest))
        else:
            yield from self._pool.map(function, chain(first, rest))

    def versions(self, own: dict[str, str]) -> dict[str, str]:
        return own

    def close(self) -> None:
        self._pool.close()


@contextmanager
def open_runner(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Runner]:
    """A runner on `jobs` cores (default: all), or on the Dask scheduler at that address."""
    if jobs is not None and jobs < 1:
        raise InputError(f"the number of jobs must be at least 1, not {jobs}")
    if scheduler:
        from cmfindex.workers.cluster import open_cluster

        with open_cluster(scheduler) as cluster:
            yield cluster
    else:
        with closing(LocalRunner(jobs or usable_cores())) as local:
            yield local


def usable_cores() -> int:
    """The cores that this process may use, up to what the server's connections allow."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 32)
