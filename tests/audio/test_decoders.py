"""The decoding processes: reuse, threads, crashes, hangs and a full disk."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from cmfindex.audio import decoders, limits, spool
from cmfindex.errors import AudioError, LimitError
from tests.audio.recordings import by_libsndfile, load, voice


@pytest.fixture
def path(save):
    return save(by_libsndfile(voice()))


@pytest.fixture
def decoder(path):
    """The process that will decode the next file."""
    load(path)
    return psutil.Process(decoders._idle[-1].process.pid)


def test_one_process_serves_good_and_bad_files_and_leaks_nothing(save, path, decoder):
    files = [
        path,
        save(b"fLaC" + bytes(99), "bad"),
        save(by_libsndfile(voice(), format="OGG"), "b"),
    ]
    before = decoder.num_fds(), psutil.Process().num_fds()
    for each in files * 5:
        if each.name == "bad":
            with pytest.raises(AudioError):
                load(each)
        else:
            load(each)
    assert decoders._idle[-1].process.pid == decoder.pid
    assert (decoder.num_fds(), psutil.Process().num_fds()) == before


def test_a_crash_costs_one_file(path, decoder):
    decoder.suspend()
    threading.Timer(0.3, decoder.send_signal, [signal.SIGKILL]).start()
    with pytest.raises(AudioError, match=r"decoder crashed on it \(Killed"):
        load(path)
    assert load(path)[0].channels


def test_a_hang_costs_one_file(path, decoder, monkeypatch):
    decoder.suspend()
    with monkeypatch.context() as patch:
        patch.setattr(limits, "STALL_SECONDS", 0.2)
        with pytest.raises(AudioError, match="decoder hung"):
            load(path)
    assert not decoder.is_running()
    assert load(path)[0].channels


def test_a_death_between_files_costs_none(path, decoder):
    decoder.kill()
    os.waitid(os.P_PID, decoder.pid, os.WEXITED | os.WNOWAIT)
    assert load(path)[0].channels


def test_threads_get_their_own_files(save):
    signals = [voice(8000) / level for level in range(1, 7)]
    paths = [save(by_libsndfile(x, 8000, subtype="FLOAT"), str(n)) for n, x in enumerate(signals)]
    with ThreadPoolExecutor(3) as pool:
        found = [channels[0] for _, channels in pool.map(load, paths * 4)]
    assert np.array_equal(found, signals * 4)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_temporary_folder_is_named(path, monkeypatch):
    monkeypatch.setattr(spool, "create", lambda: open("/dev/full", "r+b"))  # noqa: SIM115
    with pytest.raises(LimitError, match=r"temporary folder \(No space left on device\).*TMPDIR"):
        load(path)


SCRIPT = """
import multiprocessing, sys, psutil
from cmfindex.audio.decoding import decode

def show():
    with decode(sys.argv[1]) as decoded:
        print(decoded.duration, flush=True)

print("started", flush=True)
show()
child = multiprocessing.get_context("fork").Process(target=show, daemon=True)
child.start()
child.join()
show()
(decoder,) = psutil.Process().children()
print("av" in sys.modules, any("libavcodec" in each.path for each in decoder.memory_maps()))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks, and reads a process's mappings")
def test_a_script_without_a_main_guard_and_its_daemonic_fork_can_decode(save, path):
    command = [sys.executable, save(SCRIPT.encode(), "script.py"), path]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
    assert (done.stdout.split(), done.stderr) == (["started", *["8.0"] * 3, "False", "False"], "")
