"""How much the index holds, and the room that it takes."""

from psycopg.rows import dict_row
from sqlalchemy import Connection

from cmfindex.records import Stats
from cmfindex.samples import RATE
from cmfindex.store.database import driver, statement
from cmfindex.store.schema.migrate import table_names
from cmfindex.store.schema.search_tables import hashes, sources, staged_hashes
from cmfindex.store.search import hash_format

_HASH_TABLES = (hashes.name, staged_hashes.name, sources.name)


def measure(connection: Connection) -> Stats:
    server = driver(connection)
    with server.cursor(row_factory=dict_row) as cursor:
        [counts] = cursor.execute(statement("catalog/counts"), {"rate": RATE})
    tables = dict(
        server.execute(statement("catalog/table_sizes"), {"names": table_names(connection)})
    )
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
