import shutil

import pytest

from cmfindex import InputError, NotFoundError
from cmfindex.store import access
from tests.evidence import (
    CASE_COPIES,
    copies,
    names,
    row_counts,
    sha256,
    voice,
    write,
    write_broken,
    write_case,
)


@pytest.fixture
def folder(index, tmp_path):
    index.ingest(write_case(tmp_path / "calls"))
    return tmp_path / "calls"


def test_removing_a_case_leaves_only_the_log_and_stored_results(index, folder):
    write_broken(folder / "broken.wav")
    index.audit(folder)
    shutil.rmtree(folder)
    removal = index.remove(case="calls")
    assert (len(removal.deleted), removal.case) == (3, "calls")
    left = {table for table, rows in row_counts(index.database).items() if rows}
    assert left == {"hash_format", "log", "results"}
    assert index.verify().ok


def test_a_path_a_folder_or_a_hash_prefix_names_a_file_that_is_gone(index, folder, monkeypatch):
    prefix = sha256(folder / "b.wav")[:6]
    shutil.rmtree(folder)
    monkeypatch.chdir(folder.parent)
    with pytest.raises(NotFoundError):
        index.remove("call")
    assert names(index.remove(["calls/a.wav", prefix]).files) == ["a.wav", "b.wav"]
    assert names(index.remove("calls").files) == ["c.wav"]
    assert index.cases() == []


def test_audio_stays_while_another_case_or_path_holds_it(index, folder):
    digest = sha256(folder / "a.wav")
    index.ingest(folder, case="other")
    index.ingest(shutil.copy(folder / "a.wav", folder / "twin.wav"), case="other")
    assert index.remove(case="calls").deleted == []
    assert index.remove(folder / "twin.wav").kept == [digest]
    assert copies(index.audit(case="other")) == CASE_COPIES
    assert index.remove(digest, case="other").deleted == [digest]
    assert copies(index.audit(case="other")) == CASE_COPIES[1:]
    with pytest.raises(NotFoundError):
        index.excerpt(digest, 0, 0, 1)


def test_a_removed_recording_can_be_ingested_again(index, folder):
    before = index.audit(folder)
    index.remove(folder / "a.wav")
    assert index.audit(folder).findings == before.findings


def test_a_dry_run_or_one_wrong_target_removes_nothing(index, folder):
    before = row_counts(index.database)
    assert names(index.remove(folder / "a.wav", dry_run=True).files) == ["a.wav"]
    for wrong in (folder / "z.wav", "abcdef", sha256(folder / "b.wav")[:5]):
        with pytest.raises(NotFoundError):
            index.remove([folder / "a.wav", wrong])
    with pytest.raises(InputError):
        index.remove()
    assert row_counts(index.database) == before


def test_an_ambiguous_prefix_is_refused(index, folder):
    with index.database.transaction() as connection:
        connection.exec_driver_sql("UPDATE recordings SET sha256 = 'abcdef' || substr(sha256, 7)")
    with pytest.raises(InputError, match="several recordings"):
        index.remove("abcdef"[: access.SHORTEST_PREFIX])


def test_a_file_that_was_never_examined_can_be_taken_off_the_record(index, folder):
    index.ingest(write_broken(folder / "broken.wav"))
    assert index.remove(folder / "broken.wav").skipped == [str(folder / "broken.wav")]
    assert index.audit(case="calls").complete


def test_a_name_is_never_taken_for_a_path_or_a_hash(index, tmp_path):
    path = write(tmp_path / "calls/a.wav", voice(1))
    index.ingest(path)
    upload, prefix = write(tmp_path / "upload", voice(2)), index.recordings()[0].sha256[:8]
    labels = [str(path), str(path.parent), prefix]
    for label in labels:
        for case in ("calls", "other"):
            assert index.view(cases=case).ingest_as(upload, label, case=case).notices == []
    assert index.audit(path, altered=False).notices == []
    for label in labels:
        assert index.remove(label, dry_run=True).deleted == [sha256(path)]
    assert len(index.remove(path.parent).files) == 1
    assert [file.path for file in index.remove(prefix, case="other").files] == [prefix]
