"""The scratch folder of a validation, and searches in the index that lies in it."""

import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from cmfindex.errors import CmfindexError
from cmfindex.index import Index
from cmfindex.progress import Progress
from cmfindex.records import Ingestion
from cmfindex.results import Result
from cmfindex.workers.runner import usable_cores

T = TypeVar("T")
R = TypeVar("R")


@contextmanager
def scratch_folder() -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="cmfindex-validate-") as name:
            yield Path(name)
    except OSError as error:
        raise CmfindexError(
            f"cannot use the temporary folder: {error.strerror}; set TMPDIR to another"
        ) from None


@dataclass(frozen=True)
class Bench:
    index: Index
    folder: Path
    jobs: int | None
    progress: Progress

    @contextmanager
    def case(self, name: str) -> Iterator[Path]:
        """An empty folder. Its files leave the disk and the index afterwards."""
        audio = self.folder / name
        audio.mkdir()
        yield audio
        for case in self.index.cases():
            self.index.remove(case=case.name)
        shutil.rmtree(audio)

    def each(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """On all cores."""
        with ThreadPoolExecutor(self.jobs or usable_cores()) as threads:
            return list(threads.map(work, items))

    def counting(self, step: str, items: list[T]) -> Iterator[T]:
        for done, item in enumerate(items):
            self.progress(step, done, len(items))
            yield item
        self.progress(step, len(items), len(items))


@contextmanager
def open_bench(folder: Path, jobs: int | None, progress: Progress) -> Iterator[Bench]:
    with Index(folder / "index", jobs=jobs) as index:
        try:
            yield Bench(index, folder, jobs, progress)
        finally:
            index.stop()


def ensure_examined(result: Result | Ingestion) -> None:
    """An unexamined file would pass for a clean one."""
    if not result.complete:
        causes = [each.reason for each in result.skipped]
        causes += [each.message for each in result.notices if each.incomplete]
        raise CmfindexError(f"a scratch recording could not be examined: {causes[0]}")
