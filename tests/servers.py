"""Throwaway databases and servers."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import psycopg
import pytest

from cmfindex.store.server import connections

PASSWORD = "s3cret-word"


def _url_of(server_url, name):
    base, _, options = server_url.partition("?")
    return f"{base.rpartition('/')[0]}/{name}" + (f"?{options}" if options else "")


def create_database(server_url, name, options=""):
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} {options}")
    return _url_of(server_url, name)


def drop_database(server_url, name):
    connections.release(_url_of(server_url, name))
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")


def ask(database, query):
    """Run SQL in a transaction of its own, and give its first value."""
    with database.transaction() as connection:
        result = connection.exec_driver_sql(query)
        return result.scalar() if result.returns_rows else None


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, seconds=120):
    """Poll until `condition` gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def _system_programs():
    """The folder of the oldest supported PostgreSQL that this machine has."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    supported = [path for path in debian if float(path.parts[-3]) >= 15]
    if initdb := (supported[0] if supported else shutil.which("initdb")):
        return Path(initdb).resolve().parent
    return (pytest.fail if os.environ.get("CI") else pytest.skip)("needs PostgreSQL 15 or later")


@contextmanager
def external_server():
    """The system's PostgreSQL, started without any of the product's code."""
    programs, port = _system_programs(), free_port()
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
            shutil.chown(Path(folder, "password"), user)

        def run(program, *arguments):
            command = [programs / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-Uexaminer", "-Apassword", "--pwfile=password", "-NEUTF8", "--no-locale")
        run("pg_ctl", "start", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F")
        try:
            yield f"postgresql://examiner:{PASSWORD}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "stop", "-m", "immediate")
