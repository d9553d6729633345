"""Progress and the time left, on standard error."""

import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from cmfindex.names import printable
from cmfindex.progress import Forecast, Progress

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Bars on standard error if that is a terminal, and otherwise a line now and then."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield _progress_lines()
        return
    from rich import console, progress, text

    forecast = Forecast()

    class TimeLeft(progress.ProgressColumn):
        def render(self, task: progress.Task) -> text.Text:
            return text.Text(time_left(forecast.seconds_left(task.fields["step"])))

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        TimeLeft(),
    )
    steps: dict[str, progress.TaskID] = {}
    with progress.Progress(
        *columns,
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as bars:

        def show(step: str, done: int, total: int) -> None:
            forecast.note(step, done, total)
            if step not in steps:
                steps[step] = bars.add_task(printable(step), total=total, step=step)
            bars.update(steps[step], completed=done, total=total)

        yield show


def time_left(seconds: float | None) -> str:
    """No finer than an estimate deserves, and empty without one."""
    if seconds is None:
        return ""
    if seconds <= 55:
        return f"about {5 * max(math.ceil(seconds / 5), 1)} s left"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"about {hours} h {minutes} min left" if hours else f"about {minutes} min left"


def _progress_lines() -> Progress:
    last, forecast = time.monotonic(), Forecast()

    def show(step: str, done: int, total: int) -> None:
        nonlocal last
        forecast.note(step, done, total)
        if total and time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last, left = time.monotonic(), time_left(forecast.seconds_left(step))
            line = f"{printable(step)}: {100 * done // total}%{left and ', '}{left}"
            print(f"cmfindex: {line}", file=sys.stderr, flush=True)

    return show
