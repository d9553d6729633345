"""An index of an older release made ready for this one: its schema, and then its hashes."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace

from cmfindex.ingest import hash_index, reindex, room
from cmfindex.progress import Progress
from cmfindex.records import DatabaseStatus
from cmfindex.store import upkeep
from cmfindex.store.access import Access
from cmfindex.store.database import Database
from cmfindex.store.schema import migrate
from cmfindex.store.search import hash_format
from cmfindex.workers.runner import Runner


def status(db: Database) -> DatabaseStatus:
    """Describe a database of any revision and its hashes, without starting or making anything."""
    found = upkeep.status(db)
    if found.revision not in migrate.revisions():
        return found
    with db.transaction() as connection:
        needed = room.needed(connection)
    return replace(found, rebuild_due=_rebuild_due(db), rebuild_bytes=needed)


def upgrade(
    access: Access, open_runner: Callable[[], AbstractContextManager[Runner]], progress: Progress
) -> tuple[str | None, str]:
    """Gives the revisions before and after. After any interruption, it finishes the rest."""
    db = access.db
    if not _rebuild_due(db):
        return upkeep.upgrade(db)
    room.require(db)  # While the older release can still open the index.
    upkeep.apply_settings(db)
    with open_runner() as runner:
        revisions = upkeep.upgrade(db)
        reindex.reindex(access, runner, progress)
    return revisions


def _rebuild_due(db: Database) -> bool:
    with db.transaction() as connection:
        if migrate.current_revision(connection) not in migrate.revisions():
            return False
        state = hash_format.read(connection)
    return state is not None and (state.rebuilding or not state.is_in(hash_index.FORMAT))
