"""A server's own limits and search path do not change what a job does."""

import time

import psycopg
import pytest

from cmfindex import Index
from cmfindex.store import locks
from cmfindex.store.backups.backup import backup
from cmfindex.store.database import Database, driver
from cmfindex.store.schema.migrate import open_database
from tests.evidence import CASE_COPIES, copies, write_case
from tests.servers import ask

LIMITS = [
    "statement_timeout",
    "lock_timeout",
    "idle_in_transaction_session_timeout",
    "transaction_timeout",
]


def test_jobs_outlast_the_servers_time_limits(database_url, tmp_path):
    with psycopg.connect(database_url) as admin:
        for name in LIMITS:
            admin.execute(f"ALTER DATABASE {admin.info.dbname} SET {name} = '300ms'")
    slowed = set()

    def dawdle(step, done, total):
        if step not in slowed:
            slowed.add(step)
            time.sleep(0.4)

    with Index(database=database_url, jobs=1) as index:
        assert copies(index.audit(write_case(tmp_path / "calls"), progress=dawdle)) == CASE_COPIES
        assert backup(index.database, tmp_path / "saved", progress=dawdle).rows["results"] == 1
        ask(index.database, "SELECT pg_sleep(0.4)")
        with index.database.transaction() as one, index.database.transaction() as two:
            for session in (one, two):
                assert {session.exec_driver_sql(f"SHOW {name}").scalar() for name in LIMITS} == {
                    "0"
                }


@pytest.mark.parametrize("holding", [None, "cases", "alembic_version"])
def test_a_schema_named_after_the_user_does_not_hide_the_index(database, holding, tmp_path):
    ask(database, "INSERT INTO cases (name) VALUES ('calls')")
    ask(database, "CREATE SCHEMA AUTHORIZATION CURRENT_USER")
    if holding:
        ask(database, f"CREATE TABLE cmfindex.{holding} (version_num text)")
    database.close()
    with Index(database=database.url) as index:
        assert [case.name for case in index.cases(empty=True)] == ["calls"]
        assert backup(database, tmp_path / "saved").rows["cases"] == 1
        index.restore(tmp_path / "saved", overwrite=True)
    theirs = "SELECT max(tablename) FROM pg_tables WHERE schemaname = 'cmfindex'"
    assert ask(database, theirs) == holding


def test_a_new_index_goes_to_the_first_schema_whatever_the_later_ones_hold(new_database):
    database = Database.locate(url=new_database(""))
    ask(database, "CREATE TABLE alembic_version AS SELECT 'theirs' AS version_num")
    ask(database, "CREATE SCHEMA AUTHORIZATION CURRENT_USER")
    database.close()
    assert ask(open_database(url=database.url), "SELECT count(*) FROM cmfindex.cases") == 0
    assert ask(database, "SELECT version_num FROM public.alembic_version") == "theirs"


def test_indexes_in_one_database_do_not_share_locks(database):
    for name in ("Lab-A", "b"):
        ask(database, f'CREATE SCHEMA "{name}"')
    others = [Database(f"{database.url}-csearch_path%3D{name}") for name in ("%22Lab-A%22", "b")]
    for holder in (database, *others):
        with holder.transaction() as held:
            locks.take_schema(held)
            for lock in locks.Lock:
                locks.take(held, lock)
            for each in (database, *others):
                with each.transaction() as connection:
                    free = {locks.try_take(connection, lock) for lock in locks.Lock}
                    assert free == {each is not holder}
                    if each is not holder:
                        connection.exec_driver_sql("SET LOCAL lock_timeout = '5s'")
                        locks.take_schema(connection)
    for each in others:
        each.close()


def test_a_connection_in_use_when_the_handle_closes_is_closed_the_next_time(database):
    with database.transaction() as connection:
        session = driver(connection)
        database.close()
        assert session.execute("SELECT 1").fetchone() == (1,)
    database.close()
    assert session.closed
