import threading
from contextlib import contextmanager

import numpy as np
import psycopg
import pytest

from cmfindex.fingerprint.hashing import SHAPED_HASH
from cmfindex.store.database import driver
from cmfindex.store.search import hashes, postings


@pytest.fixture
def loaded(database):
    with database.transaction() as connection:
        driver(connection).execute("ALTER TABLE hashes SET (autovacuum_enabled = off)")
    return database


def held(database, channel_ids):
    """All postings that a search of these channels reads, and the sizes of all segments."""
    with database.transaction(snapshot=True) as connection:
        sizes = sorted(size for (size,) in driver(connection).execute("SELECT size FROM segments"))
        [(rows,)] = driver(connection).execute(
            "SELECT coalesce(sum(length(packed)), 0) FROM hashes"
        )
        assert rows == 17 * sum(sizes)
        return read(connection, channel_ids), sizes


def read(connection, channel_ids):
    found = postings.look_up(connection, np.int32(channel_ids), np.arange(12, dtype=np.int32))
    parts = [part for _, some in found for part in some]
    return sorted(
        (key, *row[1:])
        for part in parts
        for key, row in zip(part.hashes.tolist(), part.rows.tolist(), strict=True)
    )


def fill(store, channel_ids, sizes):
    """A segment of each size, shared by two channels."""
    rng = np.random.default_rng(0)
    for number, size in enumerate(sizes):
        rows = np.zeros(size, SHAPED_HASH)
        for name in ("hash", "time", "shape"):
            rows[name] = rng.integers(3000, size=size)
        store({channel_ids[(number + n) % 5]: rows[n::2] for n in (0, 1)})


@pytest.mark.parametrize(
    ("sizes", "merged"),
    [([100] * 7, [100] * 7), ([100] * 8, [800]), ([10] * 9 + [900], [90, 900])],
)
def test_small_segments_are_merged_without_loss(database, channel_ids, store, sizes, merged):
    fill(store, channel_ids, sizes)
    before, _ = held(database, channel_ids)
    assert len(before) == sum(sizes)
    with database.transaction(snapshot=True) as searching:
        driver(searching).execute("SELECT FROM segments")
        hashes.merge(database)
        assert read(searching, channel_ids) == before
    assert held(database, channel_ids) == (before, merged)


@pytest.mark.parametrize("count", [1, 2, 5])
def test_forgetting_takes_all_of_a_channel_and_nothing_else(database, channel_ids, store, count):
    fill(store, channel_ids, [400] * 5)
    before, _ = held(database, channel_ids)
    with database.transaction() as connection:
        hashes.forget(connection, channel_ids[:count])
    after, sizes = held(database, channel_ids)
    assert after == [row for row in before if row[1] not in channel_ids[:count]]
    assert sum(sizes) == len(after) == 400 * (5 - count)


def test_a_channel_longer_than_a_segment_is_found_whole(database, channel_ids, monkeypatch):
    monkeypatch.setattr(hashes, "SEGMENT_SIZE", 10)
    rows = np.zeros(30, SHAPED_HASH)
    rows["time"] = np.arange(30)
    with database.transaction() as connection:
        hashes.stage(connection, channel_ids[0], np.split(rows, 5))
        hashes.publish(connection, channel_ids)
    found, sizes = held(database, channel_ids[:1])
    assert ([row[2] for row in found], sizes) == (list(range(30)), [6, 12, 12])


@contextmanager
def another_vacuum(database):
    with psycopg.connect(database.url) as other:
        other.execute("LOCK hashes IN SHARE UPDATE EXCLUSIVE MODE")
        yield other


def vacuums_and_timeout(database):
    with database.transaction() as connection:
        query = (
            "SELECT pg_stat_get_vacuum_count('hashes'::regclass), current_setting('lock_timeout')"
        )
        return driver(connection).execute(query).fetchone()


def test_a_vacuum_waits_for_another_that_gives_way(loaded):
    with another_vacuum(loaded) as other:
        leaving = threading.Timer(0.5, other.commit)
        leaving.start()
        hashes.vacuum(loaded)
        leaving.join()
    assert vacuums_and_timeout(loaded) == (1, "0")


def test_a_vacuum_gives_up_on_one_that_does_not(loaded):
    with another_vacuum(loaded):
        hashes.vacuum(loaded)
    assert vacuums_and_timeout(loaded) == (0, "0")
