"""What all methods of `Index` rest on: the database, the actor and the workers."""

import getpass
import os
import socket
import threading
from contextlib import AbstractContextManager
from copy import copy
from typing import Self

from cmfindex.index.arguments import Names, name_list
from cmfindex.ingest import planning
from cmfindex.names import path_text
from cmfindex.spelling import PathLike
from cmfindex.store.access import Access
from cmfindex.store.database import Database
from cmfindex.store.schema import migrate
from cmfindex.workers.runner import Runner, open_runner


class Handle:
    def __init__(
        self,
        home: PathLike | None = None,
        database: str | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        actor: str | None = None,
    ) -> None:
        self._database = Database.locate(home, database)
        self._checked = threading.Event()
        self._jobs, self._scheduler = jobs, scheduler
        self._actor = planning.check_display_name(_user() if actor is None else actor)
        self._limit: frozenset[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close idle connections. The embedded server keeps running."""
        self._database.close()

    @property
    def actor(self) -> str:
        """The name under which the custody log records this handle's jobs."""
        return self._actor

    @property
    def database(self) -> Database:
        """The open database, for the package's own layers. It is no part of the stable API."""
        if not self._checked.is_set():
            migrate.ensure_schema(self._database)
            self._checked.set()
        return self._database

    def view(self, *, actor: str | None = None, cases: Names | None = None) -> Self:
        """A cheap handle for another actor, to which only `cases` exist. It can only narrow."""
        view = copy(self)
        if actor is not None:
            view._actor = planning.check_display_name(actor)
        if cases is not None:
            names = frozenset(name_list(cases))
            view._limit = names if self._limit is None else names & self._limit
        return view

    @property
    def _access(self) -> Access:
        return Access(self.database, self._actor, self._limit)

    @property
    def _unopened(self) -> Access:
        return Access(self._database, self._actor, self._limit)

    def _runner(self) -> AbstractContextManager[Runner]:
        return open_runner(self._jobs, self._scheduler)


def _user() -> str:
    try:
        name = getpass.getuser()
    except (KeyError, OSError):
        name = f"user {os.getuid()}"
    return path_text(f"{name}@{socket.gethostname()}")
