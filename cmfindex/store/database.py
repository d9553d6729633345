"""The handle on one index's database, embedded or external."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Self, cast

import psycopg
import sqlalchemy
from sqlalchemy import Connection

from cmfindex.store.server import connections
from cmfindex.store.server.embedded import EmbeddedServer

Home = str | os.PathLike[str]


class Database:
    """Shared freely between threads. A pickled copy reconnects by URL, and starts no server."""

    def __init__(self, url: str, server: EmbeddedServer | None = None) -> None:
        self.url = url
        """May hold a password: show `location` instead."""
        self.server = server
        self.location = str(server.home) if server else connections.describe(url)

    @classmethod
    def locate(cls, home: Home | None = None, url: str | None = None) -> Self:
        """Resolve the settings and touch nothing. Arguments beat the environment, then URLs win."""
        if not home and not url:
            home, url = os.environ.get("CMFINDEX_HOME"), os.environ.get("CMFINDEX_DATABASE_URL")
        if url:
            return cls(url)
        server = EmbeddedServer(Path(os.path.expanduser(home)) if home else _default_home())
        return cls(server.url, server)

    @contextmanager
    def transaction(self, snapshot: bool = False) -> Iterator[Connection]:
        """Commit at the end, or roll back. With `snapshot`, all statements see one moment."""
        with connections.explained(), self._connect() as connection:
            if snapshot:
                connection.execution_options(isolation_level="REPEATABLE READ")
            transaction = connection.begin()
            try:
                yield connection
            except BaseException:
                _roll_back(connection)
                raise
            transaction.commit()

    @contextmanager
    def autocommit(self) -> Iterator[Connection]:
        """A connection outside any transaction, as VACUUM needs."""
        with connections.explained(), self._connect() as connection:
            yield connection.execution_options(isolation_level="AUTOCOMMIT")

    def close(self) -> None:
        """Close the idle connections. The handle stays usable and the server keeps running."""
        connections.release(self.url)

    def _connect(self) -> Connection:
        engine = connections.engine(self.url)
        if self.server:
            if self.server.is_exposed():
                self.server.start()
            try:
                self.server.link_socket()
                return engine.connect()
            except sqlalchemy.exc.OperationalError:
                self.server.start()
        try:
            return engine.connect()
        except sqlalchemy.exc.DBAPIError as error:
            raise connections.UnreachableError(
                f"cannot connect to the database at {self.location}: {connections.cause(error)}"
            ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return Database, (self.url,), {"location": self.location}

    def __repr__(self) -> str:
        return f"Database({self.location!r})"


def _default_home() -> Path:
    import platformdirs

    return platformdirs.user_data_path("cmfindex", appauthor=False)


def _roll_back(connection: Connection) -> None:
    """Roll back without letting a dead connection's complaint hide the first error."""
    try:
        connection.rollback()
    except sqlalchemy.exc.SQLAlchemyError:
        connection.invalidate()


def driver(connection: Connection) -> psycopg.Connection[Any]:
    """The psycopg connection underneath, in the same transaction."""
    return cast(psycopg.Connection[Any], connection.connection.driver_connection)


@cache
def statement(name: str) -> str:
    """The text of an SQL file: `catalog/entries` names `catalog/sql/entries.sql`."""
    folder, stem = name.split("/")
    return (Path(__file__).parent / folder / "sql" / f"{stem}.sql").read_text(encoding="utf-8")
