"""Who may change the schema, and keeping a change from shutting other roles out."""

from collections.abc import Iterator
from contextlib import contextmanager

from psycopg import sql
from sqlalchemy import Connection

from cmfindex.store.database import driver, statement


def owner(connection: Connection) -> tuple[str, bool]:
    """The role that owns the index's tables, and whether this session may change them."""
    [(role, may_change)] = driver(connection).execute(statement("schema/schema_owner"))
    return role, may_change


@contextmanager
def acting_as(connection: Connection, role: str) -> Iterator[None]:
    """What is made in the block belongs to `role`, also when an administrator makes it."""
    [(before,)] = driver(connection).execute("SELECT current_user")
    become = sql.SQL("SET LOCAL ROLE {}")
    driver(connection).execute(become.format(sql.Identifier(role)))
    yield
    driver(connection).execute(become.format(sql.Identifier(before)))


def extend_grants(connection: Connection, old: list[str], new: list[str]) -> None:
    """A role that has a right on every old table gets it on the new ones too."""
    grants = driver(connection).execute(statement("schema/shared_grants"), {"old": old, "new": new})
    for (grant,) in grants.fetchall():
        driver(connection).execute(grant)
