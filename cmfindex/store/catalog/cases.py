"""Cases: their names, and the folders that they stand for."""

import os
from collections.abc import Collection, Iterable
from itertools import count
from pathlib import Path
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select, update

from cmfindex.names import MAX_CASE_NAME, check_case_name, is_storable, path_text
from cmfindex.records import Case
from cmfindex.store import locks
from cmfindex.store.database import driver, statement
from cmfindex.store.schema.tables import cases, folders


class CaseRow(NamedTuple):
    id: int
    name: str
    stamp: UUID


def find(connection: Connection, names: Collection[str] | None = None) -> list[CaseRow]:
    """The cases with these names, or all, in the order of their names."""
    if names is None:
        return _where(connection)
    return _where(connection, cases.c.name.in_([name for name in names if is_storable(name)]))


def named(connection: Connection, name: str, folder: Path | None) -> CaseRow:
    """The case called `name`, made if need be.

    A new case stands for `folder` if that is what it would have been named after anyway.
    """
    check_case_name(name)
    locks.take(connection, locks.Lock.CASES)
    if found := find(connection, [name]):
        return found[0]
    if folder and (_name_of(folder) != name or _standing_for(connection, folder)):
        folder = None
    return _create(connection, name, folder)


def for_folder(connection: Connection, folder: Path) -> CaseRow:
    """The case that stands for `folder`, made if need be: `calls`, or else `calls-2` and so on."""
    locks.take(connection, locks.Lock.CASES)
    if found := _standing_for(connection, folder):
        return found[0]
    base = _name_of(folder)
    names = (base if number == 1 else f"{base}-{number}" for number in count(1))
    return _create(connection, next(name for name in names if not find(connection, [name])), folder)


def watch(connection: Connection, case_id: int, given: Iterable[Path]) -> None:
    """Remember the folders that were ingested whole."""
    if new := set(given) - set(watched(connection, [case_id])):
        rows = [{"case_id": case_id, "location": os.fsencode(folder)} for folder in sorted(new)]
        connection.execute(insert(folders), rows)


def watched(connection: Connection, case_ids: Collection[int]) -> list[Path]:
    query = select(folders.c.location).where(folders.c.case_id.in_(case_ids))
    return [Path(os.fsdecode(location)) for location in connection.scalars(query)]


def touch(connection: Connection, case_ids: Collection[int]) -> None:
    """Note that the files of these cases have changed."""
    new_stamp = update(cases).values(stamp=func.gen_random_uuid())
    connection.execute(new_stamp.where(cases.c.id.in_(case_ids)))


def drop(connection: Connection, case_id: int) -> None:
    connection.execute(delete(cases).where(cases.c.id == case_id))


def summaries(
    connection: Connection, case_ids: list[int], limit: int | None, offset: int
) -> list[Case]:
    """A page of those of the cases that hold a recording."""
    page = {"cases": case_ids, "limit": limit, "offset": offset}
    rows = driver(connection).execute(statement("catalog/case_summaries"), page)
    return [
        Case(name, folder and path_text(Path(os.fsdecode(folder))), recordings, seconds)
        for name, folder, recordings, seconds in rows
    ]


def _name_of(folder: Path) -> str:
    return path_text(folder.name)[: MAX_CASE_NAME - 10].strip() or "case"


def _standing_for(connection: Connection, folder: Path) -> list[CaseRow]:
    return _where(connection, cases.c.folder == os.fsencode(folder))


def _where(connection: Connection, *conditions: ColumnElement[bool]) -> list[CaseRow]:
    query = select(cases.c.id, cases.c.name, cases.c.stamp).where(*conditions)
    return [CaseRow(*row) for row in connection.execute(query.order_by(cases.c.name))]


def _create(connection: Connection, name: str, folder: Path | None) -> CaseRow:
    new = insert(cases).values(name=name, folder=folder and os.fsencode(folder))
    return CaseRow(
        *connection.execute(new.returning(cases.c.id, cases.c.name, cases.c.stamp)).one()
    )
