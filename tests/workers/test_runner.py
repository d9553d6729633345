import os
import signal
import subprocess
import sys
from functools import partial
from itertools import count, islice

import psutil
import pytest

from cmfindex.errors import AudioError, CmfindexError, InputError
from cmfindex.workers.runner import open_runner
from tests import chores
from tests.servers import has_ended, wait_until


@pytest.fixture
def runner():
    with open_runner(2) as runner:
        yield runner


def test_every_item_comes_back_with_its_result(runner):
    assert dict(runner.map(abs, range(-50, 0))) == {n: -n for n in range(-50, 0)}
    assert dict(runner.map(len, [bytes(5_000_000), b""])).keys() == {bytes(5_000_000), b""}
    assert list(runner.map(abs, [])) == []


def test_processes_start_only_for_shared_work_and_are_reused(runner):
    with open_runner(1) as alone:
        assert {pid for _, pid in alone.map(chores.pid, range(3))} == {os.getpid()}
    assert list(runner.map(chores.pid, [0])) == [(0, os.getpid())]
    first, second = ({pid for _, pid in runner.map(chores.pid, range(4))} for _ in range(2))
    assert first == second
    assert len(first - {os.getpid()}) == 2


def test_workers_use_one_thread_and_keep_standard_output_clean(runner, capfd):
    assert dict(runner.map(os.getenv, ["OMP_NUM_THREADS"] * 2)) == {"OMP_NUM_THREADS": "1"}
    list(runner.map(partial(print, flush=True), "ab"))
    assert capfd.readouterr().out == ""


def test_items_are_drawn_only_as_workers_fall_free(runner):
    items = count()
    assert len(list(islice(runner.map(abs, items), 5))) == 5
    assert next(items) <= 5 + runner.workers


def test_one_map_can_feed_another(runner):
    firsts = (result for _, result in runner.map(abs, range(-9, 0)))
    assert dict(runner.map(str, firsts)) == {n: str(n) for n in range(1, 10)}


def test_an_error_keeps_its_type_and_leaves_no_stale_results(runner):
    with pytest.raises(AudioError, match="bad file"):
        list(runner.map(chores.fail_or_hang, ["hang", "bad file"]))
    with pytest.raises(RuntimeError, match="Unpicklable: odd"):
        list(runner.map(chores.fail_oddly, "ab"))
    assert dict(runner.map(abs, [-1, -2])) == {-1: 1, -2: 2}


def test_the_task_of_a_killed_worker_is_run_again(runner, tmp_path):
    marks = [tmp_path / name for name in "abc"]
    assert dict(runner.map(chores.die_once, marks)) == {mark: mark.name for mark in marks}


def test_a_worker_killed_while_idle_is_replaced(runner):
    for _, pid in list(runner.map(chores.pid, range(2))):
        os.kill(pid, signal.SIGKILL)
    assert dict(runner.map(abs, [-1, -2])) == {-1: 1, -2: 2}


def test_a_task_that_kills_every_worker_is_a_clear_error(runner):
    with pytest.raises(CmfindexError, match=r"3 workers in turn died on one task \(Killed"):
        list(runner.map(signal.raise_signal, [signal.SIGKILL] * 2))


def test_fewer_than_one_job_is_refused():
    with pytest.raises(InputError, match="at least 1"), open_runner(0):
        pass


UNGUARDED = """
import pathlib, signal, sys
from cmfindex.workers.runner import open_runner
from tests import chores
signal.signal(signal.SIGINT, signal.default_int_handler)
print("started", flush=True)
try:
    with open_runner(2) as runner:
        list(runner.map(chores.mark_and_hang, [pathlib.Path("a"), pathlib.Path("b")]))
except KeyboardInterrupt:
    sys.exit(130)
"""


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_busy_workers_end_quietly_with_a_script_that_has_no_main_guard(
    ending, tmp_path, pytestconfig
):
    (tmp_path / "script.py").write_text(UNGUARDED)
    with subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(pytestconfig.rootpath)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    ) as script:
        try:
            wait_until(lambda: (tmp_path / "a").exists() and (tmp_path / "b").exists())
            workers = psutil.Process(script.pid).children()
        finally:
            os.killpg(script.pid, ending)
        assert script.communicate(timeout=60)[0] == b"started\n"
    assert len(workers) == 2
    wait_until(lambda: all(map(has_ended, workers)))
