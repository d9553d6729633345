import json
import math
import shutil

import pytest
import soxr

from cmfindex import Index, InputError, LimitError, NotAudioError, NotFoundError
from cmfindex.search import clips, query
from cmfindex.synthetic.editing import cut
from tests.evidence import (
    borrowing,
    copies,
    repeating,
    row_counts,
    sha256,
    voice,
    write,
    write_case,
)

SOURCES = [("across", "clip.wav", "a.wav", 1.0), ("across", "clip.wav", "b.wav", 3.5)]


@pytest.fixture
def folder(index, tmp_path):
    index.ingest(write_case(tmp_path / "calls"))
    return tmp_path / "calls"


@pytest.fixture
def clip(tmp_path):
    samples = soxr.resample(cut(voice(1), 1, 2.5), 16000, 48000)
    return write(tmp_path / "clip.wav", samples, rate=48000)


def test_a_clip_at_another_rate_finds_every_occurrence_and_is_not_stored(index, folder, clip):
    before = row_counts(index.database)
    result = index.query(clip)
    assert copies(result) == SOURCES
    assert (result.recordings[0].paths, result.recordings[0].ingested_at) == ([str(clip)], None)
    after = row_counts(index.database)
    assert {table for table in after if after[table] != before[table]} == {"log", "results"}


def test_a_file_is_searched_itself_even_when_the_index_is_empty(index, tmp_path):
    path = write(tmp_path / "c.wav", repeating(3))
    assert copies(index.query(path, start=4, end=5.5)) == [("within", "c.wav", "c.wav", -3.5)]


def test_an_indexed_file_is_read_from_its_analysis_copy(index, folder, monkeypatch):
    monkeypatch.delattr(clips, "decode")
    by_path = index.query(folder / "b.wav", start=3.5, end=5)
    assert copies(by_path) == [("across", "b.wav", "a.wav", -2.5)]
    prefix = sha256(folder / "b.wav")[:8].upper()
    shutil.rmtree(folder)
    assert index.query_recording(prefix, start=3.5, end=5, channel=0).findings == by_path.findings


def test_the_same_bytes_elsewhere_are_a_duplicate_of_the_segment(index, folder, tmp_path):
    result = index.query(shutil.copy(folder / "c.wav", tmp_path / "mine.wav"), start=4, end=5.5)
    assert copies(result) == [
        ("duplicate", "mine.wav", "c.wav", 0),
        ("within", "mine.wav", "mine.wav", -3.5),
    ]
    assert (result.findings[-1].b.start, result.findings[-1].b.end) == (4, 5.5)


def test_every_distinct_channel_is_examined_unless_one_is_named(index, folder, tmp_path):
    path = write(tmp_path / "clip.wav", cut(voice(8), 1, 2.5), cut(voice(1), 1, 2.5))
    result = index.query(path)
    assert copies(result) == SOURCES
    assert {finding.a.channel for finding in result.findings if finding.grade == "confirmed"} == {1}
    assert copies(index.query(path, channel=0)) == []
    with pytest.raises(NotFoundError, match="only 0, 1"):
        index.query(path, channel=2)


def test_only_the_named_cases_show(index, folder, clip, tmp_path):
    index.ingest(write(tmp_path / "other/d.wav", borrowing(4)))
    for result in (
        index.query(shutil.copy(folder / "a.wav", tmp_path / "x.wav"), cases="other"),
        index.query_recording(sha256(folder / "a.wav"), cases="other"),
    ):
        assert [(kind, b) for kind, _, b, _ in copies(result)] == [("across", "d.wav")]
        assert "calls" not in json.dumps(result.to_json())
        assert result.recordings[0].ingested_at is None
    assert len(copies(index.query(clip))) == 3


def test_a_warm_process_sees_what_another_has_added_and_removed(
    index, database_url, folder, clip, monkeypatch
):
    other = Index(database=database_url, jobs=1)
    assert copies(index.query(clip)) == SOURCES
    other.remove(folder / "b.wav")
    assert copies(index.query(clip)) == SOURCES[:1]
    other.ingest(folder)
    assert copies(index.query(clip)) == SOURCES
    monkeypatch.delattr(query.case_files, "channels")
    assert copies(index.query(clip)) == SOURCES


def test_a_recording_removed_during_a_query_is_left_out(index, folder, clip, monkeypatch):
    lookup, doomed = query.search_segment, [folder / "b.wav"]

    def then_remove(*arguments):
        found = lookup(*arguments)
        if doomed:
            index.remove(doomed.pop())
        return found

    monkeypatch.setattr(query, "search_segment", then_remove)
    assert copies(index.query(clip)) == SOURCES[:1]


def test_a_clip_can_go_by_another_name(index, folder, clip):
    result = index.query(clip, name="upload.wav")
    assert {finding.a.path for finding in result.findings} == {"upload.wav"}
    assert "clip.wav" not in repr([result, index.log()])


def test_wrong_ranges_and_files_are_named(index, clip, tmp_path):
    for asked, message in [
        ({"start": 1.5}, r"past the end of the audio \(1.5 s\)"),
        ({"start": -1}, "0 s or more"),
        ({"end": math.nan}, "0 s or more"),
        ({"end": math.inf}, "0 s or more"),
        ({"start": 1, "end": 1}, "must come after"),
    ]:
        with pytest.raises(InputError, match=message):
            index.query(clip, **asked)
    with pytest.raises(LimitError, match="limit of 1 s"):
        index.query(clip, end=0.5, max_seconds=1)
    (tmp_path / "notes.txt").write_text("Not a sound.\n")
    with pytest.raises(NotAudioError, match=r"notes\.txt"):
        index.query(tmp_path / "notes.txt")
    with pytest.raises(NotFoundError, match=r"absent\.wav"):
        index.query(tmp_path / "absent.wav")
    assert index.query(clip, end=99, max_seconds=1.5).parameters["end"] == 1.5
