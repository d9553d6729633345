"""Files that were handed in for a case and not examined, which later audits must still name."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, insert, select

from cmfindex.results import Skipped
from cmfindex.store.catalog import places
from cmfindex.store.catalog.places import Archives
from cmfindex.store.database import driver
from cmfindex.store.schema.tables import skipped_files


class Unread(NamedTuple):
    case_id: int
    path: str
    location: Path
    sha256: str | None
    reason: str
    not_audio: bool
    archives: Archives = ()

    @property
    def skipped(self) -> Skipped:
        return Skipped(self.path, self.reason, self.not_audio)


def find(connection: Connection, case_ids: Collection[int]) -> dict[int, Unread]:
    """These cases' skipped files by their ids, in the order of their paths."""
    query = select(skipped_files).where(skipped_files.c.case_id.in_(case_ids))
    rows = connection.execute(query.order_by(skipped_files.c.path, skipped_files.c.id))
    return {
        row.id: Unread(*row[1:])._replace(
            location=Path(os.fsdecode(row.location)), archives=places.load(row.archives)
        )
        for row in rows
    }


def add(connection: Connection, unread: Sequence[Unread]) -> None:
    if unread:
        rows = [each._asdict() | {"location": os.fsencode(each.location)} for each in unread]
        connection.execute(insert(skipped_files), rows)


def drop(connection: Connection, ids: Collection[int]) -> None:
    driver(connection).execute("DELETE FROM skipped_files WHERE id = ANY(%s)", [list(ids)])
