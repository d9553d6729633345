"""The server dies, loses the connection or runs out of disk in the middle of an ingest."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress

import psutil
import pytest

from cmfindex import DatabaseError, Index
from cmfindex.store.database import Database
from cmfindex.store.server.account import Account
from tests.faults.tripwire import tripwire
from tests.servers import ask, wait_until


@pytest.fixture
def embedded(tmp_path):
    with Index(tmp_path / "home", jobs=1) as index:
        yield index
    Database.locate(tmp_path / "home").server.stop()


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=256m", "tmpfs", disk]
    if os.geteuid() or subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("may not mount a file system")
    try:
        yield disk
    finally:
        Database.locate(disk / "home").server.stop()
        subprocess.run(["umount", "--lazy", disk], check=True)


def processes(index):
    """None once the server has ended, which a failing one may do at any moment."""
    with suppress(psutil.NoSuchProcess):
        if pid := index.database.server.pid():
            postmaster = psutil.Process(pid)
            return [postmaster, *postmaster.children()]
    return []


def kill(index):
    for process in processes(index):
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_until(lambda: not index.database.server.is_running())


def fail_at(point, fault, index, undisturbed):
    """Gives how many recordings had been committed, all of which must still be there."""
    committed = set()

    def look_then_fail(connection):
        committed.update(each.sha256 for each in index.recordings())
        fault(connection)

    index.cases()
    with tripwire(point, look_then_fail), pytest.raises(DatabaseError, match=r"^[^\n]* was lost"):
        index.ingest(undisturbed.folder)
    assert undisturbed.check_whole(index) >= committed
    undisturbed.check_resumes(index)
    return len(committed)


def drop(connection):
    with socket.socket(fileno=os.dup(connection.fileno())) as line:
        line.shutdown(socket.SHUT_RDWR)


def test_a_dropped_connection_at_any_point(index, undisturbed):
    saved = {fail_at(point, drop, index, undisturbed) for point in undisturbed.points(8, seed=5)}
    assert len(saved) >= 3


def test_kill_9_of_the_server_at_any_point(embedded, undisturbed):
    points = undisturbed.points(4, seed=7)
    assert max(fail_at(each, lambda _: kill(embedded), embedded, undisturbed) for each in points)


def fill(path, spare):
    """Take all the room on the disk but `spare` bytes."""
    with path.open("wb") as ballast:
        os.posix_fallocate(ballast.fileno(), 0, shutil.disk_usage(path.parent).free - spare)


def test_a_full_disk(small_disk, undisturbed):
    with Index(small_disk / "home", jobs=1) as index:
        index.ingest(undisturbed.folder / "c.wav")
        for spare in (0, 64 << 10, 128 << 10):
            fill(small_disk / "ballast", spare)
            with pytest.raises(DatabaseError, match=r"disk is full|No space left"):
                index.ingest(undisturbed.folder)
            (small_disk / "ballast").unlink()
            assert undisturbed.check_whole(index)
        undisturbed.check_resumes(index)


@contextmanager
def files_capped(index):
    """No file of the server can grow. Like a full disk, that holds for a restarted server too."""
    cap, run = ["prlimit", "--fsize=150000:"], Account.run
    postmaster = psutil.Process(index.database.server.pid())
    owner = {"user": postmaster.uids().real, "group": postmaster.gids().real}
    subprocess.run([*cap, f"--pid={postmaster.pid}"], check=True, **owner)
    for process in processes(index)[1:]:  # Later ones inherit the cap, and these may end meanwhile.
        subprocess.run([*cap, f"--pid={process.pid}"], check=False, **owner)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Account, "run", lambda self, args, **how: run(self, [*cap, *args], **how))
        yield
    kill(index)  # A clean stop would have to write.


@pytest.mark.skipif(not shutil.which("prlimit"), reason="needs prlimit")
@pytest.mark.parametrize("first_to_write", ["the ingest", "another process"])
def test_files_that_cannot_grow(embedded, undisturbed, first_to_write):
    """A full disk as far as it can be had without mounting one. The log's writes fail too."""
    embedded.ingest(undisturbed.folder / "c.wav")
    with files_capped(embedded):
        if first_to_write == "another process":
            with pytest.raises(DatabaseError):
                ask(embedded.database, "UPDATE cases SET name = name")
            wait_until(lambda: not embedded.database.server.is_running(), 30)
        with pytest.raises(DatabaseError, match=r"was lost|did not start|File too large"):
            embedded.ingest(undisturbed.folder)
    assert len(undisturbed.check_whole(embedded)) == 1
    undisturbed.check_resumes(embedded)
