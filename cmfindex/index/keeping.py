"""The methods of `Index` that look after the whole index."""

from pathlib import Path

from cmfindex.custody import integrity
from cmfindex.custody.runs import Runs
from cmfindex.custody.tokens import Tokens
from cmfindex.index.arguments import Paths, path_list
from cmfindex.index.handle import Handle
from cmfindex.ingest import reindex, upgrading
from cmfindex.ingest.checklist import Checklist
from cmfindex.progress import Progress, no_progress
from cmfindex.records import (
    DatabaseStatus,
    LogEntry,
    Stats,
    Verification,
)
from cmfindex.spelling import PathLike
from cmfindex.store import browse, upkeep
from cmfindex.store.backups import backup, restore
from cmfindex.store.backups.backup import Summary
from cmfindex.store.catalog import sizes
from cmfindex.store.custody import log
from cmfindex.workers.runner import open_runner


class Keeping(Handle):
    def stats(self) -> Stats:
        """Counts, and the room that hashes and audio take."""
        self._access.require_whole("counting")
        with self.database.transaction(snapshot=True) as connection:
            return sizes.measure(connection)

    def log(self, *, limit: int | None = None, offset: int = 0) -> list[LogEntry]:
        """The custody log, oldest first. `limit` and `offset` count back from the newest entry."""
        self._access.require_whole("reading the log")
        browse.check_page(limit, offset)
        with self.database.transaction() as connection:
            return log.latest(connection, limit, offset)

    def verify(
        self,
        *,
        case: str | None = None,
        manifest: PathLike | None = None,
        search: Paths = (),
        log_hash: str | None = None,
        progress: Progress = no_progress,
    ) -> Verification:
        """Files against their hashes, and the log against its chain, which must hold `log_hash`.

        Files that are not at their place are also looked for in the folders `search`.
        """
        checklist, folders = None if manifest is None else Checklist(manifest), path_list(search)
        # The files are on this machine, wherever the other jobs run.
        with open_runner(self._jobs) as runner:
            return integrity.check_integrity(
                self._access, runner, case, checklist, folders, log_hash, progress
            )

    def reindex(self, *, progress: Progress = no_progress) -> int:
        """Make all hashes anew from the stored audio. Gives the number of recordings hashed."""
        with self._runner() as runner:
            return reindex.reindex(self._access, runner, progress)

    def backup(
        self, path: PathLike, *, overwrite: bool = False, progress: Progress = no_progress
    ) -> Summary:
        """Save the whole index, which may be in use, to one file."""
        self._unopened.require_whole("a backup")
        return backup.backup(self._database, Path(path), overwrite=overwrite, progress=progress)

    def restore(
        self, path: PathLike, *, overwrite: bool = False, progress: Progress = no_progress
    ) -> Summary:
        """Load a backup. An index that holds anything is replaced only with `overwrite`."""
        self._unopened.require_whole("restoring")
        return restore.restore(self._database, Path(path), overwrite=overwrite, progress=progress)

    @property
    def tokens(self) -> Tokens:
        """Who may use the HTTP service."""
        return Tokens(self._access)

    @property
    def runs(self) -> Runs:
        """The audits that the HTTP service runs in the background."""
        return Runs(self._access)

    def status(self) -> DatabaseStatus:
        """Where the database is and whether it runs, without starting or making anything."""
        self._unopened.require_whole("the database's status")
        return upgrading.status(self._database)

    def ping(self) -> None:
        """Raise `DatabaseError` unless the database answers."""
        upkeep.ping(self.database)

    def stop(self) -> bool:
        """Stop the embedded server; false if it was not running. The next call starts it again."""
        self._unopened.require_whole("stopping the server")
        return upkeep.stop(self._database)

    def upgrade(self, *, progress: Progress = no_progress) -> tuple[str | None, str]:
        """Bring schema and hashes up to this release's. Gives the revisions before and after."""
        self._unopened.require_whole("upgrading")
        return upgrading.upgrade(self._unopened, self._runner, progress)
