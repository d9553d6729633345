"""Audits and comparisons, which go on after the request that started them has been answered."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from threading import Thread
from uuid import UUID

from cmfindex.errors import DatabaseError
from cmfindex.index import Index
from cmfindex.progress import Forecast, Progress
from cmfindex.results import Result
from cmfindex.service.context import Caller
from cmfindex.service.problems import explain

Job = Callable[[Progress], Result]

_NOTE_SECONDS = 0.5


def start(caller: Caller, running: AbstractContextManager[UUID], job: Job) -> UUID:
    """Begin `job` if there is room. `running` comes from `Index.runs`, and gives the run's id."""
    with ExitStack() as slot, ExitStack() as alive:
        slot.enter_context(caller.service.audits.taken())
        run = alive.enter_context(running)
        # A daemon, so that stopping the server need not wait for hours.
        arguments = caller.index, run, job, slot.pop_all(), alive.pop_all()
        Thread(target=_work, args=arguments, daemon=True).start()
    return run


def _work(index: Index, run: UUID, job: Job, slot: ExitStack, alive: ExitStack) -> None:
    """If the database is lost, nothing can be noted, and the freed lock marks the run as failed."""
    with suppress(DatabaseError), alive:
        outcome: dict[str, object]
        try:
            with slot:  # Free again before anyone is told that the run has ended.
                result = job(_noting(index, run))
            outcome = {"state": "done", "result": result.id, "error": None}
        except Exception as error:  # noqa: BLE001
            outcome = {"state": "failed", "error": explain(error)[1]}
        index.runs.note(run, **outcome)


def _noting(index: Index, run: UUID) -> Progress:
    due, forecast = 0.0, Forecast()

    def progress(step: str, done: int, total: int) -> None:
        nonlocal due
        forecast.note(step, done, total)
        if done in (0, total) or time.monotonic() >= due:
            left = forecast.seconds_left(step)
            index.runs.note(run, step=step, done=done, total=total, seconds_left=left)
            due = time.monotonic() + _NOTE_SECONDS

    return progress
