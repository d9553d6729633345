"""The format of the stored hashes. An index holds one, and refuses to mix in another."""

import json
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import Connection, delete, update
from sqlalchemy.dialects.postgresql import insert

from cmfindex.errors import FormatError
from cmfindex.results import Json
from cmfindex.store.database import driver
from cmfindex.store.schema.tables import hash_format


class State(NamedTuple):
    parameters: Json
    generation: UUID
    rebuilding: bool

    def is_in(self, parameters: Json) -> bool:
        return bool(self.parameters == json.loads(json.dumps(parameters)))


def read(connection: Connection) -> State | None:
    """None until the first ingest."""
    query = "SELECT parameters, generation, rebuilding FROM hash_format"
    row = driver(connection).execute(query).fetchone()
    return State(*row) if row else None


def adopt(connection: Connection, parameters: Json) -> None:
    """Record `parameters` if the index has none yet, and insist on them otherwise."""
    connection.execute(insert(hash_format).values(parameters=parameters).on_conflict_do_nothing())
    require(connection, parameters)


def require(connection: Connection, parameters: Json) -> UUID | None:
    """Insist that the hashes are whole and made with `parameters`. Gives their generation."""
    state = read(connection)
    if state is None:
        return None
    if state.rebuilding:
        raise FormatError(
            "the hashes are being rebuilt: wait for that, or if `cmfindex reindex` or the upgrade "
            "was interrupted, run `cmfindex db upgrade` to finish it"
        )
    if not state.is_in(parameters):
        raise FormatError(
            "the index was hashed by another release: run `cmfindex db upgrade`, which rebuilds "
            "the hashes from the stored audio as `cmfindex reindex` does"
        )
    return state.generation


def begin_rebuild(connection: Connection, parameters: Json) -> None:
    connection.execute(delete(hash_format))
    connection.execute(insert(hash_format).values(parameters=parameters, rebuilding=True))


def end_rebuild(connection: Connection) -> None:
    connection.execute(update(hash_format).values(rebuilding=False))
