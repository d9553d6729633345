"""Both promises to the users of 1.0.0: what they stored opens whole, and their programs work."""

import os
import pwd
import re
from types import SimpleNamespace

import psutil
import psycopg
import pytest
from psycopg.rows import dict_row

from cmfindex import Index, Result, __version__
from cmfindex.store.database import Database
from tests.compatibility import release
from tests.compatibility.losses import fields, lost_names, lost_values
from tests.evidence import CASE_COPIES, borrowing, copies, repeating, voice, write, write_broken

TODAY = release.Release(release.CLONE)
HASH_TABLES = ("hashes", "staged_hashes", "sources")


def write_evidence(folder, seed):
    """The copies of `CASE_COPIES`, a file cut short, a broken one and a document."""
    write(folder / "a.wav", voice(seed))
    write(folder / "b.wav", borrowing(seed + 1, source=seed))
    write(folder / "c.wav", repeating(seed + 2))
    short = write(folder / "short é.wav", voice(seed + 3), voice(seed + 4))
    short.write_bytes(short.read_bytes()[:100_000])
    write_broken(folder / "broken.wav")
    (folder / "notes.pdf").write_bytes(b"%PDF-1.4\n%%EOF\n")


def rows(url):
    """Every row of every table, by column."""
    tables = "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"
    with psycopg.connect(url, row_factory=dict_row) as connection:
        names = {row["tablename"] for row in connection.execute(tables)} - {"alembic_version"}
        query = 'SELECT * FROM "{}" AS t ORDER BY t'
        return {name: connection.execute(query.format(name)).fetchall() for name in names}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """`old` is what 1.0.0 gave in a new home, and `new` what this release then gave in that home.

    Between them the embedded server keeps running, as it does when a user installs a release.
    """
    folder = tmp_path_factory.mktemp("lab")
    released = release.unpack(tmp_path_factory.mktemp("released"))
    write_evidence(folder / "calls", seed=1)
    write_evidence(folder / "later", seed=11)
    home = Database.locate(folder / "home")
    lab = {"folder": folder, "CMFINDEX_HOME": home.location}
    try:
        old = released.run("names commands work serve verify backup holdings", CASE="calls", **lab)
        stored, first = rows(home.url), psutil.Process(home.server.pid()).uids().real
        with Index(home.location) as index:
            index.cases()
        upgraded = rows(home.url)
        waiting = TODAY.run("holdings verify", **lab)
        TODAY.run("upgrade", **lab)
        new = TODAY.run("names commands work serve backup", CASE="later", **lab) | waiting
        users = first, psutil.Process(home.server.pid()).uids().real
        yield SimpleNamespace(
            old=old, new=new, stored=stored, upgraded=upgraded, folder=folder, users=users
        )
    finally:
        home.close()
        home.server.stop()


def test_the_release_stored_something_of_every_kind(runs):
    assert runs.old["version"] == "1.0.0"
    assert [name for name, held in runs.stored.items() if not held] == ["staged_hashes"]
    audit = Result.from_json(runs.old["work"]["audit"]["exit code 3"])
    assert copies(audit) == CASE_COPIES
    assert (len(audit.skipped), len(audit.notices)) == (2, 1)


def test_the_upgrade_leaves_every_stored_value_as_it_was(runs):
    """The hashes are no such value: they are made again from the audio."""
    kept = {name: held for name, held in runs.stored.items() if name not in HASH_TABLES}
    assert lost_values(kept, runs.upgraded) == []


def test_its_home_opens_whole_and_verifies(runs):
    assert lost_values(runs.old["holdings"], runs.new["holdings"]) == []
    assert lost_values(runs.old["serve"]["made"], runs.new["serve"]["earlier"]) == []
    assert list(runs.new["verify"]) == list(runs.old["verify"]) == ["exit code 0"]


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_its_running_server_leaves_the_shared_account(runs):
    assert runs.users[0] == pwd.getpwnam("nobody").pw_uid
    assert runs.users[1] not in {entry.pw_uid for entry in pwd.getpwall()}


def test_its_home_takes_new_work_that_meets_the_old(runs):
    with Index(runs.folder / "home", jobs=1) as index:
        assert index.verify().ok
        assert set(copies(index.audit(case="calls"))) >= set(CASE_COPIES)


def test_its_backup_restores_whole_and_verifies(runs, new_database):
    url = new_database("")
    seen = TODAY.run("restore holdings verify", folder=runs.folder, CMFINDEX_DATABASE_URL=url)
    assert lost_values(runs.old["backup"], seen["restore"]) == []
    assert lost_values(runs.old["holdings"], seen["holdings"]) == []
    assert list(seen["verify"]) == ["exit code 0"]
    with Index(database=url, jobs=1) as index:
        index.upgrade()
        assert set(copies(index.audit(case="calls"))) >= set(CASE_COPIES)
        assert len(index.ingest(runs.folder / "later").added) == 4
        assert copies(index.audit(case="later")) == CASE_COPIES


def test_public_names_signatures_and_the_order_of_fields_remain(runs):
    assert lost_names(runs.old["names"], runs.new["names"]) == []


def test_commands_and_flags_remain(runs):
    assert "paper" in runs.old["commands"]["cmfindex detect"]["options"]["--method"]["choices"]
    for words, old in runs.old["commands"].items():
        new = runs.new["commands"][words]
        assert lost_values(old["options"], new["options"], words) == []
        assert new["arguments"][: len(old["arguments"])] == old["arguments"], words
        assert set(new["required"]) <= set(old["required"]), words


def test_routes_and_their_parameters_remain(runs):
    for route, old in runs.old["serve"]["routes"].items():
        new = runs.new["serve"]["routes"][route]
        assert fields(old) - fields(new) == set(), route
        required = [name for name, needed in new["parameters"].items() if needed]
        assert all(old["parameters"].get(name) for name in required), route


def test_exit_codes_statuses_and_json_fields_remain(runs):
    def answers(seen):
        return [seen["work"], seen["verify"], seen["backup"], seen["serve"]["answers"]]

    assert sorted(fields(answers(runs.old)) - fields(answers(runs.new))) == []


def test_the_changelog_begins_with_this_version():
    changelog = (release.CLONE / "CHANGELOG.md").read_text(encoding="utf-8")
    versions = re.findall(r"^## (\S+)", changelog, re.MULTILINE)
    assert (versions[0], versions[-1]) == (__version__, "1.0.0")
