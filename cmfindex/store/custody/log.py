"""The custody log: an append-only chain in which each entry's hash covers all before it."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from sqlalchemy import Connection, insert, select

from cmfindex.records import LogEntry
from cmfindex.results import Json
from cmfindex.store import locks
from cmfindex.store.custody.revocation import refuse_revoked
from cmfindex.store.database import driver, statement
from cmfindex.store.schema.tables import log

ORIGIN = "0" * 64
"""What the first entry has for a previous hash."""

_PAGE = 2000

Row = tuple[int, str, str, str, str, str]
"""An entry as it is stored."""


def canonical(data: object) -> str:
    """The one JSON text of `data` that is hashed: sorted keys, no spaces, ASCII only."""
    return json.dumps(data, sort_keys=True, separators=(",", ":"))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def link(previous: str, number: int, time: str, actor: str, action: str, details: str) -> str:
    """An entry's hash. `details` is canonical JSON already."""
    return digest(f"[{canonical([previous, number, time, actor, action])[1:-1]},{details}]")


def timestamp(moment: datetime) -> str:
    """ISO 8601 in UTC."""
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def append(
    connection: Connection, actor: str, action: str, details: Sequence[Json]
) -> list[LogEntry]:
    """One entry for each of `details`. Others wait to append until the transaction ends."""
    if not details:
        return []
    locks.take(connection, locks.Lock.LOG)
    refuse_revoked(connection, actor)
    [(now, number, previous)] = driver(connection).execute(statement("custody/log_head"))
    time, number, previous = timestamp(now), number or 0, previous or ORIGIN
    entries, rows = [], []
    for each in details:
        number, text = number + 1, canonical(each)
        previous = link(previous, number, time, actor, action, text)
        entries.append(LogEntry(number, time, actor, action, each, previous))
        rows.append(vars(entries[-1]) | {"details": text})
    connection.execute(insert(log), rows)
    return entries


def latest(connection: Connection, limit: int | None, offset: int) -> list[LogEntry]:
    """Up to `limit` entries before the newest `offset`, oldest first."""
    rows = connection.execute(select(log).order_by(log.c.number.desc()).limit(limit).offset(offset))
    return [entry_of(*row) for row in rows][::-1]


def of_action(connection: Connection, action: str) -> list[Row]:
    """The rows of one kind, oldest first."""
    query = "SELECT number, time, actor, action, details, hash FROM log WHERE action = %s"
    return sorted(driver(connection).execute(query, [action]).fetchall())


def entry_of(number: int, time: str, actor: str, action: str, details: str, hash: str) -> LogEntry:
    """A row as an entry, even if someone has tampered with it."""
    try:
        parsed = json.loads(details)
    except ValueError:
        parsed = None
    readable = parsed if isinstance(parsed, dict) else {"unreadable": details}
    return LogEntry(number, time, actor, action, readable, hash)


def walk(connection: Connection) -> Iterator[tuple[LogEntry, str | None]]:
    """Every entry from the first, each with what is wrong with its place in the chain."""
    number, previous = 0, ORIGIN
    page = select(log).order_by(log.c.number).limit(_PAGE)
    rows = connection.execute(page).all()
    while rows:
        for row in rows:
            problem = None
            if row.number != number + 1:
                problem = f"log entries before entry {row.number} are missing"
            elif row.hash != link(previous, *row[:-1]):
                problem = f"log entry {row.number} does not match its hash"
            yield entry_of(*row), problem
            number, previous = row.number, row.hash
        rows = connection.execute(page.where(log.c.number > number)).all()
