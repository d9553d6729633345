"""Looking after the database: its state, stopping it and upgrading its schema."""

from dataclasses import replace

from cmfindex.errors import InputError
from cmfindex.records import DatabaseStatus
from cmfindex.store.database import Database, driver, statement
from cmfindex.store.schema import migrate
from cmfindex.store.server.embedded import SETTINGS


def status(database: Database) -> DatabaseStatus:
    """Describe a database of any revision, without starting or making anything."""
    server = database.server
    known = DatabaseStatus(
        location=database.location,
        embedded=server is not None,
        exists=server is None or server.exists(),
        running=server is None or server.pid() is not None,
        latest_revision=migrate.revisions()[-1],
    )
    if not known.running:
        return known
    with database.transaction() as connection:
        size = connection.exec_driver_sql("SELECT pg_database_size(current_database())")
        return replace(
            known,
            url=server.url if server else None,
            pid=server.pid() if server else None,
            size_bytes=size.scalar_one(),
            revision=migrate.current_revision(connection),
            server_version=driver(connection).info.parameter_status("server_version"),
        )


def ping(database: Database) -> None:
    """Raise unless the database answers."""
    with database.autocommit() as connection:
        connection.exec_driver_sql("SELECT 1")


def stop(database: Database) -> bool:
    """Stop the embedded server. False if it was not running."""
    if database.server is None:
        raise InputError(f"{database.location} is not the embedded server, so cmfindex leaves it")
    database.close()
    return database.server.stop()


def upgrade(database: Database) -> tuple[str | None, str]:
    """Migrate in one transaction. Gives the revisions before (None: no schema) and after."""
    return migrate.bring_up_to_date(database)


def apply_settings(database: Database) -> None:
    """Restart an embedded server that an older release started, unless it is in use."""
    if database.server is None:
        return
    with database.autocommit() as connection:
        query = statement("server/restart_is_due")
        [(due,)] = driver(connection).execute(query, [SETTINGS["max_wal_size"]])
    if due:
        stop(database)
