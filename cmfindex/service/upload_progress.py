"""The progress of uploads that have arrived and are being indexed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from cmfindex.progress import Progress


@dataclass(frozen=True)
class Indexing:
    """A file being indexed. `done` and `total` count the units of the current `step`."""

    case: str
    name: str
    step: str
    done: int
    total: int


class IndexingBoard:
    """What each token's uploads have last reported."""

    def __init__(self) -> None:
        self._latest: dict[object, tuple[str, Indexing]] = {}

    @contextmanager
    def watched(self, token: str, case: str, name: str) -> Iterator[Progress]:
        key = object()

        def progress(step: str, done: int, total: int) -> None:
            self._latest[key] = token, Indexing(case, name, step, done, total)

        progress("Starting", 0, 0)
        try:
            yield progress
        finally:
            del self._latest[key]

    def of(self, token: str) -> list[Indexing]:
        return [each for owner, each in self._latest.copy().values() if owner == token]
