"""The state of audits started over HTTP.

Whoever runs one holds an advisory lock on its id. The database lets go of the lock when that
process dies, so a run that is marked as running but not locked has been cut off.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import ColumnElement, Connection, Text, cast, func, insert, select, update

from cmfindex.records import Audit
from cmfindex.store.custody.log import timestamp
from cmfindex.store.database import Database
from cmfindex.store.schema.service_tables import audit_runs as runs

_CUT_OFF = "the server stopped during this audit; start it again, and finished work is reused"


@contextmanager
def running(
    db: Database, actor: str, case: str, against: Sequence[str], known: Sequence[str]
) -> Iterator[UUID]:
    """Record a new run, and show it to be alive until the block ends."""
    run = uuid4()
    with db.transaction() as holder:
        holder.execute(select(func.pg_advisory_xact_lock(_key(run))))
        with db.autocommit() as connection:
            row = {"id": run, "case_name": case, "against": against, "known": known, "actor": actor}
            connection.execute(insert(runs), row)
        yield run


def note(db: Database, run: UUID, **columns: object) -> None:
    """Record a run's progress or outcome. Without `seconds_left`, it has no estimate."""
    left = columns.pop("seconds_left", None)
    columns["step_ends_at"] = (
        func.now() + timedelta(seconds=left) if isinstance(left, float) else None
    )
    with db.autocommit() as connection:
        connection.execute(update(runs).where(runs.c.id == run).values(columns))


def find(
    connection: Connection,
    cases: Sequence[str] | None,
    *,
    run: UUID | None = None,
    limit: int | None = None,
    offset: int = 0,
) -> list[Audit]:
    """The runs that speak only of `cases` (`None`: of any), newest first."""
    abandoned = runs.c.state == "running", func.pg_try_advisory_xact_lock_shared(_key(runs.c.id))
    connection.execute(update(runs).where(*abandoned).values(state="failed", error=_CUT_OFF))
    query = select(runs, func.now().label("now")).order_by(runs.c.started_at.desc(), runs.c.id)
    query = query.limit(limit).offset(offset)
    if run is not None:
        query = query.where(runs.c.id == run)
    if cases is not None:
        others = func.array_cat(runs.c.against, runs.c.known)
        allowed = cast(list(cases), runs.c.against.type)
        query = query.where(runs.c.case_name.in_(cases), others.bool_op("<@")(allowed))
    return [_audit(row._asdict()) for row in connection.execute(query)]


def _audit(row: dict[str, Any]) -> Audit:
    row["started_at"] = timestamp(row["started_at"])
    now, end = row.pop("now"), row.pop("step_ends_at")
    if row["state"] == "running" and end is not None and end > now:
        row["seconds_left"] = (end - now).total_seconds()
    return Audit(case=row.pop("case_name"), **row)


def _key(run: UUID | ColumnElement[UUID]) -> ColumnElement[int]:
    return func.hashtextextended(cast(str(run) if isinstance(run, UUID) else run, Text), 0)
