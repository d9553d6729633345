"""The command line: a thin layer over `cmfindex.Index`."""

import atexit
import gc
import io
import os
import sys
from contextlib import suppress
from contextvars import Context
from typing import NoReturn

from cmfindex.cli.loading import importing
from cmfindex.errors import CmfindexError
from cmfindex.installation import USE_WSL, arose_in_an_import, broken_installation
from cmfindex.names import printable

FAILED = 1
INTERRUPTED = 130


def main() -> NoReturn:
    """Run one command. Whatever goes wrong ends in one line on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if sys.platform == "win32":
        _fail(USE_WSL, FAILED)
    _spare_overheads()
    try:
        _run()
    except KeyboardInterrupt:
        _fail("interrupted", INTERRUPTED)
    except CmfindexError as error:
        _fail(str(error), FAILED)
    except Exception as error:
        if os.environ.get("CMFINDEX_DEBUG"):
            raise
        _fail(_explain(error), FAILED)


def _spare_overheads() -> None:
    """Most of a short command is imports, and collecting their objects during and after it."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # Jobs spread over processes, so a second BLAS thread would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _run() -> NoReturn:
    with importing():  # Here, so that Ctrl-C during the imports is caught too.
        from cmfindex.cli.app import app

    try:
        Context().run(app, prog_name="cmfindex")  # Its settings end with it.
    except SystemExit as leaving:
        if leaving.code == INTERRUPTED:
            raise KeyboardInterrupt from None
        raise
    sys.exit(0)


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    if arose_in_an_import(error):
        return broken_installation(f"{type(error).__name__}: {error}")
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"unexpected {type(error).__name__}: {error} (CMFINDEX_DEBUG=1 shows where)"


def _fail(message: str, code: int) -> NoReturn:
    with suppress(OSError):
        print(f"cmfindex: {printable(message)}", file=sys.stderr, flush=True)
    try:
        sys.stdout.flush()
    except OSError:
        # Or Python would try again on its way out, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(code)
