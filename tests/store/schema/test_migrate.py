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


@pytest.mark.parametrize("revision", migrate.revisions()[:-1])
def test_an_older_schema_waits_for_an_upgrade(new_database, revision):
    database = Database.locate(url=new_database(""))
    with database.transaction() as connection:
        migrate.upgrade(connection, revision)
    with pytest.raises(FormatError, match="db upgrade"):
        open_database(url=database.url)
    assert [upkeep.upgrade(database), upkeep.upgrade(database)] == [(revision, HEAD), (HEAD, HEAD)]
    open_database(url=database.url)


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
