import threading
from contextlib import contextmanager

import numpy as np
import psycopg
import pytest

from cmfindex.store.bulk import copy_columns
from cmfindex.store.database import driver
from cmfindex.store.search import hashes


@pytest.fixture
def loaded(database):
    columns = dict.fromkeys(("hash", "source", "time", "detail"), np.arange(5000, dtype="i4"))
    with database.transaction() as connection:
        driver(connection).execute("ALTER TABLE hashes SET (autovacuum_enabled = off)")
        copy_columns(driver(connection), "hashes", columns)
    return database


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


def test_settling_waits_for_a_vacuum_that_gives_way(loaded):
    with another_vacuum(loaded) as other:
        leaving = threading.Timer(0.5, other.commit)
        leaving.start()
        hashes.settle(loaded)
        leaving.join()
    assert vacuums_and_timeout(loaded) == (1, "0")


def test_settling_gives_up_on_one_that_does_not(loaded):
    with another_vacuum(loaded):
        hashes.settle(loaded)
    assert vacuums_and_timeout(loaded) == (0, "0")
