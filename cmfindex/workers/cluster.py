"""Tasks on a Dask cluster."""

import logging
import socket
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from cmfindex.errors import CmfindexError
from cmfindex.store.access import installed
from cmfindex.store.server.connections import UnreachableError
from cmfindex.version import __version__
from cmfindex.workers import packing
from cmfindex.workers.heap import keep_freed_memory

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
"""How long a job waits while the cluster has no worker."""


class ClusterRunner:
    """See `Runner`. Dask itself gives the task of a dead worker to another."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._software: set[tuple[str, str]] = set()
        """Each name and version on a worker that has finished a task."""
        self.workers = self._await_workers()

    def map(
        self, function: Callable[[Any], Any], items: Iterable[Any]
    ) -> Iterator[tuple[Any, Any]]:
        waiting = iter(items)
        running: dict[Any, Any] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        try:
            while True:
                # Twice the threads, so that no worker idles while its next task is on the way.
                for item in islice(waiting, max(0, 2 * self.workers - len(running))):
                    future = self._submit(function, item)
                    running[future] = item
                    future.add_done_callback(finished.put)
                if not running:
                    return
                future = self._next(finished)
                yield running.pop(future), self._result(future)
                future.release()
        finally:
            for future in running:
                future.release()

    def versions(self, own: dict[str, str]) -> dict[str, str]:
        """The workers' versions, all of them where they differ, and ours where it is another."""
        theirs = {
            name: ", ".join(sorted(version for each, version in self._software if each == name))
            for name, _ in sorted(self._software)
        }
        ours = {f"{name} (client)": v for name, v in own.items() if theirs.get(name, v) != v}
        return own | theirs | ours

    def _submit(self, function: Callable[[Any], Any], item: Any) -> Any:
        """Tasks travel as bytes, which Dask neither searches for keys nor takes apart."""
        task, key = packing.pack(function, item), f"cmfindex-{uuid.uuid4().hex}"
        with self._explained():
            return self._client.submit(perform, __version__, task, key=key)

    def _next(self, finished: SimpleQueue[Any]) -> Any:
        while True:
            try:
                return finished.get(timeout=2)
            except Empty:
                self.workers = self._await_workers()

    def _result(self, future: Any) -> Any:
        while True:
            with self._explained():
                try:
                    software, outcome = future.result(timeout=WORKER_SECONDS)
                    break
                except TimeoutError:  # The result died with its worker, and is being made again.
                    self._await_workers()
        self._software.update(software.items())
        try:
            return packing.unpack(outcome)
        except UnreachableError as error:
            raise UnreachableError(
                f"on a Dask worker, {error}; --scheduler needs a database that every worker can "
                "reach, so name a shared server with --database"
            ) from error

    def _await_workers(self) -> int:
        """The number of worker threads, as soon as there is one."""
        deadline = time.monotonic() + WORKER_SECONDS
        while time.monotonic() < deadline:
            with self._explained():
                if self._client.status != "running":
                    raise OSError("the connection was lost")
                if threads := sum(self._client.nthreads().values()):
                    return int(threads)
            time.sleep(0.1)
        raise CmfindexError(
            f"the Dask scheduler at {self._address} has had no worker for {WORKER_SECONDS} s: "
            "start one with `dask worker`"
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except CmfindexError:
            raise
        except KilledWorker as error:
            raise CmfindexError(
                "several Dask workers in turn died on one task: see their logs; "
                "running this again resumes the work"
            ) from error
        except ImportError as error:
            raise CmfindexError(
                f"install cmfindex {__version__} for the Dask scheduler and every worker: {error}"
            ) from error
        except Exception as error:
            cause = str(error).strip().partition("\n")[0] or type(error).__name__
            raise CmfindexError(f"the Dask cluster at {self._address} failed: {cause}") from error


def perform(version: str, task: bytes) -> tuple[dict[str, str], bytes]:
    """Run one task on a worker, unless another release there might give other findings."""
    if version != __version__:
        raise CmfindexError(
            f"the Dask worker on {socket.gethostname()} has cmfindex {__version__}, not {version}"
        )
    keep_freed_memory()
    return installed(), packing.perform(task)


@contextmanager
def open_cluster(address: str) -> Iterator[ClusterRunner]:
    """A runner on the scheduler at `address`, such as `tcp://host:8786`."""
    try:
        from distributed import Client
    except ImportError as error:
        raise CmfindexError(
            "--scheduler needs Dask: install cmfindex with its `cluster` extra"
        ) from error
    # Dask's own account of a failure is a traceback, and ours follows in one line.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CmfindexError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        yield ClusterRunner(client, address)
    finally:
        client.close()
