"""The free disk that rebuilding the hashes needs."""

import shutil

from sqlalchemy import Connection

from cmfindex.errors import DatabaseError
from cmfindex.ingest import hash_index
from cmfindex.store.catalog import sizes
from cmfindex.store.database import Database
from cmfindex.store.search import hash_format
from cmfindex.store.server.embedded import LOG_BYTES

BYTES_A_SECOND = 6000
"""An upper bound for the hashes of one channel with their index."""

_PASSING = 4
"""The hashes are staged before they are stored, and both steps are logged. That passing room is
bounded for a large index: by the log's limit, and as much again for the batches under way."""


def needed(connection: Connection) -> int:
    """Bytes, beyond those that the present hashes give back. The schema may be an older one."""
    state = hash_format.read(connection)
    resuming = state is not None and state.rebuilding and state.is_in(hash_index.FORMAT)
    new = sizes.channel_seconds(connection, unhashed=resuming) * BYTES_A_SECOND
    freed = 0 if resuming else sizes.hash_bytes(connection)
    return max(round(new + min(_PASSING * new, 2 * LOG_BYTES)) - freed, 0)


def require(db: Database) -> None:
    """Refuse a rebuild that would fill the embedded server's disk. Another's cannot be seen."""
    if db.server is None:
        return
    with db.transaction() as connection:
        wanted = needed(connection)
    if (free := shutil.disk_usage(db.server.data).free) < wanted:
        raise DatabaseError(
            f"rebuilding the hashes needs about {-(-wanted // 10**6):,} MB on the disk of "
            f"{db.location}, and {free // 10**6:,} MB are free: make room, then run this again; "
            "nothing has been changed"
        )
