"""Keeping work that a token began from being logged after that token's revocation."""

from sqlalchemy import Connection, select

from cmfindex.errors import RevokedError
from cmfindex.store.schema.service_tables import tokens


def refuse_revoked(connection: Connection, actor: str) -> None:
    """Call this under the log's lock, which a revocation also takes: one of the two is first."""
    kind, _, name = actor.partition(":")
    if kind == "token" and connection.scalar(
        select(tokens.c.revoked_at).where(tokens.c.name == name)
    ):
        raise RevokedError
