"""How long jobs tell their caller where they are, and the time left that follows from it."""

import math
import os
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

Progress = Callable[[str, int, int], None]
"""Called with the name of a step, the units done and the units in all. Units are of equal work as
far as the job can tell: seconds of audio, kilobytes, or items."""

_LEAST_SECONDS = 1.0
"""A shorter stretch of work tells nothing of the pace."""
_MOST_UNREPORTED = 0.9
"""The share of the remaining work that may be taken as done without a report."""


def no_progress(step: str, done: int, total: int) -> None:
    """The `Progress` of a caller who does not watch."""


def counting(progress: Progress, step: str, weights: Iterable[float]) -> Callable[..., None]:
    """Begin a step whose items have these weights. Call the result with those of finished items."""

    def units(weights: Iterable[float]) -> int:
        return sum(max(math.ceil(weight), 1) for weight in weights)

    done, total = 0, units(weights)

    def finished(*weights: float) -> None:
        nonlocal done
        done += units(weights)
        progress(step, done, total)

    progress(step, done, total)
    return finished


def file_weight(path: os.PathLike[str]) -> float:
    """Its kilobytes, which stand for the length of audio that is yet to be read."""
    try:
        return os.path.getsize(path) / 1000
    except (OSError, ValueError):
        return 0


class _Report(NamedTuple):
    time: float
    done: int
    total: int


class Forecast:
    """The time left in each step, from what has been reported. Its `note` is a `Progress`."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._steps: dict[str, tuple[_Report, _Report]] = {}

    def note(self, step: str, done: int, total: int) -> None:
        report = _Report(self._clock(), done, total)
        first, last = self._steps.get(step, (report, report))
        if done < last.done or last.done >= last.total:  # The step begins anew.
            self._steps[step] = report, report
        else:
            self._steps[step] = first, report if report[1:] != last[1:] else last

    def seconds_left(self, step: str) -> float | None:
        """None until the step has a pace. Between two reports it counts down, but not to zero."""
        first, last = self._steps[step]
        done, left, spent = last.done - first.done, last.total - last.done, last.time - first.time
        if left <= 0 or done <= 0 or spent < _LEAST_SECONDS:
            return None
        since = self._clock() - last.time
        unreported = min(since * done / spent, _MOST_UNREPORTED * left)
        return (left - unreported) * (spent + since) / (done + unreported)
