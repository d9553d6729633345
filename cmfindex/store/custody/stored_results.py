"""Stored results of audits, detections and queries. They hold times and paths, never audio."""

import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from sqlalchemy import (
    ColumnElement,
    Connection,
    Integer,
    any_,
    false,
    func,
    insert,
    literal,
    or_,
    select,
)

from cmfindex.finding_ids import identified
from cmfindex.records import StoredResult
from cmfindex.results import Finding, Json, Result
from cmfindex.store.catalog.cases import CaseRow
from cmfindex.store.custody import log
from cmfindex.store.database import driver, statement
from cmfindex.store.schema.tables import log as entries
from cmfindex.store.schema.tables import results

_FROM_THE_LOG = ("id", "created_at", "log_hash")
_LARGEST = 2**63 - 1
_LOGGED = results.join(entries, entries.c.number == results.c.log_number, isouter=True)
# The first release did not log this count.
_DUPLICATES = func.coalesce(
    func.substring(entries.c.details, r'"duplicates": ?(\d{1,9})').cast(Integer),
    func.regexp_count(results.c.document, '"kind":"duplicate"'),
)


def store(
    connection: Connection, result: Result, scope: Sequence[CaseRow], actor: str, details: Json
) -> Result:
    """Keep `result` and log its digest. Gives it with its number, time, log hash and identifiers.

    Decisions are never stored with it, since they are read from the log.
    """
    bare = replace(result, findings=_bare(result.findings), set_aside=_bare(result.set_aside))
    result = identified(bare, _predecessors(connection, bare, scope))
    content = {key: value for key, value in result.to_json().items() if key not in _FROM_THE_LOG}
    document = json.dumps(content, separators=(",", ":"))
    number = connection.scalar(select(func.nextval(func.pg_get_serial_sequence("results", "id"))))
    confirmed = sum(finding.grade == "confirmed" for finding in result.findings)
    counts = {"confirmed": confirmed, "possible": len(result.findings) - confirmed}
    means = {"parameters": result.parameters, "versions": result.versions}
    duplicates = sum(finding.kind == "duplicate" for finding in result.findings)
    details = details | counts | means | {"duplicates": duplicates}
    details |= {"result": number, "result_sha256": log.digest(document)}
    [logged] = log.append(connection, actor, result.command, [details])
    row = {
        "id": number,
        "command": result.command,
        "case_ids": [case.id for case in scope],
        "case_names": result.cases,
        "document": document,
        "log_number": logged.number,
    }
    connection.execute(insert(results), row | counts)
    return replace(result, id=number, created_at=logged.time, log_hash=logged.hash)


def _bare(findings: Sequence[Finding]) -> list[Finding]:
    return [replace(finding, id="", decisions=[]) for finding in findings]


def _predecessors(
    connection: Connection, result: Result, scope: Sequence[CaseRow]
) -> Iterator[Finding]:
    """The findings of each own case's newest result of each command. Queries start afresh."""
    own = [case.id for case in scope if case.name in result.cases]
    if result.command == "query" or not (result.findings or result.set_aside):
        return
    numbers = driver(connection).execute(statement("custody/newest_results"), {"cases": own})
    for (number,) in numbers.fetchall():
        if earlier := load(connection, number, []):
            yield from earlier.findings + earlier.set_aside


def numbered(number: int) -> list[ColumnElement[bool]]:
    return [results.c.id == number if 0 < number <= _LARGEST else false()]


def open_to(case_ids: Collection[int], actor: str) -> list[ColumnElement[bool]]:
    """Conditions for the results that speak only of these cases, less the queries of others."""
    return [
        results.c.case_ids.op("<@")(literal(list(case_ids), results.c.case_ids.type)),
        func.cardinality(results.c.case_ids) > 0,
        or_(results.c.command != "query", entries.c.actor == actor),
    ]


def about(case: CaseRow) -> list[ColumnElement[bool]]:
    """Conditions for the results of a case: not of one that had its name before."""
    return [any_(results.c.case_ids) == case.id, any_(results.c.case_names) == case.name]


def load(
    connection: Connection, number: int, conditions: Sequence[ColumnElement[bool]]
) -> Result | None:
    query = select(results.c.document, entries.c.time, entries.c.hash).select_from(_LOGGED)
    row = connection.execute(query.where(*numbered(number), *conditions)).one_or_none()
    if row is None:
        return None
    logged = dict(zip(_FROM_THE_LOG, (number, row.time or "", row.hash), strict=True))
    # Results of the first release were stored without identifiers.
    return identified(Result.from_json(json.loads(row.document) | logged))


def exists(connection: Connection, number: int, conditions: Sequence[ColumnElement[bool]]) -> bool:
    query = select(results.c.id).select_from(_LOGGED).where(*numbered(number), *conditions)
    return connection.scalar(query) is not None


def scope(connection: Connection, number: int) -> list[int]:
    """The ids of all the cases that a result looked at."""
    return connection.scalar(select(results.c.case_ids).where(*numbered(number))) or []


def holding(
    connection: Connection, identifier: str, conditions: Sequence[ColumnElement[bool]]
) -> Result | None:
    """The newest result with this finding. Only those stored without identifiers are all read."""
    text = results.c.document
    unnamed = text.contains('"evidence":') & ~text.contains('"decisions":')
    likely = text.contains(f'"id":"{identifier}"', autoescape=True) | unnamed
    query = select(results.c.id).select_from(_LOGGED).where(*conditions, likely)
    query = query.order_by(results.c.id.desc()).limit(1)
    number = connection.scalar(query)
    while number is not None:
        found = load(connection, number, [])
        if found and any(each.id == identifier for each in found.findings + found.set_aside):
            return found
        number = connection.scalar(query.where(results.c.id < number))
    return None


def summaries(
    connection: Connection,
    conditions: Sequence[ColumnElement[bool]],
    limit: int | None,
    offset: int,
) -> list[StoredResult]:
    """A page of the stored results, newest first."""
    query = select(
        results.c.id,
        results.c.command,
        func.coalesce(entries.c.time, ""),
        func.coalesce(entries.c.actor, ""),
        results.c.case_names,
        results.c.confirmed,
        results.c.possible,
        _DUPLICATES,
    )
    page = query.select_from(_LOGGED).where(*conditions).order_by(results.c.id.desc())
    return [StoredResult(*row) for row in connection.execute(page.limit(limit).offset(offset))]


def digests(connection: Connection) -> Iterator[tuple[int, int, str]]:
    """Each result's number, the number of its log entry and the SHA-256 that it has now."""
    yield from driver(connection).execute(statement("custody/result_digests"))
