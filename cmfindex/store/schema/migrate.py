"""The schema's revision: checking it, and moving it with Alembic.

Revisions are the numbers that begin the file names in `migrations/versions`. So the check on every
command needs no Alembic, which is slow to import. Migrations leave all as it is but the hashes,
which can be made again, so an older schema is upgraded when it is first opened.
"""

import importlib
import threading
from pathlib import Path
from typing import TYPE_CHECKING

from psycopg import errors
from sqlalchemy import Connection

from cmfindex.errors import DatabaseError, FormatError
from cmfindex.store import locks
from cmfindex.store.database import Database, Home, driver, statement
from cmfindex.store.schema import ownership, sequences

if TYPE_CHECKING:
    from alembic.config import Config

_PACKAGE = Path(__file__).resolve().parents[2]
MIGRATIONS = (_PACKAGE if (_PACKAGE / "migrations").is_dir() else _PACKAGE.parent) / "migrations"
"""Inside the package once it is installed, beside it in a clone."""

LOCK_WAIT = "10s"
"""How long an upgrade that nobody asked for waits for a table. Other jobs queue up behind it."""

_alembic_lock = threading.Lock()
"""Alembic keeps the running migration in module globals."""


def revisions() -> list[str]:
    """Every revision that this release knows, oldest first."""
    return sorted(path.name[:4] for path in MIGRATIONS.glob("versions/[0-9][0-9][0-9][0-9]_*.py"))


def current_revision(connection: Connection) -> str | None:
    """The database's revision, or None if it has no schema."""
    if not driver(connection).execute(statement("schema/schema_is_versioned")).fetchone():
        return None
    row = driver(connection).execute("SELECT version_num FROM alembic_version").fetchone()
    return str(row[0]) if row else None


def open_database(home: Home | None = None, url: str | None = None) -> Database:
    """A database with this release's schema, started and created if need be."""
    database = Database.locate(home, url)
    try:
        ensure_schema(database)
    except BaseException:
        database.close()
        raise
    return database


def ensure_schema(database: Database) -> None:
    """Create the schema in an empty database, upgrade an older one, and refuse a newer one."""
    if database.server and not database.server.exists():
        _start_while_importing(database)
    with database.transaction() as connection:
        revision = current_revision(connection)
    if revision == revisions()[-1]:
        return
    try:
        bring_up_to_date(database, lock_wait=LOCK_WAIT)
    except DatabaseError as error:
        cause = getattr(error.__cause__, "orig", error.__cause__)
        if isinstance(cause, errors.LockNotAvailable | errors.DeadlockDetected):
            raise _outdated(database, revision, "once the jobs that use it have ended") from error
        raise


def bring_up_to_date(database: Database, lock_wait: str = "0") -> tuple[str | None, str]:
    """Migrate in one transaction. Gives the revisions before (None: no schema) and after."""
    latest = revisions()[-1]
    with database.transaction() as connection:
        before = lock_schema(connection, database)
        driver(connection).execute("SELECT set_config('lock_timeout', %s, true)", [lock_wait])
        if before is None:
            upgrade(connection)
        elif before != latest:
            _upgrade_as_owner(connection, database, before)
    return before, latest


def _upgrade_as_owner(connection: Connection, database: Database, revision: str) -> None:
    role, may_change = ownership.owner(connection)
    if not may_change:
        raise _outdated(database, revision, f"as the role {role}, on a connection that may write")
    before = _tables(connection)
    with ownership.acting_as(connection, role):
        upgrade(connection)
        after = _tables(connection)
        kept = [name for name, oid in after.items() if before.get(name) == oid]
        ownership.extend_grants(connection, kept, [name for name in after if name not in kept])
        sequences.catch_up(connection, kept)  # A restore by 1.0.0 may have left them behind.


def _tables(connection: Connection) -> dict[str, int]:
    """With their OIDs, since a migration may make a table anew under the same name."""
    query = "SELECT name, quote_ident(name)::regclass::oid FROM unnest(%s::text[]) AS name"
    return dict(driver(connection).execute(query, [table_names(connection)]).fetchall())


def _outdated(database: Database, revision: str | None, how: str) -> FormatError:
    return FormatError(
        f"the database at {database.location} has the older schema {revision}: run `cmfindex db "
        f"upgrade` {how} (`cmfindex db backup FILE` keeps a copy first)"
    )


def _start_while_importing(database: Database) -> None:
    """Load Alembic during `initdb`, which takes about as long."""
    assert database.server
    loader = threading.Thread(target=importlib.import_module, args=["alembic.command"])
    loader.start()
    try:
        database.server.start()
    finally:
        loader.join()


def check_known(revision: str, holder: str) -> None:
    """Refuse a revision that this release has no migration for."""
    if revision not in revisions():
        raise FormatError(
            f"{holder} has the schema {revision!r}, newer than this release's {revisions()[-1]} "
            "or another program's: install a newer cmfindex"
        )


def lock_schema(connection: Connection, database: Database) -> str | None:
    """Keep others from migrating until the transaction ends. Gives the revision found then."""
    locks.take_schema(connection)
    revision = current_revision(connection)
    if revision is not None:
        check_known(revision, f"the database at {database.location}")
    elif others := table_names(connection):
        raise DatabaseError(
            f"the database at {database.location} holds tables that are not cmfindex's, such as "
            f"{others[0]!r}: use an empty database"
        )
    return revision


def table_names(connection: Connection) -> list[str]:
    """The tables of the current schema, without partitions and those of Alembic or extensions."""
    return [name for (name,) in driver(connection).execute(statement("schema/schema_tables"))]


def upgrade(connection: Connection, revision: str | None = None) -> str:
    """Migrate up to `revision`, or to the newest, inside the caller's transaction."""
    from alembic import command

    revision = revision or revisions()[-1]
    with _alembic_lock:
        command.upgrade(_config(connection), revision)
    return revision


def drop_schema(connection: Connection) -> None:
    """Undo every migration inside the caller's transaction, with all the data."""
    from alembic import command

    with _alembic_lock:
        command.downgrade(_config(connection), "base")


def _config(connection: Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config
