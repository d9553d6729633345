"""A pool of worker processes on this machine.

Those of `multiprocessing` either fork, which is unsafe in a threaded server, or import the caller's
script again, which needs a `__main__` guard; and one death breaks the whole pool. These workers
are plain child interpreters with one task each, so a death costs one attempt at one task.
"""

import gc
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any

from cmfindex.errors import CmfindexError
from cmfindex.workers import packing
from cmfindex.workers.heap import keep_freed_memory

_BOOT = "import sys; sys.path[:] = sys.argv[2:]; from cmfindex.workers.pool import serve; serve()"
_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
_EXIT_SECONDS = 5


@dataclass
class _Task:
    item: Any
    packed: bytes
    attempts: int = 0


class _Worker:
    """A child process, in a group of its own so that Ctrl-C reaches only its parent."""

    def __init__(self) -> None:
        self.channel, theirs = Pipe()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-c", _BOOT, str(theirs.fileno()), *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                env=os.environ | _ONE_THREAD,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )

    def end(self, patience: float = 0) -> int:
        """Wait so many seconds for the process to leave, then kill it. Gives its exit status."""
        self.channel.close()
        timer = threading.Timer(patience, self.process.kill)
        timer.start()
        with self.process:
            status = self.process.wait()
        timer.cancel()
        return status


class Pool:
    """Workers are started when first needed, and kept for the next `map`."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: set[_Worker] = set()
        self._idle: list[_Worker] = []

    def map(
        self, function: Callable[[Any], Any], items: Iterable[Any]
    ) -> Generator[tuple[Any, Any]]:
        """See `Runner.map`."""
        waiting = (_Task(item, packing.pack(function, item)) for item in items)
        busy: dict[_Worker, _Task] = {}
        try:
            self._assign(list(islice(waiting, self._size)), busy)
            while busy:
                ready = wait([worker.channel for worker in busy])
                worker = next(worker for worker in busy if worker.channel in ready)
                task = busy.pop(worker)
                outcome = self._receive(worker, task)
                if outcome is None:
                    self._assign([task], busy)
                else:
                    result = packing.unpack(outcome)
                    self._assign(list(islice(waiting, 1)), busy)
                    yield task.item, result
        finally:
            for worker in busy:
                self._discard(worker)

    def close(self) -> None:
        """Let idle workers leave, and kill the others."""
        for worker in self._idle:
            worker.channel.close()
        for worker in list(self._workers):
            self._discard(worker, _EXIT_SECONDS if worker in self._idle else 0)
        self._idle.clear()

    def _assign(self, batch: list[_Task], busy: dict[_Worker, _Task]) -> None:
        """Start all workers before sending anything, since a large task waits for its reader."""
        pairs = {self._take_worker(): task for task in batch}
        busy.update(pairs)
        for worker, task in pairs.items():
            task.attempts += 1
            with suppress(OSError):  # A dead worker is noticed when its answer is due.
                worker.channel.send_bytes(task.packed)

    def _take_worker(self) -> _Worker:
        with suppress(IndexError):
            return self._idle.pop()
        try:
            worker = _Worker()
        except OSError as error:
            raise CmfindexError(f"cannot start a worker: {error}; try fewer --jobs") from error
        self._workers.add(worker)
        return worker

    def _receive(self, worker: _Worker, task: _Task) -> bytes | None:
        """The task's outcome, or None if its worker died and it is to be tried again."""
        try:
            outcome = worker.channel.recv_bytes()
        except (EOFError, OSError):
            status = self._discard(worker, _EXIT_SECONDS)
            if task.attempts < packing.ATTEMPTS:
                return None
            how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            raise CmfindexError(
                f"{task.attempts} workers in turn died on one task ({how}): if memory is short, "
                "use fewer --jobs; running this again resumes the work"
            ) from None
        self._idle.append(worker)
        return outcome

    def _discard(self, worker: _Worker, patience: float = 0) -> int:
        self._workers.discard(worker)
        return worker.end(patience)


def serve() -> None:
    """A worker's life: perform tasks until the parent closes the channel."""
    keep_freed_memory()
    os.set_inheritable(int(sys.argv[1]), False)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with Connection(int(sys.argv[1])) as channel, suppress(EOFError, ConnectionError):
        while True:
            channel.send_bytes(packing.perform(channel.recv_bytes()))
    gc.freeze()  # The parent waits for our exit, most of which would be a needless collection.


def _die_with_parent() -> None:
    """Standard input is a pipe on which nothing is written: it ends when the parent does."""
    os.read(0, 1)
    os._exit(1)
