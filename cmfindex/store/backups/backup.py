"""Saving an index as it is at one moment, while it stays in use.

`pg_dump` is no help here: the embedded release writes SQL that older servers refuse. A backup holds
only rows, and the migrations make the schema again.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from psycopg import Copy, sql
from sqlalchemy import Connection

from cmfindex.errors import DatabaseError, NotFoundError
from cmfindex.progress import Progress, no_progress
from cmfindex.store.backups import archive
from cmfindex.store.catalog import sizes
from cmfindex.store.database import Database, driver, statement
from cmfindex.store.schema import migrate, sequences
from cmfindex.version import __version__


@dataclass(frozen=True)
class Summary:
    """What a backup holds, or what was restored from it."""

    revision: str
    rows: dict[str, int]
    size_bytes: int
    left_out: list[str] = field(default_factory=list)
    """Tables that were not restored, because they are no part of cmfindex's schema."""


def backup(
    database: Database,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> Summary:
    """Write every table and sequence to a file. The schema may be an older release's."""
    with archive.create(Path(path), overwrite=overwrite) as writer:
        revision, names = _contents(database)
        with database.transaction(snapshot=True) as connection:
            # Before the snapshot is taken, since TRUNCATE would empty a table even for that.
            lock_tables(connection, names, "ACCESS SHARE")
            if migrate.current_revision(connection) != revision:
                raise DatabaseError("the schema was upgraded just now: run the backup again")
            tables = _save_all(connection, names, writer, progress)
            readable = driver(connection).execute(statement("backups/schema_sequences")).fetchall()
            counters = sequences.highest_in_use(connection, names) | dict(readable)
        created = datetime.now(UTC).isoformat(timespec="seconds")
        writer.add_manifest(archive.Manifest(revision, __version__, created, tables, counters))
    return Summary(revision, {table.name: table.rows for table in tables}, os.stat(path).st_size)


def lock_tables(connection: Connection, names: Iterable[str], mode: str) -> None:
    command = sql.SQL("LOCK {} IN {} MODE").format(identifiers(names), sql.SQL(mode))
    driver(connection).execute(command)


def identifiers(names: Iterable[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, names))


def _contents(database: Database) -> tuple[str, list[str]]:
    if database.server is None or database.server.exists():
        with database.transaction(snapshot=True) as connection:
            if revision := migrate.current_revision(connection):
                migrate.check_known(revision, f"the database at {database.location}")
                return revision, migrate.table_names(connection)
    raise NotFoundError(f"there is no index at {database.location} to back up")


def _save_all(
    connection: Connection, names: list[str], writer: archive.Writer, progress: Progress
) -> list[archive.SavedTable]:
    """Progress is in kilobytes of the tables on disk, which their copies come close to."""
    on_disk = sizes.of_tables(connection, names)
    tables, done, end, total = [], 0, 0, sum(on_disk.values())

    def advance(count: int) -> None:
        nonlocal done
        done = min(done + count, end)
        progress("Saving tables", done >> 10, total >> 10)

    advance(0)
    for name in names:
        end += on_disk[name]
        tables.append(_save(connection, name, writer, advance))
        advance(on_disk[name])
    return tables


def _save(
    connection: Connection, name: str, writer: archive.Writer, advance: Callable[[int], None]
) -> archive.SavedTable:
    with driver(connection).cursor() as cursor:
        columns = [
            row[0] for row in cursor.execute(statement("backups/schema_columns"), {"table": name})
        ]
        command = sql.SQL("COPY (SELECT {} FROM {}) TO STDOUT (FORMAT binary)").format(
            identifiers(columns), sql.Identifier(name)
        )
        with cursor.copy(command) as copy:
            size, sha256 = writer.add_table(name, _blocks(copy, advance))
        return archive.SavedTable(name, columns, cursor.rowcount, size, sha256)


def _blocks(copy: Copy, advance: Callable[[int], None]) -> Iterator[bytes]:
    """The server sends one row at a time, and hashing and writing want more at once."""
    block = bytearray()
    while row := copy.read():
        block += row
        if len(block) >= archive.BLOCK_BYTES:
            yield bytes(block)
            advance(len(block))
            block.clear()
    yield bytes(block)
