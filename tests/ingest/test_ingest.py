import os
import shutil
from datetime import UTC, datetime

import numpy as np
import pytest

from cmfindex import FormatError, NotFoundError
from cmfindex.ingest import hash_index, staging
from tests.evidence import names, row_counts, sha256, voice, write, write_broken, write_case


def test_a_recording_keeps_its_particulars_and_its_audio(index, tmp_path):
    path = write(tmp_path / "calls/a.wav", voice(1)[::2], rate=8000)
    done = index.ingest(path.parent)
    [recording] = index.recordings()
    assert done.recordings == [recording]
    assert (recording.sha256, recording.size) == (sha256(path), path.stat().st_size)
    assert (recording.paths, recording.codec, recording.duration) == ([str(path)], "pcm_s16le", 6)
    assert abs(datetime.fromisoformat(recording.ingested_at) - datetime.now(UTC)).days == 0
    np.testing.assert_allclose(index.excerpt(sha256(path), 0, 0, 6), voice(1)[::2], atol=2**-14)


def test_ingesting_again_decodes_and_writes_nothing(index, database, tmp_path, monkeypatch):
    folder = write_case(tmp_path / "calls")
    first, before = index.ingest(folder), row_counts(database)
    monkeypatch.delattr(staging, "decode")
    monkeypatch.delattr(hash_index, "publish")
    again = index.ingest(folder)
    assert (again.added, again.unchanged) == ([], first.added)
    assert row_counts(database) == before
    assert len(index.ingest(folder, case="other").added) == 3
    assert row_counts(database)["packed_chunks"] == before["packed_chunks"]


def test_identical_files_are_one_recording(index, tmp_path):
    first = write(tmp_path / "a.wav", voice(1))
    second = shutil.copy(first, tmp_path / "b.wav")
    index.ingest(tmp_path)
    assert [each.paths for each in index.recordings()] == [[str(first), str(second)]]


@pytest.mark.parametrize("second_case", ["one", "two"])
def test_a_known_path_with_new_content_is_reported_and_both_are_kept(index, tmp_path, second_case):
    path = write(tmp_path / "a.wav", voice(1))
    old = sha256(path)
    index.ingest(path, case="one")
    [notice] = index.ingest(write(path, voice(2)), case=second_case).notices
    assert (notice.code, notice.path) == ("changed", str(path))
    assert (f"{old[:12]}, then {sha256(path)[:12]}" in notice.message) == (second_case == "one")
    assert {each.sha256 for each in index.recordings()} == {old, sha256(path)}


def test_a_known_path_that_is_no_longer_audio_is_reported_too(index, tmp_path):
    path = write(tmp_path / "a.wav", voice(1))
    before = index.ingest(path).recordings
    for spoil in (write_broken, lambda path: path.write_text("Gone.")):
        spoil(path)
        assert [notice.code for notice in index.ingest(path).notices] == ["changed"]
    assert index.recordings() == before


def test_bad_files_never_stop_the_others(index, tmp_path):
    folder = write(tmp_path / "calls/good.wav", voice(1)).parent
    write_broken(folder / "broken.wav")
    (folder / "notes.txt").write_text("Seized on Tuesday.\n")
    os.mkfifo(folder / "pipe")
    done = index.ingest([folder, tmp_path / "absent.wav"])
    assert names(done.added) == ["good.wav"]
    assert names(done.skipped) == ["absent.wav", "broken.wav", "notes.txt", "pipe"]
    assert [each.not_audio for each in done.skipped] == [False, False, True, True]
    assert not done.complete


def test_only_missing_paths_are_an_error_that_makes_no_case(index, database, tmp_path):
    with pytest.raises(NotFoundError, match=r"absent\.wav"):
        index.ingest(tmp_path / "absent.wav")
    assert row_counts(database)["cases"] == 0


def test_a_file_that_changes_between_hashing_and_decoding_is_skipped(index, tmp_path, monkeypatch):
    path, decode = write(tmp_path / "a.wav", voice(1)), staging.decode
    monkeypatch.setattr(staging, "decode", lambda path, raw: decode(write(path, voice(2))))
    [skipped] = index.ingest(path).skipped
    assert "changed while it was read" in skipped.reason
    assert index.recordings() == []


def test_names_that_are_not_utf8_can_be_verified_and_removed(index, tmp_path):
    path = write(tmp_path / os.fsdecode(b"d\xe9p\xf4t/\xff.wav"), voice(1))
    done = index.ingest(path.parent)
    assert (done.cases, names(done.added)) == (["d\\xe9p\\xf4t"], ["\\xff.wav"])
    assert index.verify().ok
    assert index.remove(path).deleted == [sha256(path)]


def test_the_longest_paths_fit(index, tmp_path):
    parts = [np.random.default_rng(seed).bytes(120).hex() for seed in range(15)]
    path = write(tmp_path.joinpath(*parts, "a.wav"), voice(1))
    assert index.ingest(path.parent).recordings[0].paths == [str(path)]


def test_a_manifest_keeps_out_what_contradicts_it(index, tmp_path):
    folder = write_case(tmp_path / "calls")
    manifest = tmp_path / "SHA256SUMS"
    lines = [(sha256(folder / "a.wav"), "a.wav"), ("0" * 64, "b.wav"), ("1" * 64, "lost.wav")]
    manifest.write_text("".join(f"{digest}  calls/{name}\n" for digest, name in lines))
    done = index.ingest(folder, manifest=manifest)
    assert names(done.added) == ["a.wav", "c.wav"]
    assert names(done.skipped) == ["b.wav", "lost.wav"]
    assert "the manifest has 0000" in done.skipped[0].reason
    assert [(n.code, *names([n])) for n in done.notices] == [("not_in_manifest", "c.wav")]
    assert index.log()[0].details["manifest"]["sha256"] == sha256(manifest)


def test_a_manifest_from_another_machine_is_matched_by_content(index, tmp_path):
    path = write(tmp_path / "calls/a.wav", voice(1))
    (tmp_path / "sums").write_text(f"{sha256(path)}  /mnt/seized/renamed.wav\n")
    done = index.ingest(path.parent, manifest=tmp_path / "sums")
    assert (done.complete, done.notices, names(done.added)) == (True, [], ["a.wav"])


def test_a_file_can_go_by_another_name(index, tmp_path):
    path = write(tmp_path / "upload-7f3a", voice(1))
    done = index.ingest_as(path, "interview.wav", case="smith")
    assert done.recordings[0].paths == ["interview.wav"]
    refused = index.ingest_as(write_broken(tmp_path / "upload-9c"), "bad.wav", case="smith")
    assert names(refused.skipped) == ["bad.wav"]
    assert "upload-" not in repr([done, refused, index.audit(case="smith"), index.log()])
    assert [(each.path, each.status) for each in index.verify().files] == [(str(path), "matched")]
    removal = index.remove("interview.wav")
    assert (removal.deleted, removal.left_on_disk) == ([sha256(path)], [str(path)])


def test_a_large_file_is_refused_without_hashing_it(index, tmp_path, monkeypatch):
    monkeypatch.setattr(staging, "_LARGE_FILE_BYTES", 10)
    good = write(tmp_path / "good/a.wav", voice(1))
    assert index.ingest(good).complete
    monkeypatch.delattr(staging, "identify")
    write(tmp_path / "bad/fast.wav", voice(1), rate=1_000_000)
    (tmp_path / "bad/notes.txt").write_text("Seized on Tuesday.\n")
    assert [each.not_audio for each in index.ingest(tmp_path / "bad").skipped] == [False, True]


def test_hash_formats_are_never_mixed(index, tmp_path, monkeypatch):
    path = write(tmp_path / "a.wav", voice(1))
    index.ingest(path, case="one")
    monkeypatch.setattr(hash_index, "FORMAT", hash_index.FORMAT | {"version": -1})
    for job in (index.ingest, index.detect, index.query, lambda _: index.audit(case="one")):
        with pytest.raises(FormatError, match="cmfindex reindex"):
            job(path)
    index.reindex()
    assert index.audit(case="one").complete


def test_an_audit_started_by_one_more_file_names_what_its_case_left_out(index, tmp_path):
    write_broken(tmp_path / "calls/broken.wav")
    index.ingest(tmp_path / "calls")
    result = index.audit(write(tmp_path / "calls/late.wav", voice(1)))
    assert (names(result.skipped), result.complete) == (["broken.wav"], False)
