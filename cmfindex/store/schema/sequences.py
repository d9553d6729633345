"""Keeping the sequences ahead of the numbers that are in use.

A role that may read only the tables cannot see where the sequences stand. The rows show how far
they have come at least.
"""

from psycopg import sql
from sqlalchemy import Connection

from cmfindex.store.database import driver, statement

_MENTIONS = {"cases": "SELECT unnest(case_ids) FROM results"}
"""Numbers that outlive their row. A new case under such a one would get a removed one's results."""


def highest_in_use(connection: Connection, tables: list[str]) -> dict[str, int]:
    """For each sequence of these tables, the highest of its numbers that a row holds."""
    session, highest = driver(connection), {}
    columns = session.execute(statement("schema/numbered_columns"), {"tables": tables}).fetchall()
    for table, column, sequence in columns:
        used = sql.SQL("SELECT max({}) FROM {}").format(*map(sql.Identifier, (column, table)))
        if table in _MENTIONS:
            used += sql.SQL(f" UNION ALL {_MENTIONS[table]}")
        [(value,)] = session.execute(sql.SQL("SELECT max(n) FROM ({}) AS used (n)").format(used))
        if value is not None:
            highest[sequence] = value
    return highest


def catch_up(connection: Connection, tables: list[str]) -> None:
    """Advance each sequence of these tables that would give out a number in use."""
    for name, value in highest_in_use(connection, tables).items():
        parameters = {"name": name, "value": value}
        driver(connection).execute(statement("schema/advance_sequence"), parameters)
