"""Opening a case before it has files, and what a case has on record besides its recordings."""

import os

from cmfindex.names import check_case_name, no_such_case
from cmfindex.records import Case
from cmfindex.results import Skipped
from cmfindex.spelling import PathLike, locate
from cmfindex.store import locks
from cmfindex.store.access import Access, ids
from cmfindex.store.browse import check_page
from cmfindex.store.catalog import cases, skipped
from cmfindex.store.custody import log
from cmfindex.store.database import driver, statement


def create_case(access: Access, name: str) -> bool:
    """Make and log an empty case. False if it exists."""
    check_case_name(name)
    if not access.allows(name):
        raise no_such_case(name)
    with access.db.transaction() as connection:
        locks.take(connection, locks.Lock.CASES)
        if cases.find(connection, [name]):
            return False
        cases.named(connection, name, None)
        log.append(connection, access.actor, "case create", [{"case": name}])
    return True


def every_case(access: Access, limit: int | None, offset: int) -> list[Case]:
    """A page of the cases, with those that hold no recording."""
    check_page(limit, offset)
    with access.db.transaction(snapshot=True) as connection:
        rows = access.cases(connection)[offset:][:limit]
        filled = {case.name: case for case in cases.summaries(connection, ids(rows), None, 0)}
    return [filled.get(row.name, Case(row.name, None, 0, 0.0)) for row in rows]


def skipped_files(access: Access, case: str) -> list[Skipped]:
    with access.db.transaction(snapshot=True) as connection:
        found = skipped.find(connection, ids(access.cases(connection, [case])))
    return [each.skipped for each in found.values()]


def refers_to(access: Access, path: PathLike) -> bool:
    access.require_whole("asking about a path")
    with access.db.transaction() as connection:
        # An ingest whose connection broke may be about to commit. It holds this lock until then.
        locks.share(connection, locks.Lock.LOG)
        wanted = {"location": os.fsencode(locate(path))}
        [(found,)] = driver(connection).execute(statement("catalog/location_on_record"), wanted)
    return bool(found)
