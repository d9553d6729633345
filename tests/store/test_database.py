import pickle
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor

import pytest

from cmfindex.errors import DatabaseError, InputError
from cmfindex.store import upkeep
from cmfindex.store.database import Database, driver
from cmfindex.store.schema.migrate import open_database
from tests.servers import PASSWORD, ask, free_port


@pytest.fixture
def notes(database):
    with database.transaction() as connection:
        connection.exec_driver_sql("CREATE TABLE notes (note text UNIQUE)")
    return database


def refusal(url):
    """The one line that opening `url` ends in. Nothing in its traceback holds the password."""
    with pytest.raises(DatabaseError) as caught:
        open_database(url=url)
    assert "\n" not in str(caught.value)
    assert "s3cret" not in "".join(traceback.format_exception(caught.value))
    assert "word" not in str(caught.value).replace("password", "")
    return str(caught.value)


def test_arguments_beat_the_environment_and_then_the_url_wins(tmp_path, monkeypatch):
    monkeypatch.setenv("CMFINDEX_HOME", str(tmp_path / "set"))
    monkeypatch.setenv("CMFINDEX_DATABASE_URL", "postgresql:///set")
    assert Database.locate().location == "postgresql:///set"
    assert Database.locate(tmp_path / "given").location == str(tmp_path / "given")
    assert Database.locate(tmp_path, "postgresql:///given").location == "postgresql:///given"
    monkeypatch.setenv("CMFINDEX_DATABASE_URL", "")
    assert Database.locate().location == str(tmp_path / "set")
    monkeypatch.delenv("CMFINDEX_HOME")
    assert Database.locate().server.home.name == "cmfindex"


@pytest.mark.parametrize("scheme", ["postgresql", "postgres", "postgresql+psycopg"])
def test_an_external_server_gets_the_schema_and_the_session_settings(
    new_database, external, scheme
):
    database = open_database(url=new_database("", on=external).replace("postgresql", scheme))
    status = upkeep.status(database)
    assert (status.embedded, status.revision) == (False, status.latest_revision)
    assert (ask(database, "SHOW jit"), ask(database, "SHOW temp_buffers")) == ("off", "64MB")
    assert PASSWORD not in f"{status} {database}"
    with pytest.raises(InputError, match="not the embedded server"):
        upkeep.stop(database)
    database.close()


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:s3cret-word@127.0.0.1:{port}/cases",
        "postgresql://me@127.0.0.1:{port}/cases?password=s3cret-word",
        "host=127.0.0.1 port={port} user=me dbname=cases password=s3cret-word",
    ],
)
def test_an_unreachable_server_is_named_without_its_password(url):
    port = free_port()
    assert f"me@127.0.0.1:{port}/cases: Connection refused" in refusal(url.format(port=port))


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:s3cret@word@127.0.0.1:{port}/cases",
        "postgresql://127.0.0.1:s3cret/word@127.0.0.1:{port}/cases",
        "postgresql://127.0.0.1:{port}/s3cret?word@127.0.0.1:{port}/cases",
        "postgresql://me:s3cret%word@127.0.0.1:{port}/cases",
        "postgresql://me:s3cret word@127.0.0.1:{port}/cases",
        "postgresql://me:s3cret-word@[::1/cases",
        "postgresql://me:s3cret-word\udcff@127.0.0.1:{port}/cases",
        "mysql://me:s3cret-word@127.0.0.1:{port}/cases",
        "me:s3cret-word@127.0.0.1:{port}",
    ],
)
def test_a_malformed_url_is_never_quoted(url):
    assert "must look like" in refusal(url.format(port=free_port()))


def test_a_wrong_password_and_a_missing_database_are_named(external):
    assert "authentication failed" in refusal(external.replace(PASSWORD, "s3cret-other"))
    assert 'database "postgres2" does not exist' in refusal(external + "2")


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_that_is_not_utf8_is_refused(new_database, encoding):
    assert encoding in refusal(new_database(f"ENCODING {encoding} TEMPLATE template0"))


def test_a_transaction_commits_or_rolls_back_the_drivers_work_too(notes):
    def write(note, fail):
        with notes.transaction() as connection:
            driver(connection).execute("INSERT INTO notes VALUES (%s)", [note])
            if fail:
                raise KeyboardInterrupt

    write("kept", fail=False)
    with pytest.raises(KeyboardInterrupt):
        write("dropped", fail=True)
    assert ask(notes, "SELECT array_agg(note) FROM notes") == ["kept"]


def test_only_a_snapshot_ignores_later_commits(notes):
    count = "SELECT count(*) FROM notes"
    for snapshot, growth in [(True, 0), (False, 1)]:
        with notes.transaction(snapshot=snapshot) as connection:
            before = driver(connection).execute(count).fetchone()[0]
            ask(notes, "INSERT INTO notes VALUES (NULL) RETURNING 1")
            assert connection.exec_driver_sql(count).scalar() == before + growth


def test_a_refused_statement_is_one_line_without_its_data(notes):
    with pytest.raises(DatabaseError, match=r"^[^\n]*unique constraint[^\n]*$") as caught:
        ask(notes, "INSERT INTO notes VALUES ('private'), ('private')")
    assert "private" not in str(caught.value)


@pytest.mark.parametrize("execute", [lambda c: c.exec_driver_sql, lambda c: driver(c).execute])
def test_a_dropped_connection_is_an_error_and_the_next_one_works(database, execute):
    lost = pytest.raises(DatabaseError, match="connection to the database was lost")
    with lost, database.transaction() as connection:
        execute(connection)("SELECT pg_terminate_backend(pg_backend_pid())")
    assert ask(database, "SELECT 1") == 1


def test_autocommit_does_not_leak_into_later_transactions(notes):
    with notes.autocommit() as connection:
        driver(connection).execute("VACUUM notes")
    with notes.transaction() as connection:
        assert not driver(connection).autocommit


def test_threads_never_wait_for_a_connection(database):
    everyone = threading.Barrier(20, timeout=60)

    def hold(_):
        with database.transaction() as connection:
            everyone.wait()
            return driver(connection).info.backend_pid

    with ThreadPoolExecutor(20) as threads:
        assert len(set(threads.map(hold, range(20)))) == 20


def test_a_pickled_copy_reconnects_but_starts_no_server(database, tmp_path):
    assert ask(pickle.loads(pickle.dumps(database)), "SELECT 1") == 1
    with pytest.raises(DatabaseError, match=f"cannot connect to the database at {tmp_path}"):
        ask(pickle.loads(pickle.dumps(Database.locate(tmp_path))), "SELECT 1")
    assert list(tmp_path.iterdir()) == []
