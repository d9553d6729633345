"""Loading a backup, in one transaction: all of it, or nothing changes."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from psycopg import sql
from sqlalchemy import Connection

from cmfindex.errors import DatabaseError, InputError
from cmfindex.progress import Progress, no_progress
from cmfindex.store.backups import archive
from cmfindex.store.backups.backup import Summary, identifiers, lock_tables
from cmfindex.store.database import Database, driver, statement
from cmfindex.store.schema import migrate, sequences

_BOOKKEEPING = {"hash_format"}
"""Tables that have rows even in an index that was never used."""

Blocks = Callable[[archive.SavedTable], Iterator[bytes]]


def restore(
    database: Database,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> Summary:
    """Make the database what the backup was, then bring it to this release's schema."""
    with archive.read(Path(path)) as reader:
        manifest, size = reader.manifest, os.stat(path).st_size
        migrate.check_known(manifest.revision, f"the backup {path}")
        if not overwrite and (database.server is None or database.server.exists()):
            with database.transaction() as connection:
                migrate.lock_schema(connection, database)
                _refuse_data(connection, database)
        _check(manifest, _watched(reader, "Checking the backup", progress))
        with database.transaction() as connection:
            names = _fresh_schema(connection, database, manifest.revision, overwrite)
            rows = _load(connection, names, manifest, _watched(reader, "Restoring", progress))
            migrate.upgrade(connection)
    # Good plans need this. Should it fail, autovacuum does it later.
    with suppress(DatabaseError), database.autocommit() as connection:
        ours = identifiers(migrate.table_names(connection))
        driver(connection).execute(sql.SQL("VACUUM (ANALYZE) {}").format(ours))
    left_out = [table.name for table in manifest.tables if table.name not in rows]
    return Summary(manifest.revision, rows, size, left_out)


def _watched(reader: archive.Reader, step: str, progress: Progress) -> Blocks:
    done, total = 0, sum(table.size for table in reader.manifest.tables)

    def blocks(table: archive.SavedTable) -> Iterator[bytes]:
        nonlocal done
        for block in reader.blocks(table):
            done += len(block)
            progress(step, done >> 10, total >> 10)
            yield block

    return blocks


def _check(manifest: archive.Manifest, blocks: Blocks) -> None:
    """Read it all once, so that damage is named as such and before the index is locked."""
    for table in manifest.tables:
        for _ in blocks(table):
            pass


def _refuse_data(connection: Connection, database: Database) -> None:
    for name in migrate.table_names(connection):
        query = sql.SQL("SELECT 1 FROM {} LIMIT 1").format(sql.Identifier(name))
        if name not in _BOOKKEEPING and driver(connection).execute(query).fetchone():
            raise InputError(
                f"the index at {database.location} is not empty: restore into a new home or "
                "database, or give --overwrite to replace all that it holds"
            )


def _fresh_schema(
    connection: Connection, database: Database, revision: str, overwrite: bool
) -> list[str]:
    """Replace the schema by an empty one of that revision. Gives the names of its tables."""
    if migrate.lock_schema(connection, database):
        lock_tables(connection, migrate.table_names(connection), "ACCESS EXCLUSIVE")
        if not overwrite:
            _refuse_data(connection, database)
        migrate.drop_schema(connection)
    others = migrate.table_names(connection)
    migrate.upgrade(connection, revision)
    return [name for name in migrate.table_names(connection) if name not in others]


def _load(
    connection: Connection, names: list[str], manifest: archive.Manifest, blocks: Blocks
) -> dict[str, int]:
    saved = {table.name: table for table in manifest.tables}
    if missing := [name for name in names if name not in saved]:
        raise InputError(f"the backup is incomplete: it lacks the table {missing[0]}")
    with _unchecked(connection, names), driver(connection).cursor() as cursor:
        cursor.execute(sql.SQL("TRUNCATE {}").format(identifiers(names)))
        for name in names:
            command = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT binary)").format(
                sql.Identifier(name), identifiers(saved[name].columns)
            )
            with cursor.copy(command) as copy:
                for block in blocks(saved[name]):
                    copy.write(block)
    for name, value in manifest.sequences.items():
        parameters = {"name": name, "value": value, "tables": names}
        driver(connection).execute(statement("backups/restore_sequence"), parameters)
    sequences.catch_up(connection, names)  # A backup by 1.0.0 may lack them.
    return {name: saved[name].rows for name in names}


@contextmanager
def _unchecked(connection: Connection, names: list[str]) -> Iterator[None]:
    """Load without triggers, foreign keys and indexes, and then put them back, which checks all."""
    steps = (
        driver(connection)
        .execute(statement("backups/restore_detours"), {"tables": names})
        .fetchall()
    )
    for before, _ in steps:
        driver(connection).execute(before)
    yield
    for _, after in reversed(steps):
        driver(connection).execute(after)
