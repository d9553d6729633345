import hashlib
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from cmfindex.errors import DatabaseError
from cmfindex.store.custody import log
from tests.servers import ask


def append(database, *details):
    with database.transaction() as connection:
        return log.append(connection, "zoë", "test", details)


def problems(database):
    with database.transaction() as connection:
        return [problem for _, problem in log.walk(connection) if problem]


def test_the_chain_can_be_recomputed_as_the_manual_says(database):
    append(database, {"b": 1.5, "a": "\0ü\U0001f3a4"}, {"nested": {"z": [1, None]}})
    with database.transaction() as connection:
        entries = log.latest(connection, None, 0)
    previous = "0" * 64
    for entry in entries:
        fields = [previous, entry.number, entry.time, entry.actor, entry.action, entry.details]
        text = json.dumps(fields, sort_keys=True, separators=(",", ":"))
        previous = hashlib.sha256(text.encode()).hexdigest()
        assert entry.hash == previous
    assert len(entries) == 2


def test_writers_at_once_make_one_chain_across_pages(database, monkeypatch):
    monkeypatch.setattr(log, "_PAGE", 7)
    with ThreadPoolExecutor(4) as pool:
        made = list(pool.map(lambda number: append(database, {"n": number}), range(30)))
    with database.transaction() as connection:
        walked = list(log.walk(connection))
    assert walked == [(entry, None) for [entry] in sorted(made, key=lambda each: each[0].number)]


@pytest.mark.parametrize(
    "change", ["UPDATE log SET actor = 'x'", "DELETE FROM log", "TRUNCATE log"]
)
def test_the_table_refuses_changes(database, change):
    append(database, {})
    with pytest.raises(DatabaseError, match="append-only"):
        ask(database, change)


def test_a_change_to_any_field_or_a_gap_shows(database):
    append(database, *[{}] * 12)
    ask(database, "ALTER TABLE log DISABLE TRIGGER append_only")
    for number, column in enumerate(["time", "actor", "action", "details"], 1):
        ask(database, f"UPDATE log SET {column} = 'x' WHERE number = {number}")
    ask(database, "UPDATE log SET hash = 'x' WHERE number = 6")
    ask(database, "DELETE FROM log WHERE number = 10")
    assert problems(database) == [
        *(f"log entry {number} does not match its hash" for number in (1, 2, 3, 4, 6, 7)),
        "log entries before entry 11 are missing",
    ]
