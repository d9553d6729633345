"""An index made by 1.0.0 waits for one command, which nothing can leave half done."""

import shutil
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

from cmfindex import DatabaseError, FormatError, Index, Result
from cmfindex.ingest import hash_index
from cmfindex.store.database import Database
from cmfindex.store.schema import migrate
from cmfindex.store.server import embedded
from tests.compatibility import release
from tests.evidence import CASE_COPIES, copies, voice, write, write_case
from tests.servers import ask, wait_until

KILLED = """
import os, signal, sys
from pkgutil import resolve_name
from cmfindex import Index
from cmfindex.ingest import hash_index

hash_index.FORMAT["version"] = "next"
hash_index.BATCH_SECONDS = 6
module, name = resolve_name(sys.argv[2]), sys.argv[3]
function, calls = getattr(module, name), iter(range(int(sys.argv[4]) - 1))

def fatal(*arguments):
    outcome = function(*arguments)
    if next(calls, None) is None:
        os.kill(os.getpid(), signal.SIGKILL)
    return outcome

setattr(module, name, fatal)
Index(database=sys.argv[1], jobs=1).upgrade()
"""


@pytest.fixture(autouse=True)
def _another_format(monkeypatch):
    monkeypatch.setitem(hash_index.FORMAT, "version", "next")


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """A home and its backup, both by 1.0.0. The evidence is gone."""
    folder = tmp_path_factory.mktemp("lab")
    released, home = release.unpack(tmp_path_factory.mktemp("released")), folder / "home"

    def run(*arguments):
        return released.python(
            "-m", "cmfindex", "--jobs=1", "--home", home, *arguments, folder=folder
        )

    try:
        run("audit", write_case(folder / "calls"))
        run("db", "backup", "old.backup")
        shutil.rmtree(folder / "calls")
        yield SimpleNamespace(home=home, backup=folder / "old.backup", run=run)
    finally:
        Database.locate(home).server.stop()


def test_a_full_disk_leaves_the_home_to_the_old_release_and_room_upgrades_it(old, monkeypatch):
    with Index(old.home, jobs=1) as index:
        database = Database.locate(old.home)
        before = ask(database, "SELECT pg_relation_filepath('hashes')")
        assert (database.server.data / before).stat().st_size > 0
        with monkeypatch.context() as patch:
            patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
            with pytest.raises(DatabaseError, match=r"needs about 1 MB .* 0 MB are free"):
                index.upgrade()
        assert "calls" in old.run("list")

        assert index.upgrade() == ("0003", migrate.revisions()[-1])
        assert copies(index.audit(case="calls")) == CASE_COPIES
        left = database.server.data / before
        assert not left.exists() or left.stat().st_size == 0
        assert ask(database, "SHOW max_wal_size") == embedded.SETTINGS["max_wal_size"]


def test_until_the_upgrade_all_is_readable_and_searches_name_the_command(old, cli, tmp_path):
    advice = "run `cmfindex db upgrade`"
    assert advice in cli("db", "restore", old.backup).stderr
    assert advice in cli("db", "status").stdout
    assert copies(Result.from_json(cli("show", "--json").json)) == CASE_COPIES
    readers = (
        ["list"],
        ["log"],
        ["stats"],
        ["report", tmp_path / "r"],
        ["db", "backup", tmp_path / "b"],
    )
    assert [cli(*words).returncode for words in readers] == [0] * len(readers)
    assert cli("verify", "--json").json["log"]["problems"] == []
    clip = write(tmp_path / "clip.wav", voice(1))
    for words in (
        ["audit", "--case", "calls"],
        *([w, clip] for w in ("ingest", "detect", "query")),
    ):
        refused = cli(*words)
        assert (refused.returncode, advice in refused.stderr) == (1, True), words

    upgraded = cli("db", "upgrade", "--json")
    assert upgraded.json["rebuilt"]
    assert "free on the server's disk" in upgraded.stderr
    assert "cannot be checked" in upgraded.stderr
    assert copies(Result.from_json(cli("audit", "--case", "calls", "--json").json)) == CASE_COPIES
    again = cli("db", "upgrade", "--json")
    assert (again.json["rebuilt"], again.stderr) == (False, "")


def test_an_upgrade_that_is_killed_at_each_stage_in_turn_is_finished_by_the_next(
    old, new_database, tmp_path
):
    url = new_database("")
    release.unpack(tmp_path).python(
        "-m", "cmfindex", "db", "restore", old.backup, "--database", url, folder=tmp_path
    )
    stages = [
        ("cmfindex.store.schema.migrate", "upgrade", 1),
        ("cmfindex.ingest.hash_index", "clear", 1),
        ("cmfindex.ingest.hash_index", "stage", 1),
        ("cmfindex.ingest.hash_index", "publish", 2),
        ("cmfindex.store.custody.log", "append", 1),
    ]
    locks = (
        "SELECT count(*) FROM pg_locks JOIN pg_database ON oid = database "
        "WHERE locktype = 'advisory' AND datname = current_database()"
    )
    with Index(database=url, jobs=1) as index:
        for number, stage in enumerate(stages):
            command = [sys.executable, "-c", KILLED, url, *map(str, stage)]
            assert subprocess.run(command, cwd=release.CLONE).returncode == -signal.SIGKILL, stage
            wait_until(lambda: ask(Database.locate(url=url), locks) == 0)
            assert index.status().rebuild_due, stage
            if number:
                assert copies(index.result(1)) == CASE_COPIES
                with pytest.raises(FormatError, match="run `cmfindex db upgrade`"):
                    index.audit(case="calls")
        index.upgrade()
        assert copies(index.audit(case="calls")) == CASE_COPIES
        assert [entry.action for entry in index.log()].count("reindex") == 1
        assert index.verify().log.problems == []
