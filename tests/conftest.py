"""Fixtures for all tests. Every database is a real, throwaway PostgreSQL one."""

import io
import json
import os
import sys
import uuid
from dataclasses import dataclass
from pathlib import Path

import pytest

from cmfindex.store.database import Database
from cmfindex.store.schema.migrate import open_database
from tests.servers import create_database, drop_database, external_server

pytest.register_assert_rewrite("tests.search.material")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session", autouse=True)
def _own_settings(tmp_path_factory):
    """No test, and no process that one starts, can reach the user's own index."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PG")]:
            patch.delenv(name)
        patch.delenv("CMFINDEX_DATABASE_URL", raising=False)
        home = tmp_path_factory.mktemp("default-home")
        patch.setenv("CMFINDEX_HOME", str(home))
        yield
    Database.locate(home).server.stop()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The URL of the run's embedded server, which holds a migrated database called `migrated`."""
    embedded = Database.locate(tmp_path_factory.mktemp("home")).server
    try:
        embedded.start()
        open_database(url=create_database(embedded.url, "migrated")).close()
        yield embedded.url
    finally:
        embedded.stop()


@pytest.fixture(scope="session")
def external():
    """The URL of a separately started PostgreSQL, on loopback and with a password."""
    with external_server() as url:
        yield url


@pytest.fixture
def new_database(server):
    """Makes databases that last for one test, and gives their URLs."""
    made = []

    def make(options="TEMPLATE migrated", *, on=server):
        name = f"test_{uuid.uuid4().hex}"
        made.append((on, name))
        return create_database(on, name, options)

    yield make
    for url, name in made:
        drop_database(url, name)


@pytest.fixture
def database_url(new_database):
    """A database with the schema and nothing in it."""
    return new_database()


@pytest.fixture
def database(database_url):
    return open_database(url=database_url)


@pytest.fixture
def index(database_url):
    """An `Index` on `database`. It works in this process, since starting a pool costs seconds."""
    from cmfindex import Index

    with Index(database=database_url, jobs=1) as index:
        yield index


@dataclass
class Outcome:
    returncode: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


@pytest.fixture
def cli(database_url, monkeypatch, capsys):
    """Runs the command line in this process against `database`, on one core unless told --jobs."""
    from cmfindex.cli import main

    monkeypatch.setenv("CMFINDEX_DATABASE_URL", database_url)
    monkeypatch.setattr("cmfindex.workers.runner.usable_cores", lambda: 1)

    def run(*arguments, input=""):
        monkeypatch.setattr(sys, "argv", ["cmfindex", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(input.encode())))
        capsys.readouterr()
        try:
            code = main()
        except SystemExit as leaving:
            code = leaving.code
        return Outcome(code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings beside the clone."""
    if not (SHARED / "speech").is_dir():
        pytest.skip("needs the recordings in ../shared")
    return SHARED
