from itertools import pairwise

import numpy as np
import pytest
import soundfile

from benchmarks.paper import choices, recordings, scoring, tables
from benchmarks.paper.__main__ import main
from benchmarks.paper.bench import Bench
from benchmarks.paper.recordings import Copy, Recording
from cmfindex.fingerprint import paper
from cmfindex.samples import array_reader
from cmfindex.store.search.paper import MATCH, match_tensors
from cmfindex.synthetic.voice import speech
from cmfindex.verify.paper import Span


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """Two voices, as LibriSpeech lays them out. Noise makes up the minute that each needs."""
    folder = tmp_path_factory.mktemp("speech")
    for voice in range(2):
        chapter = folder / str(voice) / "chapter"
        chapter.mkdir(parents=True)
        (chapter / "words.txt").write_text("not audio")
        noise = np.random.default_rng(voice).normal(0, 0.01, 60 * 16000)
        soundfile.write(chapter / "noise.wav", noise, 16000)
        soundfile.write(chapter / "words.flac", speech(5, seed=voice), 16000)
    return folder


@pytest.fixture(scope="module")
def voices(corpus):
    return recordings.find_voices(corpus)


def test_the_protocol_forges_every_other_recording_once(voices):
    drawn = list(recordings.protocol(voices, 16, seed=1))
    assert [len(each.copies) for each in drawn] == [1, 0] * 8
    assert all(12 <= len(each.original) / 16000 <= 60 for each in drawn)
    lengths = sorted(copy.length / 16000 for each in drawn for copy in each.copies)
    assert lengths == [0.2] * 4 + [0.4, 0.6, 0.8, 1.0]


@pytest.mark.parametrize("step", [1, 64, 320])
def test_crowded_copies_keep_clear_of_each_other_on_any_grid(voices, step):
    for drawn in recordings.crowded(voices, 5, step, [0.2] * 20 + [1.0] * 6, seconds=26):
        recording = drawn.on_grid(step)
        edited = recording.edit(recording.original)
        stretches = sorted((at, at + copy.length) for copy in recording.copies for at in copy[:2])
        assert all(a[1] < b[0] for a, b in pairwise(stretches))
        for source, target, length in recording.copies:
            assert (target - source) % step == 0
            assert np.array_equal(*(edited[at + 32 : at + length - 32] for at in (source, target)))


def test_a_wrong_finding_counts_by_recording_and_not_by_finding():
    forged = Recording("a", np.ones(64000, np.float32), (Copy(38400, 6400, 3200),), 0)
    right, shifted, long = Span(100, 142, 500, 9), Span(100, 142, 510, 9), Span(100, 300, 500, 9)
    outcomes = [
        scoring.score(forged, spans, np.empty(0, MATCH)) for spans in ([right], [shifted, long], [])
    ]
    outcomes.append(scoring.Outcome("a", [], true=0, false=1))
    assert scoring.recall(outcomes, scoring.lasting(0.2)).value == pytest.approx(1 / 3)
    assert scoring.precision(outcomes).value == pytest.approx(1 / 4)
    assert scoring.recording_recall(outcomes).value == pytest.approx(2 / 3)
    assert scoring.recording_precision(outcomes).value == pytest.approx(2 / 3)


def test_the_benchmark_finds_what_detect_finds(index, database, tmp_path):
    recording = Recording("a", speech(5, seed=3), (Copy(8000, 50021, 6400),), 0)
    soundfile.write(tmp_path / "a.wav", recording.heard("clean"), 16000)
    (finding,) = index.detect([tmp_path / "a.wav"], method="paper").findings
    assert finding.b.start - finding.a.start == pytest.approx(42021 / 16000, abs=0.003)
    outcome = scoring.detect(database, recording, recording.heard("clean"))
    assert (outcome.copies[0].found, outcome.true, outcome.false) == (True, 1, 0)


def test_the_join_in_memory_equals_the_products(database):
    samples = Recording("a", speech(4, seed=1), (Copy(8000, 40021, 6400),), 0).heard("clean")
    boxes = paper.neighbourhood_boxes("cross", 120)
    peaks = paper.find_peaks(array_reader(samples), len(samples), boxes)
    expected = match_tensors(database, paper.tensor_bands(peaks), min_offset=41).matches.tolist()
    assert len(expected) > 20
    assert sorted(choices.join(choices.tensors(peaks, "strongest")).tolist()) == sorted(expected)


def test_a_table_is_measured_once_and_then_read_back(database, voices, tmp_path):
    first = tables.literal_table(Bench(database, [], voices, tmp_path, seed=1, size=0.01))
    assert "| 1 |" in first
    assert tables.literal_table(Bench(None, [], voices, tmp_path, seed=1, size=0.01)) == first


def test_the_command_refuses_too_few_voices_and_another_runs_folder(corpus, tmp_path):
    with pytest.raises(SystemExit, match="two voices or more"):
        main([str(corpus / "0"), "--out", str(tmp_path)])
    (tmp_path / "settings.json").write_text('["elsewhere", 1, 1.0]')
    with pytest.raises(SystemExit, match="holds a run on other speech"):
        main([str(corpus), "--out", str(tmp_path)])
