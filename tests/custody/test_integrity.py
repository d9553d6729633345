import os
import shutil
from pathlib import Path

import pytest

from tests.evidence import sha256, voice, write, write_broken, write_case
from tests.servers import ask


@pytest.fixture
def folder(index, tmp_path):
    index.ingest(write_case(tmp_path / "calls"))
    return tmp_path / "calls"


def statuses(verification, source="index"):
    return [(Path(f.path).name, f.status) for f in verification.files if f.source == source]


def test_each_file_is_matched_changed_moved_missing_or_new(index, folder):
    write(folder / "d.wav", voice(4))
    index.ingest(folder)
    assert index.verify().ok
    before = (folder / "b.wav").stat()
    write(folder / "b.wav", voice(5))
    os.utime(folder / "b.wav", ns=(before.st_atime_ns, before.st_mtime_ns))
    (folder / "old").mkdir()
    (folder / "c.wav").rename(folder / "old/renamed.wav")
    (folder / "d.wav").unlink()
    write(folder / "e.wav", voice(6))
    (folder / "notes.txt").write_text("Not evidence.\n")
    found = index.verify(case="calls")
    assert [each.status for each in found.files] == [
        "matched",
        "changed",
        "moved",
        "missing",
        "new",
    ]
    assert found.files[1].found == sha256(folder / "b.wav")
    assert found.files[2].moved_to == str(folder / "old/renamed.wav")
    assert (found.ok, found.log.problems) == (False, [])
    assert len(index.log()[-1].details["differences"]) == 4


def test_a_moved_folder_is_found_where_the_user_points(index, folder, tmp_path):
    folder.rename(tmp_path / "archive")
    assert {each.status for each in index.verify().files} == {"missing"}
    assert {each.status for each in index.verify(search=tmp_path).files} == {"moved"}


def test_the_neighbours_of_a_single_file_are_not_new_but_may_be_it(index, tmp_path):
    path = write_case(tmp_path / "desk") / "a.wav"
    index.ingest(path)
    assert statuses(index.verify()) == [("a.wav", "matched")]
    path.rename(path.with_name("z.wav"))
    assert statuses(index.verify()) == [("a.wav", "moved")]


def test_a_duplicate_that_was_always_there_does_not_hide_a_loss(index, folder):
    index.ingest(shutil.copy(folder / "a.wav", folder / "twin.wav"))
    (folder / "a.wav").unlink()
    assert ("a.wav", "missing") in statuses(index.verify())


def test_ingesting_new_content_does_not_clear_the_change(index, folder):
    old = sha256(folder / "a.wav")
    index.ingest(write(folder / "a.wav", voice(5)))
    assert sorted(statuses(index.verify())[:2]) == [("a.wav", "changed"), ("a.wav", "matched")]
    index.remove(old)
    assert index.verify().ok


def test_audio_that_could_not_be_decoded_is_still_watched(index, folder):
    broken = write_broken(folder / "broken.wav")
    index.ingest(folder)
    assert index.verify().ok
    broken.write_bytes(broken.read_bytes()[:-1])
    assert ("broken.wav", "changed") in statuses(index.verify())


def test_what_is_no_longer_a_file_is_unreadable(index, folder):
    (folder / "a.wav").unlink()
    os.mkfifo(folder / "a.wav")
    assert statuses(index.verify())[0] == ("a.wav", "unreadable")


def test_a_manifest_is_checked_beside_the_index(index, folder):
    lines = [(sha256(folder / "a.wav"), "a.wav"), ("0" * 64, "b.wav"), ("1" * 64, "d.wav")]
    text = "".join(f"{digest.upper()}  .\\{name}\r\n" for digest, name in lines)
    (folder / "sums.txt").write_text(text, encoding="utf-16")
    found = index.verify(manifest=folder / "sums.txt")
    assert {status for _, status in statuses(found)} == {"matched"}
    assert statuses(found, "manifest") == [
        ("a.wav", "matched"),
        ("b.wav", "changed"),
        ("c.wav", "new"),
        ("d.wav", "missing"),
    ]


@pytest.mark.parametrize(
    ("tampering", "problem"),
    [
        ("UPDATE log SET actor = 'else' WHERE number = 2", "entry 2 does not match"),
        ("UPDATE log SET details = '[' WHERE number = 2", "entry 2 does not match"),
        ("DELETE FROM log WHERE number = 1", "before entry 2 are missing"),
        ("DELETE FROM log WHERE number = 4", "result 1 is not as the log"),
        ("DELETE FROM files WHERE id = 1", "but the index does not"),
        ("UPDATE recordings SET sha256 = reverse(sha256)", "but the log does not"),
        ("UPDATE results SET document = replace(document, 'confirmed', 'possible')", "result 1"),
        ("DELETE FROM results", "result 1 is not as the log"),
    ],
)
def test_tampering_with_the_database_shows(index, folder, tampering, problem):
    index.audit(case="calls")
    ask(index.database, "ALTER TABLE log DISABLE TRIGGER append_only")
    ask(index.database, tampering)
    found = index.verify()
    assert not found.ok
    assert any(problem in each for each in found.log.problems)


def test_a_noted_hash_shows_that_the_log_was_cut_short(index, folder):
    index.verify()
    noted = index.log()[-1].hash
    assert index.verify(log_hash=noted.upper()).ok
    ask(index.database, "ALTER TABLE log DISABLE TRIGGER append_only")
    ask(index.database, "DELETE FROM log WHERE number > 3")
    assert index.verify(log_hash=noted).log.problems == [f"no log entry has the hash {noted}"]
