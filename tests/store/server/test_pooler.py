"""Against a real PgBouncer on loopback, in front of the separately started server."""

import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import psycopg
import pytest
from psycopg import pq

from cmfindex import DatabaseError, Index
from cmfindex.store.database import Database
from cmfindex.store.server import connections, pooler
from tests.evidence import CASE_COPIES, copies, write_case
from tests.servers import PASSWORD, ask, free_port, wait_until

SETTINGS = """
[databases]
cases = host=127.0.0.1 port={port} dbname={dbname} user={user} password={password}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {listen}
unix_socket_dir =
auth_type = plain
auth_file = users
"""


@pytest.fixture
def pooled(external, new_database):
    """Starts a pooler with these settings for an empty database, and gives its URL."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs PgBouncer")

    def start(**settings):
        folder, port = stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp")), free_port()
        text = SETTINGS.format(listen=port, **connections.parse(new_database("", on=external)))
        text += "".join(f"{name} = {value}\n" for name, value in settings.items())
        Path(folder, "settings").write_text(text)
        Path(folder, "users").write_text(f'"examiner" "{PASSWORD}"\n')
        if user := "nobody" if os.geteuid() == 0 else None:
            for path in (folder, *Path(folder).iterdir()):
                shutil.chown(path, user)
        process = subprocess.Popen([program, "--quiet", "settings"], cwd=folder, user=user)
        stack.enter_context(process)
        stack.callback(process.kill)
        url = f"postgresql://examiner:{PASSWORD}@127.0.0.1:{port}/cases"
        stack.callback(connections.release, url)
        wait_until(lambda: pq.PGconn.ping(url.encode()) == pq.Ping.OK)
        return url

    with ExitStack() as stack:
        yield start


@pytest.mark.parametrize("mode", ["transaction", "statement"])
@pytest.mark.parametrize(("sessions", "in_turn"), [(1, 0), (3, 0), (3, 1)])
def test_a_pooler_that_shares_sessions_is_named_and_left_as_it_was(pooled, mode, sessions, in_turn):
    url = pooled(pool_mode=mode, default_pool_size=sessions, server_round_robin=in_turn)
    with ExitStack() as stack:
        others = [
            stack.enter_context(psycopg.connect(url, autocommit=True)) for _ in range(sessions)
        ]
        for other in others:  # All at once, so that the pool opens its sessions.
            other.pgconn.send_query(b"SELECT pg_sleep(0.1)")
        for other in others:
            while other.pgconn.get_result():
                pass
        with pytest.raises(DatabaseError, match=r"^a connection pooler.* in session mode$"):
            Index(database=url).cases()
        assert {other.execute("SHOW work_mem").fetchone() for other in others} == {("4MB",)}


def test_a_pooler_that_passes_the_check_is_named_when_it_fails(pooled, monkeypatch):
    monkeypatch.setattr(pooler, "require_own_session", lambda *_: None)
    database = Database(pooled(pool_mode="transaction", default_pool_size=1))

    def prepare():
        with database.autocommit() as connection:
            connection.connection.driver_connection.execute("SELECT 1", prepare=True)
        database.close()

    prepare()
    with pytest.raises(DatabaseError, match=r"already exists: .* pooler"):
        prepare()


def test_an_audit_works_through_a_pool_in_session_mode(pooled, tmp_path):
    with Index(database=pooled(pool_mode="session"), jobs=1) as index:
        assert copies(index.audit(write_case(tmp_path / "calls"))) == CASE_COPIES


@pytest.mark.parametrize("limit", ["default_pool_size", "max_client_conn"])
def test_the_last_free_session_of_a_pool_is_enough(pooled, limit, monkeypatch):
    monkeypatch.setattr(pooler, "_WAIT_SECONDS", 0.1)
    url = pooled(pool_mode="session", **{limit: 1})
    assert ask(Database(url), "SHOW jit") == "off"
