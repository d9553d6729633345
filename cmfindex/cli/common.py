"""What all commands share: settings, plain output and progress bars."""

import inspect
import json
import sys
from collections.abc import Callable, Collection, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cmfindex.cli import layout
from cmfindex.cli.loading import importing
from cmfindex.cli.progress import progress_bars as progress_bars
from cmfindex.names import printable
from cmfindex.results import SCHEMA, Json

if TYPE_CHECKING:
    from cmfindex.index import Index

INCOMPLETE = 3
"""The exit code when some audio went unexamined, or `verify` found a difference."""

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


def _setting(name: str, metavar: str, help: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False, **more)


@dataclass(frozen=True)
class Settings:
    """The options that every command takes, before or after its name."""

    home: Annotated[
        Path | None,
        _setting("--home", "DIR", "Folder of the embedded database (or CMFINDEX_HOME)."),
    ] = None
    database: Annotated[
        str | None,
        _setting("--database", "URL", "PostgreSQL to use instead (or CMFINDEX_DATABASE_URL)."),
    ] = None
    jobs: Annotated[
        int | None, _setting("--jobs", "N", "Processes to work in. Default: one a core.", min=1)
    ] = None
    scheduler: Annotated[
        str | None, _setting("--scheduler", "ADDRESS", "Dask scheduler to work on.")
    ] = None


_settings: ContextVar[Settings] = ContextVar("settings")


def settings() -> Settings:
    return _settings.get(Settings())


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Give a command, or a group's callback, the options of `Settings`. The last one given wins."""
    shared = inspect.signature(Settings).parameters

    @wraps(function)
    def wrapper(**arguments: Any) -> None:
        given = {name: value for name in shared if (value := arguments.pop(name)) is not None}
        if given.keys() & {"home", "database"}:
            given = {"home": None, "database": None} | given
        _settings.set(replace(settings(), **given))
        function(**arguments)

    own = inspect.signature(function).parameters
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (own | shared).values()]
    vars(wrapper)["__signature__"] = inspect.Signature(parameters)
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


def open_index() -> "Index":
    with importing():
        from cmfindex.index import Index

    chosen = settings()
    return Index(chosen.home, chosen.database, jobs=chosen.jobs, scheduler=chosen.scheduler)


def say(text: str = "") -> None:
    """Print one line of the result. Control characters in it become visible."""
    print(printable(text), flush=True)


def paragraph(text: str, first: str = "", further: str = "") -> None:
    """Like `say`, in as many lines as it takes, after these indents."""
    print("\n".join(layout.wrap(text, first, further)), flush=True)


def warn(text: str) -> None:
    print(f"cmfindex: {printable(text)}", file=sys.stderr, flush=True)


def print_json(data: Json) -> None:
    print(json.dumps({"schema": SCHEMA} | data, indent=2), flush=True)


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], *, right: Collection[str] = ()
) -> None:
    """Aligned plain text. No cell is cut, so that paths can be copied and searched."""
    print("\n".join(layout.table(headers, rows, right)), flush=True)


def size(count: float) -> str:
    """Bytes in decimal units."""
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= scale:
            return f"{count / scale:,.1f} {unit}"
    return f"{count:.0f} B"
