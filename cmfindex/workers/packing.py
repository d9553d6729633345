"""A task and its outcome as bytes, the same for the pool and the cluster."""

import pickle
import traceback
from collections.abc import Callable
from typing import Any

ATTEMPTS = 3
"""How many workers may die on one task before the job fails."""


def pack(function: Callable[[Any], Any], item: Any) -> bytes:
    return pickle.dumps((function, item), pickle.HIGHEST_PROTOCOL)


def perform(task: bytes) -> bytes:
    """Run a packed task in a worker, and pack its result or its exception."""
    try:
        function, item = pickle.loads(task)
        return pickle.dumps((function(item), None), pickle.HIGHEST_PROTOCOL)
    except Exception as error:  # noqa: BLE001 - `unpack` raises it again in the caller.
        return pickle.dumps((None, (_portable(error), traceback.format_exc())))


def unpack(outcome: bytes) -> Any:
    """The result of a performed task. Its exception is raised with the worker's traceback."""
    result, failure = pickle.loads(outcome)
    if failure:
        error, trace = failure
        raise error from RuntimeError(f"in a worker:\n{trace}")
    return result


def _portable(error: Exception) -> Exception:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:  # noqa: BLE001 - Pickling runs arbitrary code of the exception's class.
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error
