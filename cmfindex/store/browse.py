"""Reading what the index holds, as far as the caller may see."""

import math
from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import ColumnElement, Connection

from cmfindex.errors import InputError, NotFoundError
from cmfindex.records import Case, StoredResult
from cmfindex.results import Notice, Recording, Result
from cmfindex.samples import RATE, Samples
from cmfindex.store.access import HASH_PREFIX, Access, complete_hash, ids
from cmfindex.store.catalog import case_files, cases, chunks
from cmfindex.store.custody import decisions, stored_results

_LARGEST = 2**63 - 1


def check_page(limit: int | None, offset: int) -> None:
    if not (0 <= (limit or 0) <= _LARGEST and 0 <= offset <= _LARGEST):
        raise InputError(f"limit and offset must lie between 0 and {_LARGEST}")


def list_cases(access: Access, limit: int | None, offset: int) -> list[Case]:
    check_page(limit, offset)
    with access.db.transaction() as connection:
        return cases.summaries(connection, ids(access.cases(connection)), limit, offset)


def list_recordings(
    access: Access, names: Sequence[str] | None, prefix: str | None, limit: int | None, offset: int
) -> list[Recording]:
    check_page(limit, offset)
    with access.db.transaction(snapshot=True) as connection:
        case_ids = ids(access.cases(connection, names))
        if prefix is not None and not HASH_PREFIX.fullmatch(prefix):
            return []
        start = (prefix or "").lower()
        page = case_files.hashes(connection, case_ids, prefix=start, limit=limit, offset=offset)
        return case_files.describe(case_files.entries(connection, case_ids, sha256s=page))


def excerpt(access: Access, prefix: str, number: int, start: float, end: float) -> Samples:
    if not -math.inf < start <= end < math.inf:
        raise InputError(f"{start} to {end} s is not a range of time")
    with access.db.transaction(snapshot=True) as connection:
        case_ids = ids(access.cases(connection))
        sha256 = complete_hash(connection, case_ids, prefix)
        for channel in case_files.entries(connection, case_ids, sha256s=[sha256])[0].channels:
            if channel.number == number:
                first = round(start * RATE)
                return chunks.reader(connection, channel.id)(first, round(end * RATE))
    raise NotFoundError(f"the recording {sha256[:12]} has no distinct channel {number}")


def list_results(
    access: Access, case: str | None, number: int | None, limit: int | None, offset: int
) -> list[StoredResult]:
    check_page(limit, offset)
    with access.db.transaction() as connection:
        conditions = visible_results(access, connection, case)
        if number is not None:
            conditions += stored_results.numbered(number)
        return stored_results.summaries(connection, conditions, limit, offset)


def stored_result(access: Access, number: int) -> Result:
    """A stored result with today's decisions, and a notice for each recording removed since."""
    with access.db.transaction(snapshot=True) as connection:
        result = stored_results.load(connection, number, visible_results(access, connection))
        if result is None:
            raise NotFoundError(f"there is no stored result {number}")
        held = set(case_files.hashes(connection, ids(access.cases(connection))))
    message = "This recording has been removed from the index since, and its audio with it."
    removed = [
        Notice("removed", message, recording.paths[0])
        for recording in result.recordings
        if recording.ingested_at and recording.sha256 not in held
    ]
    return with_decisions(access, replace(result, notices=result.notices + removed))


def with_decisions(access: Access, result: Result) -> Result:
    if result.command == "query" and not result.findings:
        return result
    with access.db.transaction() as connection:
        return decisions.attach(result, decisions.visible(access, connection))


def visible_results(
    access: Access, connection: Connection, case: str | None = None
) -> list[ColumnElement[bool]]:
    """Conditions for the stored results that may be seen, or for those of one case."""
    conditions = [] if case is None else stored_results.about(access.cases(connection, [case])[0])
    if access.limit is not None:
        conditions += stored_results.open_to(ids(access.cases(connection)), access.actor)
    return conditions
