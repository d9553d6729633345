import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from cmfindex.errors import DatabaseError, FormatError
from cmfindex.store import upkeep
from cmfindex.store.backups.backup import backup
from cmfindex.store.database import Database
from cmfindex.store.schema import migrate
from cmfindex.store.schema.differences import comparison_options
from cmfindex.store.schema.migrate import open_database
from tests.servers import ask

HEAD = migrate.revisions()[-1]


def test_migrations_and_table_definitions_agree(database):
    with database.transaction() as connection:
        options = comparison_options(connection)
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, options["target_metadata"]) == []


def test_file_names_give_the_order_that_alembic_follows():
    scripts = ScriptDirectory(str(migrate.MIGRATIONS)).walk_revisions()
    assert [script.revision for script in scripts][::-1] == migrate.revisions()


def test_the_migrations_undo_all_that_they_make(database):
    with database.transaction() as connection:
        migrate.drop_schema(connection)
        assert migrate.table_names(connection) == []
        assert migrate.upgrade(connection) == HEAD


def test_alembic_upgrades_from_the_clone_and_a_warm_open_does_not_import_it(new_database):
    settings = os.environ | {"CMFINDEX_DATABASE_URL": new_database("")}
    warm = "import sys; from cmfindex.store.schema.migrate import open_database\n"
    warm += "open_database(); assert 'alembic' not in sys.modules"
    for arguments in (["-m", "alembic", "upgrade", "head"], ["-c", warm]):
        command = [sys.executable, *arguments]
        subprocess.run(command, cwd=migrate.MIGRATIONS.parent, env=settings, check=True)


def test_first_opens_at_once_make_the_schema_once(new_database):
    url = new_database("")
    with ThreadPoolExecutor(4) as threads:
        databases = list(threads.map(lambda _: open_database(url=url), range(4)))
    assert ask(databases[0], "SELECT array_agg(version_num) FROM alembic_version") == [HEAD]


def at_revision(url, revision):
    database = Database.locate(url=url)
    with database.transaction() as connection:
        migrate.upgrade(connection, revision)
    return database


@pytest.mark.parametrize("revision", migrate.revisions()[:-1])
def test_an_older_schema_is_upgraded_once_by_those_who_open_it(new_database, revision):
    database = at_revision(new_database(""), revision)
    assert upkeep.status(database).revision == revision
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(lambda _: open_database(url=database.url), range(3)))
    assert upkeep.upgrade(database) == (HEAD, HEAD)


@pytest.fixture
def shared_index(new_database, new_role):
    """An index of the first schema, as its administrator, its owner and a clerk reach it."""
    admin = Database.locate(url=new_database(""))
    (owner, owners_url), (clerk, clerks_url) = new_role(admin), new_role(admin)
    ask(admin, f"GRANT CREATE ON SCHEMA public TO {owner}, {clerk}")
    at_revision(owners_url, "0001")
    ask(admin, f"GRANT SELECT, UPDATE ON ALL TABLES IN SCHEMA public TO {clerk}")
    ask(admin, f"GRANT DELETE ON cases TO {clerk}")
    return admin, Database.locate(url=owners_url), Database.locate(url=clerks_url)


def test_who_may_not_upgrade_is_told_who_may_and_can_still_back_up(shared_index, tmp_path):
    _, owner, clerk = shared_index
    read_only = Database.locate(url=f"{owner.url}-cdefault_transaction_read_only%3Don")
    advice = f"older schema 0001: run `cmfindex db upgrade` as the role {ask(owner, 'SELECT user')}"
    for database in (clerk, read_only):
        for use in (migrate.ensure_schema, upkeep.upgrade):
            with pytest.raises(FormatError, match=advice):
                use(database)
        assert upkeep.status(database).revision == "0001"
        assert backup(database, tmp_path / "old", overwrite=True).revision == "0001"
        database.close()


def test_an_administrators_upgrade_shuts_nobody_out_and_lets_nobody_in(shared_index):
    admin, owner, clerk = shared_index
    assert upkeep.upgrade(admin) == ("0001", HEAD)
    owners = "SELECT array_agg(DISTINCT tableowner) FROM pg_tables WHERE schemaname = 'public'"
    assert ask(admin, owners) == [ask(owner, "SELECT user")]
    assert ask(open_database(url=clerk.url), "SELECT count(*) FROM tokens") == 0
    with pytest.raises(DatabaseError, match="permission denied"):
        ask(clerk, "DELETE FROM tokens")


def test_an_upgrade_that_nobody_asked_for_gives_way_to_running_jobs(new_database, monkeypatch):
    monkeypatch.setattr(migrate, "LOCK_WAIT", "50ms")
    database = at_revision(new_database(""), "0001")
    with database.transaction() as job:
        job.exec_driver_sql("UPDATE channels SET number = 0")
        with pytest.raises(FormatError, match="db upgrade` once the jobs that use it have ended"):
            migrate.ensure_schema(database)
    assert upkeep.upgrade(database) == ("0001", HEAD)


def test_a_newer_schema_is_refused_and_left_alone(database):
    ask(database, "UPDATE alembic_version SET version_num = '9999'")
    for use in (lambda: open_database(url=database.url), lambda: upkeep.upgrade(database)):
        with pytest.raises(FormatError, match=r"9999.*install a newer cmfindex"):
            use()
    assert upkeep.status(database).revision == "9999"


def test_another_programs_database_is_left_alone_but_may_lend_a_schema(new_database):
    database = Database.locate(url=new_database(""))
    ask(database, "CREATE TABLE payroll (); CREATE SCHEMA audio")
    with pytest.raises(DatabaseError, match="not cmfindex's, such as 'payroll'"):
        open_database(url=database.url)
    open_database(url=f"{database.url}&options=-csearch_path%3Daudio").close()
    assert ask(database, "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'") == 1
