"""`Index.tokens`: who may use the HTTP service."""

from collections.abc import Sequence

from cmfindex.records import Token
from cmfindex.store.access import Access
from cmfindex.store.custody import tokens


class Tokens:
    """The tokens of an index. Each change is logged."""

    def __init__(self, access: Access) -> None:
        access.require_whole("managing tokens")
        self._db, self._actor = access.db, access.actor

    def create(self, name: str, *, write: bool = False, cases: Sequence[str] | None = None) -> str:
        """Make a token for `cases` (default: all). Gives its secret, which cannot be had again."""
        with self._db.transaction() as connection:
            return tokens.create(connection, self._actor, name, write=write, cases=cases)

    def revoke(self, name: str) -> None:
        """End a token's access at once."""
        with self._db.transaction() as connection:
            tokens.revoke(connection, self._actor, name)

    def all(self) -> list[Token]:
        """Every token, revoked ones too, by name."""
        with self._db.transaction() as connection:
            return tokens.listed(connection)

    def holding(self, secret: str) -> Token | None:
        """The valid token with this secret."""
        with self._db.autocommit() as connection:
            return tokens.holding(connection, secret)
