from itertools import islice

import pytest
import soundfile

from benchmarks import collection
from cmfindex.synthetic.voice import speech


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(collection, "CASE_SECONDS", 14)
    (tmp_path / "speech").mkdir()
    soundfile.write(tmp_path / "speech/voice.flac", speech(28, seed=3), 16000)
    return tmp_path


def test_no_voice_is_used_twice():
    assert len(set(islice(collection.voices(), 500))) == 500


def test_more_hours_begin_with_the_same_files(folder):
    few = collection.build_large(folder / "speech", folder / "few", 0.01)
    more = collection.build_large(folder / "speech", folder / "more", 0.03)
    assert [path.read_bytes() for path in few] == [path.read_bytes() for path in more[: len(few)]]
    seconds = [soundfile.info(path).duration for path in more]
    assert sum(seconds[:-1]) < 108 <= sum(seconds)


def test_an_audit_finds_what_was_planted_and_nothing_in_the_rest(folder, index):
    truth = collection.build_across(folder / "speech", folder / "across")
    collection.build_large(folder / "speech", folder / "large", 0.01)
    audit = index.audit([folder / "across", folder / "large"], case="all", altered=False).to_json()
    score = collection.score(truth, audit)
    assert (score.confirmed[1.0], score.confirmed[2.0], score.false) == (2, 1, [])
    audit["findings"][0]["b"]["start"] += 0.1
    assert len(collection.score(truth, audit).false) == 1
