import hashlib

import pytest

from cmfindex.errors import DatabaseError, InputError
from cmfindex.report import check_destination, write_report
from tests.report.scene import no_audio, result_of, three_findings


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def report(tmp_path):
    result, excerpt = three_findings()
    return write_report(result, tmp_path / "new" / "report", excerpt).parent


def test_the_manifest_lists_every_other_file(report):
    files = contents(report)
    listed = files.pop("SHA256SUMS").decode().splitlines()
    assert listed == [f"{hashlib.sha256(files[n]).hexdigest()}  {n}" for n in sorted(files)]
    assert {"index.html", "findings.csv", "labels/R1-first-wav.TextGrid"} < set(files)


def test_the_same_result_gives_the_same_bytes(report, tmp_path):
    result, excerpt = three_findings()
    assert contents(write_report(result, tmp_path / "again", excerpt).parent) == contents(report)


def test_a_report_is_not_overwritten_unasked(report):
    before = contents(report)
    with pytest.raises(InputError, match="--overwrite"):
        write_report(result_of([]), report, no_audio)
    assert contents(report) == before


def test_overwriting_removes_the_old_report_and_nothing_else(report, tmp_path):
    (report / "media" / "notes.txt").write_text("mine")
    (tmp_path / "outside.txt").write_text("mine")
    with (report / "SHA256SUMS").open("a") as manifest:
        manifest.write(f"{'0' * 64}  ../../outside.txt\n{'0' * 64}  {tmp_path}/outside.txt\n")
    write_report(result_of([]), report, no_audio, overwrite=True)
    assert [name for name in contents(report) if "/" in name] == ["media/notes.txt"]
    assert (tmp_path / "outside.txt").exists()


def test_a_folder_of_other_files_is_refused_even_when_asked(tmp_path):
    for name in ("call.wav", "index.html"):
        (tmp_path / name).write_text("evidence")
    (tmp_path / "SHA256SUMS").write_text(f"{'0' * 64}  call.wav\n")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="holds no report"):
        write_report(result_of([]), tmp_path, no_audio, overwrite=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("below", ["", "report", "n" * 300])
def test_an_impossible_place_is_named_before_any_work(tmp_path, below):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write the report"):
        check_destination(tmp_path / "file" / below, True)


def test_checking_changes_nothing(tmp_path):
    check_destination(tmp_path)
    check_destination(tmp_path / "a" / "b")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("fault", "seen"),
    [
        (DatabaseError("lost"), DatabaseError),
        (KeyboardInterrupt(), KeyboardInterrupt),
        (OSError(28, "No space left on device"), InputError),
    ],
)
def test_a_failure_leaves_the_old_report_or_nothing(report, tmp_path, fault, seen):
    def failing(*_):
        raise fault

    before = contents(report)
    for folder in (report, tmp_path / "other"):
        with pytest.raises(seen):
            write_report(three_findings()[0], folder, failing, overwrite=True)
    assert contents(report) == before
    assert not (tmp_path / "other").exists()
