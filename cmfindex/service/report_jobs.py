"""Reports as ZIP files. One of thousands of sheets takes longer than a browser waits for an answer,
so it is written in the background and held until it has been fetched."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock, Thread
from typing import IO, Literal
from uuid import UUID, uuid4
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi.responses import StreamingResponse

from cmfindex.errors import InputError, NotFoundError
from cmfindex.progress import Forecast, Progress, no_progress
from cmfindex.report import ReportOptions, write_report
from cmfindex.report.excerpts import Excerpt
from cmfindex.results import Result
from cmfindex.service.limits import Limits
from cmfindex.service.problems import explain


@dataclass(frozen=True)
class Report:
    """A report and how far it is. `done` and `total` count its sheets."""

    id: UUID
    result: int
    state: Literal["running", "done", "failed"]
    done: int
    total: int
    error: str | None
    seconds_left: float | None = None


class ReportJob:
    """One report for one token, in a temporary folder."""

    def __init__(self, token: str, result: int) -> None:
        self.token, self.used, self.dropped = token, time.monotonic(), False
        self.status = Report(uuid4(), result, "running", 0, 0, None)
        self._forecast = Forecast()
        self._folder = TemporaryDirectory(prefix="cmfindex-")
        self._path = Path(self._folder.name, f"report-{result}.zip")

    def write(
        self,
        result: Result,
        excerpt: Excerpt,
        options: ReportOptions | None = None,
        progress: Progress = no_progress,
    ) -> None:
        with TemporaryDirectory(dir=self._folder.name) as scratch:
            folder = Path(scratch, self._path.stem)
            try:
                write_report(result, folder, excerpt, options=options, progress=progress)
            except InputError as error:
                raise error.__cause__ or error from None  # its folder is not the caller's input
            with ZipFile(self._path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                for path in sorted(Path(scratch).rglob("*")):
                    archive.write(path, path.relative_to(scratch))

    def start(
        self, result: Result, excerpt: Excerpt, options: ReportOptions, slot: ExitStack
    ) -> None:
        """Write it in a thread, which frees `slot` before anyone is told that it has ended."""

        def work() -> None:
            try:
                with slot:
                    self.write(result, excerpt, options, self._note)
                self.status = replace(self.status, state="done", seconds_left=None)
            except Exception as error:  # noqa: BLE001
                self.status = replace(
                    self.status, state="failed", error=explain(error)[1], seconds_left=None
                )

        Thread(target=work, daemon=True).start()

    def download(self) -> StreamingResponse:
        headers = {
            "Content-Disposition": f'attachment; filename="{self._path.name}"',
            "Content-Length": str(self._path.stat().st_size),
        }
        blocks = _blocks(self._path.open("rb"))
        return StreamingResponse(blocks, headers=headers, media_type="application/zip")

    def close(self) -> None:
        """A download that has begun goes on."""
        self._folder.cleanup()

    def _note(self, step: str, done: int, total: int) -> None:
        if self.dropped:
            raise InputError("the report was given up")
        self._forecast.note(step, done, total)
        self.used, left = time.monotonic(), self._forecast.seconds_left(step)
        self.status = replace(self.status, done=done, total=total, seconds_left=left)


class ReportJobs:
    """The latest reports, each of which only its own token can reach."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._jobs: list[ReportJob] = []
        self._changing = Lock()

    def add(self, job: ReportJob) -> None:
        with self._changing:
            self._jobs.append(job)
            for old in self._jobs[: -self._limits.held_reports]:
                old.dropped = True

    def get(self, token: str, id: UUID) -> ReportJob:
        for job in self._jobs:
            if job.status.id == id and job.token == token and not job.dropped:
                job.used = time.monotonic()
                return job
        raise NotFoundError(f"no report {id} is being held; write it again")

    def expire(self, *, everything: bool = False) -> None:
        """Delete the files of reports that were given up or left unused."""
        oldest = time.monotonic() - self._limits.idle_seconds
        with self._changing:
            for job in self._jobs:
                job.dropped |= everything or job.used < oldest
            over = [job for job in self._jobs if job.dropped and job.status.state != "running"]
            self._jobs = [job for job in self._jobs if job not in over]
        for job in over:
            job.close()


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        while block := file.read(1 << 20):
            yield block
