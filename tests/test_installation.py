"""A broken installation says so, and never blames the evidence."""

import os
import subprocess
import sys

import pytest

from cmfindex.audio import decoders
from cmfindex.errors import CmfindexError, InputError
from tests.audio.recordings import by_ffmpeg, load, voice

LOSES_OPEN = """
import sys
sys.path.pop(0), sys.modules.pop("av")
import av
av.open = lambda: None
"""
FAULTS = {
    "missing": ("av", "raise ImportError('no libavcodec')", "no libavcodec"),
    "another interface": ("av", LOSES_OPEN, "TypeError"),
    "crashes": ("av", "import os; os.kill(os.getpid(), 4)", "Illegal instruction"),
    "fails at the start": ("soundfile", "raise OSError('no libsndfile')", "no libsndfile"),
    "ends at the start": ("soxr", "import os; os._exit(7)", "exit status 7"),
}


@pytest.mark.parametrize(("module", "source", "cause"), FAULTS.values(), ids=FAULTS)
def test_a_broken_library_is_not_the_fault_of_a_file(tmp_path, monkeypatch, module, source, cause):
    (tmp_path / "call.mp3").write_bytes(by_ffmpeg("mp3", "libmp3lame", voice()))
    (tmp_path / f"{module}.py").write_text(source)
    decoders.stop()
    monkeypatch.syspath_prepend(tmp_path)
    try:
        with pytest.raises(CmfindexError, match=f"installation is broken .*{cause}") as caught:
            load(tmp_path / "call.mp3")
    finally:
        decoders.stop()
    assert not isinstance(caught.value, InputError)


def test_an_audit_fails_and_holds_nothing_against_the_file(tmp_path, monkeypatch, cli):
    (case := tmp_path / "case").mkdir()
    (case / "call.mp3").write_bytes(by_ffmpeg("mp3", "libmp3lame", voice()))
    (tmp_path / "av.py").write_text("raise ImportError('no libavcodec')")
    decoders.stop()
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        failed = cli("audit", case)
    decoders.stop()
    assert (failed.returncode, failed.stdout) == (1, "")
    assert "installation is broken" in failed.stderr
    assert "call.mp3" not in failed.stderr
    assert cli("audit", case, "--json").json["skipped"] == []


def command(before, **environment):
    script = f"import sys; from cmfindex.cli import main; {before}; main()"
    arguments, environment = [sys.executable, "-c", script, "list"], os.environ | environment
    done = subprocess.run(arguments, env=environment, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    return done.returncode, line


@pytest.mark.parametrize("error", ["ImportError", "OSError", "ValueError"])
def test_a_library_that_does_not_load_ends_a_command_in_one_line(tmp_path, error):
    (tmp_path / "typer.py").write_text(f"raise {error}('it is torn')")
    code, line = command("pass", PYTHONPATH=str(tmp_path))
    assert code == 1
    assert f"installation is broken ({error}: it is torn)" in line


def test_on_windows_one_line_says_to_use_wsl():
    code, line = command("sys.platform = 'win32'")
    assert code == 1
    assert "WSL" in line
