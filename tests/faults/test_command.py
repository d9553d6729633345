"""The command dies, or is interrupted, in the middle of an ingest."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from cmfindex.store import locks
from tests.faults import tripwire
from tests.servers import ask, has_ended, wait_until

WAITING = "SELECT count(*) FROM pg_locks WHERE NOT granted AND locktype = 'advisory'"


@pytest.fixture(autouse=True)
def _ctrl_c_works():
    """A shell ignores it for a run in the background, and so would every process started here."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def run_until(point, fault, url, folder):
    arguments = [point, fault.value, 6, "ingest", folder, "--jobs", 1, "--database", url]
    command = [sys.executable, tripwire.__file__, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)


def test_kill_9_of_the_command_at_any_point(index, database_url, undisturbed):
    sizes = set()
    for point in undisturbed.points(5, seed=9):
        killed = run_until(point, signal.SIGKILL, database_url, undisturbed.folder)
        assert killed.returncode == -signal.SIGKILL
        sizes.add(len(undisturbed.check_whole(index)))
        undisturbed.check_resumes(index)
    assert len(sizes) > 1


def test_ctrl_c_at_any_point(index, undisturbed):
    index.cases()
    for point in undisturbed.points(6, seed=2):
        with tripwire.tripwire(point, interrupt), pytest.raises(KeyboardInterrupt):
            index.ingest(undisturbed.folder)
        undisturbed.check_whole(index)
        undisturbed.check_resumes(index)


def interrupt(connection):
    signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize("fault", [signal.SIGINT, signal.SIGKILL])
def test_a_pool_ends_with_its_command(index, database, database_url, undisturbed, fault):
    command = [sys.executable, "-m", "cmfindex", "--jobs=2", f"--database={database_url}", "ingest"]
    with database.transaction() as connection:
        locks.take(connection, locks.Lock.LOG)  # Holds the workers just before their commits.
        running = subprocess.Popen(
            [*command, undisturbed.folder], stderr=subprocess.PIPE, text=True, process_group=0
        )
        try:
            wait_until(lambda: ask(database, WAITING) or running.poll() is not None)
            workers = psutil.Process(running.pid).children(recursive=True)
            # A terminal sends Ctrl-C to the whole group.
            (os.killpg if fault == signal.SIGINT else os.kill)(running.pid, fault)
            complaint = running.communicate(timeout=120)[1]
            wait_until(lambda: all(map(has_ended, workers)))
        finally:
            with suppress(ProcessLookupError):
                os.killpg(running.pid, signal.SIGKILL)
    assert len(workers) >= 2
    assert "Traceback" not in complaint
    if fault == signal.SIGINT:
        assert (running.returncode, complaint.splitlines()[-1]) == (130, "cmfindex: interrupted")
    assert undisturbed.check_whole(index) == set()
    assert index.stats().unfinished == {"calls": 3}
    undisturbed.check_resumes(index)


def test_removing_the_case_clears_what_an_interrupted_ingest_left(index, database, undisturbed):
    def stop(step, done, total):
        if step == "Indexing":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        index.ingest(undisturbed.folder, progress=stop)
    assert (index.cases(), index.query(undisturbed.folder / "a.wav").findings) == ([], [])
    assert len(index.remove(case="calls").deleted) == 3
    assert ask(database, "SELECT count(*) FROM packed_chunks") == 0
