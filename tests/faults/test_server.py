"""The server dies, loses the connection or runs out of disk in the middle of an ingest."""

import os
import shutil
import socket
import subprocess
from contextlib import suppress

import psutil
import pytest

from cmfindex import DatabaseError, Index
from cmfindex.store.database import Database
from tests.faults.tripwire import tripwire
from tests.servers import has_ended, wait_until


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
    postmaster = psutil.Process(index.database.server.pid())
    return [postmaster, *postmaster.children()]


def ingest_failing(index, undisturbed, point, fault):
    """Whether it failed: a fault between two transactions only makes it connect again."""
    index.cases()
    with tripwire(point, fault):
        try:
            index.ingest(undisturbed.folder)
        except DatabaseError as error:
            return len(str(error).splitlines()) == 1
    return False


def test_a_dropped_connection_at_any_point(new_database, undisturbed):
    def drop(connection):
        with socket.socket(fileno=os.dup(connection.fileno())) as line:
            line.shutdown(socket.SHUT_RDWR)

    failures, sizes = 0, set()
    for point in undisturbed.points(12, seed=5):
        with Index(database=new_database(), jobs=1) as index:
            failures += ingest_failing(index, undisturbed, point, drop)
            sizes.add(len(undisturbed.check_whole(index)))
            undisturbed.check_resumes(index)
    assert failures >= 6
    assert sizes & {1, 2}


def test_kill_9_of_the_server_at_any_point(embedded, undisturbed):
    def kill(connection):
        committed.update(each.sha256 for each in embedded.recordings())
        doomed = processes(embedded)
        for process in doomed:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        wait_until(lambda: all(map(has_ended, doomed)))

    failures, saved = 0, 0
    for point in undisturbed.points(5, seed=7):
        committed = set()
        failures += ingest_failing(embedded, undisturbed, point, kill)
        visible = {each.sha256 for each in embedded.recordings()}
        assert visible >= committed
        saved += len(committed)
        undisturbed.check_whole(embedded)
        undisturbed.check_resumes(embedded)
        embedded.remove(case="calls")
    assert failures >= 2
    assert saved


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


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs prlimit")
def test_files_that_cannot_grow(embedded, undisturbed):
    """A full disk as far as it can be had without mounting one. The log's writes fail too."""
    embedded.ingest(undisturbed.folder / "c.wav")
    try:
        for process in processes(embedded):
            process.rlimit(psutil.RLIMIT_FSIZE, (150_000, psutil.RLIM_INFINITY))
    except psutil.AccessDenied:
        pytest.skip("may not limit the server's processes")
    with pytest.raises(DatabaseError):
        embedded.ingest(undisturbed.folder)
    doomed = processes(embedded) if embedded.database.server.pid() else []
    for process in doomed:  # A clean stop would have to write.
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_until(lambda: all(map(has_ended, doomed)))
    assert len(undisturbed.check_whole(embedded)) == 1
    undisturbed.check_resumes(embedded)
