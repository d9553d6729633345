import os

import pytest

from cmfindex.audio.discovery import discover
from cmfindex.audio.identity import identify
from cmfindex.errors import NotAudioError


@pytest.fixture
def case(tmp_path):
    for name in ("case/b.wav", "case/sub/a.txt", "case/.hidden", "outside/c.wav"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    return tmp_path / "case"


def outcome(case, *paths):
    found = discover(paths or [case])
    skipped = {os.path.relpath(each.path, case): each.not_audio for each in found.skipped}
    return [str(each.relative_to(case)) for each in found.files], skipped


FILES = [".hidden", "b.wav", "sub/a.txt"]


def test_overlapping_paths_in_any_order_list_each_file_once(case):
    paths = [case / "sub", case, case / "b.wav", case]
    assert outcome(case, *paths) == outcome(case, *reversed(paths)) == (FILES, {})


def test_loops_end_and_hide_nothing(case):
    links = {"self": "self", "sub/back": "..", "up": "..", "a": "sub", "a.wav": "b.wav"}
    for name, target in links.items():
        (case / name).symlink_to(target)
    assert outcome(case) == (FILES, dict.fromkeys(links, True))


def test_links_to_elsewhere_are_followed_and_broken_ones_reported(case):
    (case / "more").symlink_to("../outside")
    (case / "gone.wav").symlink_to("nowhere")
    assert outcome(case) == (sorted([*FILES, "more/c.wav"]), {"gone.wav": False})


def test_a_pipe_is_never_opened(case):
    os.mkfifo(case / "pipe.wav")
    assert outcome(case) == (FILES, {"pipe.wav": True})
    assert outcome(case, case / "pipe.wav") == ([], {"pipe.wav": False})
    with pytest.raises(NotAudioError, match="a pipe"):
        identify(case / "pipe.wav")


def test_a_missing_path_is_named(case):
    (skipped,) = discover([case / "nothing"]).skipped
    assert (skipped.reason, skipped.not_audio) == ("there is no such file or folder", False)


def test_a_closed_folder_is_reported_and_the_rest_is_walked(case, monkeypatch):
    def listdir(path, real=os.listdir):  # Permissions would not stop root.
        if path.name == "sub":
            raise PermissionError(13, "Permission denied")
        return real(path)

    monkeypatch.setattr(os, "listdir", listdir)
    assert outcome(case) == (FILES[:2], {"sub": False})


def test_a_name_that_is_not_utf8_is_found_and_can_be_shown(case):
    (case / os.fsdecode(b"caf\xe9")).touch()
    os.mkfifo(case / os.fsdecode(b"\xff"))
    assert outcome(case) == (sorted([*FILES, os.fsdecode(b"caf\xe9")]), {"\\xff": True})
