import os
import pwd
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from cmfindex.errors import DatabaseError, FormatError
from cmfindex.store import upkeep
from cmfindex.store.database import Database
from cmfindex.store.schema.migrate import open_database
from cmfindex.store.server import account
from tests.servers import ask, has_ended, wait_until

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root")


@pytest.fixture
def home_at():
    """Gives the database of a home, and stops its server afterwards."""
    databases = []

    def locate(path):
        databases.append(Database.locate(path))
        return databases[-1]

    yield locate
    for database in databases:
        upkeep.stop(database)


@pytest.fixture(scope="module")
def made_home(tmp_path_factory):
    database = Database.locate(tmp_path_factory.mktemp("made"))
    ask(database, "CREATE TABLE notes AS SELECT 'first' AS note")
    upkeep.stop(database)
    return database.server.home


def copy_home(source, target):
    subprocess.run(["cp", "-a", source, target], check=True)
    return target


@pytest.fixture
def stopped(made_home, home_at, tmp_path):
    return home_at(copy_home(made_home, tmp_path / "home"))


def test_first_commands_at_once_share_one_server_in_an_awkward_home(home_at, tmp_path):
    closed = tmp_path / "closed"
    closed.mkdir(mode=0o700)
    home = (
        closed / ("long " * 30) / os.fsdecode("Beweise é, 'a' \"$b\" %20 ?#\n".encode() + b"\xff")
    )
    database = home_at(home)
    script = "import sys; from cmfindex.store.schema.migrate import open_database\n"
    script += "print(open_database(sys.argv[1]).server.pid())"

    def command(_):
        return subprocess.run([sys.executable, "-c", script, home], capture_output=True, text=True)

    with ThreadPoolExecutor() as threads:
        outcomes = list(threads.map(command, range(2)))

    assert [(o.stdout, o.stderr) for o in outcomes] == [(f"{database.server.pid()}\n", "")] * 2
    assert upkeep.status(database).revision == upkeep.status(database).latest_revision
    assert stat.S_IMODE(closed.stat().st_mode) == stat.S_IMODE(home.stat().st_mode) == 0o700


def test_it_is_durable_unprivileged_and_private(stopped):
    stopped.server.home.chmod(0o755)
    for setting in ("fsync", "data_checksums", "full_page_writes", "synchronous_commit"):
        assert ask(stopped, f"SHOW {setting}") == "on"
    assert ask(stopped, "SHOW listen_addresses") == ""
    assert 0 not in psutil.Process(stopped.server.pid()).uids()
    (socket,) = [path for path in stopped.server.home.rglob("*") if path.is_socket()]
    for path in (socket, socket.parent, socket.parent.parent):
        assert stat.S_IMODE(path.stat().st_mode) == 0o700
    assert stat.S_IMODE(stopped.server.home.stat().st_mode) == 0o755


def test_postgres_settings_in_the_environment_do_not_lead_it_astray(stopped, monkeypatch):
    settings = {"PGPORT": "1", "PGUSER": "x", "PGDATABASE": "x", "PGDATA": "/x", "PGHOST": "/x"}
    settings |= {"PGHOSTADDR": "127.0.0.1", "PGOPTIONS": "-csearch_path=x", "PGSSLMODE": "require"}
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    assert ask(stopped, "SELECT note FROM notes") == "first"


@pytest.mark.parametrize("victims", ["main process", "every process"])
def test_it_recovers_from_a_crash_with_what_was_committed(stopped, victims):
    ask(stopped, "UPDATE notes SET note = 'committed'")
    main = psutil.Process(stopped.server.pid())

    def crash_midway():
        with stopped.transaction() as connection:
            connection.exec_driver_sql("UPDATE notes SET note = 'half done'")
            children = main.children()
            for process in [main, *children] if victims == "every process" else [main]:
                os.kill(process.pid, signal.SIGKILL)
            wait_until(lambda: not stopped.server.is_running())

    with pytest.raises(DatabaseError, match="connection to the database was lost"):
        crash_midway()
    assert not upkeep.status(stopped).running
    assert ask(stopped, "SELECT note FROM notes") == "committed"


def test_a_copy_of_a_running_home_is_a_server_of_its_own(stopped, home_at, tmp_path):
    ask(stopped, "CHECKPOINT")
    copy = home_at(copy_home(stopped.server.home, tmp_path / "copy"))
    assert not upkeep.stop(copy)
    ask(copy, "UPDATE notes SET note = 'of the copy'")
    assert ask(stopped, "SELECT note FROM notes") == "first"


def test_a_new_home_survives_the_end_of_a_deleted_ones_server(stopped, made_home, tmp_path):
    stopped.server.start()
    old = psutil.Process(stopped.server.pid())
    shutil.rmtree(stopped.server.home.rename(tmp_path / "deleted"), ignore_errors=True)
    copy_home(made_home, stopped.server.home)
    stopped.server.start()
    with suppress(psutil.NoSuchProcess):  # It may have noticed by itself.
        old.send_signal(signal.SIGQUIT)
    wait_until(lambda: has_ended(old))
    assert any(path.is_socket() for path in stopped.server.home.rglob(".s.PGSQL.*"))
    assert upkeep.status(stopped).running
    assert ask(stopped, "SELECT note FROM notes") == "first"


def test_status_and_stop_make_nothing(tmp_path):
    database = Database.locate(tmp_path / "none")
    status = upkeep.status(database)
    assert (status.embedded, status.exists, status.running) == (True, False, False)
    assert upkeep.stop(database) is False
    assert list(tmp_path.iterdir()) == []


def test_stop_ends_every_process_and_the_next_use_starts_it_again(stopped):
    ask(stopped, "SELECT 1")
    assert upkeep.status(stopped).server_version.startswith("18.")
    assert [upkeep.stop(stopped), upkeep.stop(stopped)] == [True, False]
    assert not stopped.server.is_running()
    assert ask(stopped, "SELECT note FROM notes") == "first"


def test_data_of_another_major_version_is_refused(stopped):
    (stopped.server.home / "server/data/PG_VERSION").write_text("16\n")
    with pytest.raises(FormatError, match="PostgreSQL 16"):
        stopped.server.start()


def test_a_server_that_cannot_start_says_why_in_one_line(stopped):
    (stopped.server.home / "server/data/global/pg_control").write_bytes(bytes(8192))
    with pytest.raises(DatabaseError, match=r"^[^\n]*did not start: database files are [^\n]*$"):
        stopped.server.start()


@pytest.mark.parametrize("name", ["file", "file/below"])
def test_a_home_that_is_no_folder_is_named(tmp_path, name):
    (tmp_path / "file").write_text("kept")
    with pytest.raises(DatabaseError, match=r"as the home: Not a directory"):
        open_database(tmp_path / name)
    assert (tmp_path / "file").read_text() == "kept"


@as_root
def test_root_with_closed_programs_a_strict_umask_and_a_half_made_home(
    home_at, tmp_path, monkeypatch
):
    closed = tmp_path / "closed"
    closed.mkdir(mode=0o700)
    for part in (account._PROGRAMS, account._LIBRARIES):
        shutil.copytree(account._packages() / part, closed / part)
    (closed / "home/server/data.new/base").mkdir(parents=True)
    monkeypatch.setattr(account, "_packages", lambda: closed)
    umask = os.umask(0o077)
    with tempfile.TemporaryDirectory(dir="/tmp") as cache:
        os.chmod(cache, 0o755)
        monkeypatch.setattr(account, "_CACHES", [closed / "missing", Path(cache)])
        try:
            database = home_at(closed / "home")
            ask(database, "DO $$ BEGIN SET timezone = 'Asia/Tokyo'; END $$")
            upkeep.stop(database)
        finally:
            os.umask(umask)
    assert stat.S_IMODE(closed.stat().st_mode) == 0o700


def open_to(user, server):
    """The server's own folders that a process of `user` can enter, by any of their names."""
    process = Path("/proc", str(server.pid()))
    folders = [server.home / "server" / name for name in ("data", "socket")]
    names = [process / "cwd", *(process / "fd").iterdir(), *folders]
    identity = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
    return [name for name in names if subprocess.call(["test", "-d", f"{name}/."], **identity) == 0]


def hand_over(folder, user):
    subprocess.run(["chown", "-R", f"{user.pw_uid}:{user.pw_gid}", folder], check=True)


@as_root
@pytest.mark.parametrize("made", ["now", "as nobody", "by a plain copy", "half handed over"])
def test_roots_server_shares_its_account_with_no_one(stopped, made, tmp_path):
    nobody, data = pwd.getpwnam("nobody"), stopped.server.home / "server/data"
    (tmp_path / "outside").touch()
    (data / "link").symlink_to(tmp_path / "outside")
    if made == "half handed over":
        os.chown(data, nobody.pw_uid, nobody.pw_gid)
    elif made != "now":
        hand_over(data, nobody if made == "as nobody" else pwd.getpwuid(0))
    assert ask(stopped, "SELECT note FROM notes") == "first"
    assert open_to(nobody, stopped.server) == []
    user = psutil.Process(stopped.server.pid()).uids().real
    assert user not in {entry.pw_uid for entry in pwd.getpwall()}
    assert {path.lstat().st_uid for path in (data, *data.glob("base/*/*"))} == {user}
    assert (tmp_path / "outside").stat().st_uid == 0


@as_root
@pytest.mark.parametrize("name", ["nobody", "daemon"])
def test_root_leaves_a_users_home_to_that_user(stopped, name):
    user = pwd.getpwnam(name)
    hand_over(stopped.server.home, user)
    assert ask(stopped, "SELECT note FROM notes") == "first"
    assert (stopped.server.home / "server/data").stat().st_uid == user.pw_uid
    assert open_to(user, stopped.server) != []
