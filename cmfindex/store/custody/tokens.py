"""The service's bearer tokens. Only their hashes are kept, and each change is logged."""

import re
import secrets
from collections.abc import Sequence

from sqlalchemy import ColumnElement, Connection, func, select, update
from sqlalchemy.dialects.postgresql import insert

from cmfindex.errors import InputError, NotFoundError
from cmfindex.names import check_case_name
from cmfindex.records import Token
from cmfindex.store.custody import log
from cmfindex.store.schema.service_tables import tokens

_NAME = re.compile(r"\w[\w.@-]{0,63}")
_VALID = tokens.c.revoked_at.is_(None)


def create(
    connection: Connection, actor: str, name: str, *, write: bool, cases: Sequence[str] | None
) -> str:
    """Make a token and return its secret, which cannot be had again."""
    if not _NAME.fullmatch(name):
        raise InputError("a token's name must be 1 to 64 letters, digits or . _ @ -")
    for case in cases or ():
        check_case_name(case)
    # 256 random bits cannot be guessed from their hash, so a slow or salted one adds nothing.
    secret = f"cmf_{secrets.token_urlsafe(32)}"
    rights = {"name": name, "write": write, "cases": None if cases is None else sorted(set(cases))}
    new = insert(tokens).values(**rights, sha256=log.digest(secret)).on_conflict_do_nothing()
    if connection.scalar(new.returning(tokens.c.name)) is None:
        raise InputError(f"the name {name!r} is taken; even a revoked token keeps its name")
    log.append(connection, actor, "token create", [rights])
    return secret


def revoke(connection: Connection, actor: str, name: str) -> None:
    """End a token's access. Doing so again changes nothing."""
    if not _NAME.fullmatch(name) or not _where(connection, tokens.c.name == name):
        raise NotFoundError(f"there is no token named {name!r}")
    ending = update(tokens).where(tokens.c.name == name, _VALID).values(revoked_at=func.now())
    if connection.execute(ending).rowcount:
        log.append(connection, actor, "token revoke", [{"name": name}])


def listed(connection: Connection) -> list[Token]:
    """All tokens, revoked ones too, by name."""
    return _where(connection)


def holding(connection: Connection, secret: str) -> Token | None:
    """The valid token with this secret."""
    return next(iter(_where(connection, tokens.c.sha256 == log.digest(secret), _VALID)), None)


def _where(connection: Connection, *conditions: ColumnElement[bool]) -> list[Token]:
    rows = connection.execute(select(tokens).where(*conditions).order_by(tokens.c.name))
    return [
        Token(
            row.name,
            row.write,
            row.cases,
            log.timestamp(row.created_at),
            row.revoked_at and log.timestamp(row.revoked_at),
        )
        for row in rows
    ]
