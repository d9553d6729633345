"""Caps on concurrent work. Nothing queues: a request that finds no room is told so at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import BoundedSemaphore

from fastapi import HTTPException


class Slots:
    """Room for `count` jobs of one kind."""

    def __init__(self, count: int, jobs: str) -> None:
        self._free = BoundedSemaphore(count)
        self._refusal = f"the server is at its limit of concurrent {jobs} ({count}); try again"

    @contextmanager
    def taken(self) -> Iterator[None]:
        if not self._free.acquire(blocking=False):
            raise HTTPException(429, self._refusal, {"Retry-After": "1"})
        try:
            yield
        finally:
            self._free.release()
