"""How much the index holds, and the room that it takes."""

from psycopg.rows import dict_row
from sqlalchemy import Connection

from cmfindex.records import Stats
from cmfindex.samples import RATE
from cmfindex.store.database import driver, statement
from cmfindex.store.schema.migrate import table_names
from cmfindex.store.schema.search_tables import hashes, segments, sources, staged_hashes
from cmfindex.store.search import hash_format

_HASH_TABLES = (hashes.name, segments.name, sources.name, staged_hashes.name)


def measure(connection: Connection) -> Stats:
    server = driver(connection)
    with server.cursor(row_factory=dict_row) as cursor:
        [counts] = cursor.execute(statement("catalog/counts"), {"rate": RATE})
    tables = of_tables(connection, table_names(connection))
    hash_bytes, seconds = sum(tables[name] for name in _HASH_TABLES), counts["channel_seconds"]
    audio_bytes = tables["packed_chunks"] + tables["chunks"]
    state = hash_format.read(connection)
    return Stats(
        **counts,
        hash_bytes=hash_bytes,
        hash_bytes_per_second=hash_bytes / seconds if seconds else None,
        audio_bytes=audio_bytes,
        audio_bytes_per_second=audio_bytes / seconds if seconds else None,
        tables=tables,
        unfinished=dict(server.execute(statement("catalog/unfinished"))),
        hash_format=state.parameters if state else None,
    )


def hash_bytes(connection: Connection) -> int:
    """What the hashes take, also in the tables of an older schema."""
    names = [name for name in table_names(connection) if name in _HASH_TABLES]
    return sum(of_tables(connection, names).values())


def of_tables(connection: Connection, names: list[str]) -> dict[str, int]:
    """The bytes of each table with its indexes."""
    return dict(driver(connection).execute(statement("catalog/table_sizes"), {"names": names}))


def channel_seconds(connection: Connection, *, unhashed: bool) -> float:
    """The length of all channels, or only of those that have no hashes yet."""
    [(samples,)] = driver(connection).execute(statement("catalog/channel_lengths"), [unhashed])
    return float(samples) / RATE
