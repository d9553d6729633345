import pytest

from cmfindex import InputError
from tests.evidence import voice, write


def test_two_folders_of_one_name_are_two_cases(index, tmp_path):
    first, second, third = (write(tmp_path / f"{n}/calls/a.wav", voice(n)) for n in (1, 2, 3))
    assert index.ingest(first.parent).cases == ["calls"]
    assert index.ingest([third.parent, second.parent]).cases == ["calls-2", "calls-3"]
    assert index.ingest(second).cases == ["calls-2"]
    assert [(case.folder, case.recordings) for case in index.cases()] == [
        (str(path.parent), 1) for path in (first, second, third)
    ]


def test_one_folder_is_one_case_however_it_is_spelt(index, tmp_path, monkeypatch):
    path = write(tmp_path / "calls/a.wav", voice(1))
    (tmp_path / "link").symlink_to("calls")
    monkeypatch.chdir(path.parent)
    spellings = {
        ".": "a.wav",
        "a.wav": "a.wav",
        "../calls/": "../calls/a.wav",
        "../link": "../link/a.wav",
        str(tmp_path / "link/a.wav"): str(tmp_path / "link/a.wav"),
    }
    for given, shown in spellings.items():
        done = index.ingest(given)
        assert (done.cases, done.recordings[0].paths) == (["calls"], [shown])
    assert [each.paths for each in index.recordings()] == [[str(path)]]


def test_a_folder_never_falls_into_a_case_that_was_named_for_another(index, tmp_path):
    index.ingest(write(tmp_path / "seized/a.wav", voice(1)), case="calls")
    assert index.ingest(write(tmp_path / "calls/a.wav", voice(2))).cases == ["calls-2"]


def test_naming_a_case_after_its_folder_is_the_same_as_not_naming_it(index, tmp_path):
    folder = write(tmp_path / "calls/a.wav", voice(1)).parent
    index.ingest(folder, case="calls")
    assert index.ingest(folder).cases == ["calls"]


def test_what_cannot_be_a_name_or_a_path_is_refused(index, tmp_path):
    for name in ("", "  ", "x" * 201, "a\0b", "\udcff"):
        with pytest.raises(InputError, match="case name"):
            index.ingest(tmp_path, case=name)
    for path in ("", "a\0b"):
        with pytest.raises(InputError, match="not a path"):
            index.ingest(path)
