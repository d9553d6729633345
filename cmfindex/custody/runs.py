"""`Index.runs`: audits that go on in the background, which any process can follow."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from uuid import UUID

from cmfindex.errors import NotFoundError
from cmfindex.records import Audit
from cmfindex.store.access import Access
from cmfindex.store.custody import audit_runs


class Runs:
    """The background audits that speak only of cases which the caller may see."""

    def __init__(self, access: Access) -> None:
        self._db, self._actor = access.db, access.actor
        self._cases = None if access.limit is None else sorted(access.limit)

    def running(
        self, case: str, against: Sequence[str] = (), known: Sequence[str] = ()
    ) -> AbstractContextManager[UUID]:
        """Record a new run. If the block ends with no outcome noted, the run shows as failed."""
        return audit_runs.running(self._db, self._actor, case, against, known)

    def note(self, run: UUID, **fields: object) -> None:
        """Record a run's progress or outcome, by the field names of `Audit`."""
        audit_runs.note(self._db, run, **fields)

    def get(self, run: UUID) -> Audit:
        with self._db.autocommit() as connection:
            for audit in audit_runs.find(connection, self._cases, run=run):
                return audit
        raise NotFoundError(f"there is no audit {run}")

    def latest(self, *, limit: int | None = None, offset: int = 0) -> list[Audit]:
        """The runs, newest first."""
        with self._db.autocommit() as connection:
            return audit_runs.find(connection, self._cases, limit=limit, offset=offset)
