"""Material that occurs in many recordings, and audits that build on earlier ones."""

import numpy as np
import pytest

from cmfindex.search import blocks, planning
from cmfindex.synthetic.editing import paste
from cmfindex.synthetic.voice import speech
from tests.search.material import RATE, assert_copy, noisy, save, spoken

GREETING = spoken(speech(30, seed=40), 1.2)[1]


def calls(folder, count):
    for number in range(count):
        call = paste(speech(4, seed=100 + number), 0.3 + number / 100, GREETING)
        save(folder, f"call-{number:02}.wav", noisy(call, 35, number))
    return folder


def pairs(result):
    return [(f.a.path, round(f.a.start, 1), f.b.path, round(f.b.start, 1)) for f in result.findings]


@pytest.fixture
def searched(monkeypatch):
    """The ids of the channels that get searched."""
    channels, finish = [], blocks.BlockSearch.finish

    def watched(*arguments):
        outcomes = finish(*arguments)
        channels.extend({channel for _, channel, _ in outcomes})
        return outcomes

    monkeypatch.setattr(blocks.BlockSearch, "finish", watched)
    return channels


def test_a_greeting_in_many_calls_is_one_group(index, tmp_path):
    result = index.audit(calls(tmp_path, 40))
    [group] = result.groups
    assert len({each.path for each in group.occurrences}) == len(group.occurrences) == 40
    assert len(result.findings) == 39
    assert "common_hashes" in [notice.code for notice in result.notices]
    assert len(index.query(tmp_path / "call-00.wav", start=0.3, end=1.5).findings) == 39


def test_a_copy_that_goes_on_after_the_greeting_is_not_lost_in_its_group(index, tmp_path):
    calls(tmp_path, 8)
    more = np.concatenate([GREETING, spoken(speech(9, seed=41), 0.8)[1]])
    for seed, name in enumerate(("x.wav", "y.wav")):
        save(tmp_path, name, paste(speech(4, seed=seed), 1, more))
    [longest] = [f for f in index.audit(tmp_path).findings if f.a.end - f.a.start > 1.5]
    assert_copy(longest, 1, 1, 2.0)


def test_known_material_is_set_aside_and_nothing_else(index, tmp_path):
    folder = calls(tmp_path / "calls", 4)
    voice = speech(9, seed=42)
    start, piece = spoken(voice, 0.5)
    save(folder, "edited.wav", paste(voice, 7.5, piece))
    index.ingest(save(tmp_path / "stock", "greeting.wav", GREETING), case="stock")
    result = index.audit(folder, known=["stock"])
    [finding] = result.findings
    assert_copy(finding, start, 7.5, 0.5)
    [group] = [group for group in result.groups if group.known]
    assert group.known.endswith("greeting.wav")
    assert len(group.occurrences) == 5
    assert {each.group for each in result.set_aside} == {group.id}


def test_hold_music_heard_for_different_times_is_one_group(index, tmp_path):
    rng, times = np.random.default_rng(0), np.arange(RATE // 4) / RATE
    notes = [
        sum(np.sin(2 * np.pi * hz * k * times) / k for k in (1, 2, 3, 4)) * np.exp(-6 * times)
        for hz in 220 * 2 ** (rng.permutation(24) / 12)
    ]
    music = 0.1 * np.concatenate(notes)
    for number in range(6):
        heard = np.concatenate([speech(1, seed=number), music[: (6 + number) * RATE // 2]])
        save(tmp_path, f"{number}.wav", noisy(heard, 35, number))
    result = index.audit(tmp_path)
    [group] = result.groups
    assert len(group.occurrences) == 6
    assert len(result.findings) == 5


def test_an_audit_searches_only_what_is_new(index, tmp_path, searched):
    index.audit(calls(tmp_path, 3))
    searched.clear()
    calls(tmp_path, 4)
    grown = index.audit(tmp_path)
    assert searched == [4]
    assert len(grown.groups[0].occurrences) == 4
    assert index.audit(tmp_path).findings == grown.findings
    assert searched == [4]


def test_an_interrupted_audit_goes_on_where_it_stopped(index, tmp_path, searched, monkeypatch):
    def interrupt(step, done, total):
        if step == "Searching" and 0 < done < total:
            raise KeyboardInterrupt

    monkeypatch.setattr(planning, "_SHORTEST_BATCH_SECONDS", 1)
    with pytest.raises(KeyboardInterrupt):
        index.audit(calls(tmp_path, 4), progress=interrupt)
    assert len(index.audit(tmp_path).findings) == 3
    assert sorted(searched) == [1, 2, 3, 4]


def test_ties_through_recordings_outside_a_case_are_not_relied_on(index, tmp_path):
    index.audit(calls(tmp_path, 7))
    for first in range(0, 6, 2):
        two = [tmp_path / f"call-0{number}.wav" for number in (first, first + 1)]
        assert len(index.audit(two, case=f"pair {first}").findings) == 1


def test_ties_through_a_removed_recording_are_made_again(index, tmp_path):
    index.audit(calls(tmp_path, 7), case="calls")
    index.remove([tmp_path / f"call-0{number}.wav" for number in range(5)])
    assert len(index.audit(case="calls").findings) == 1


def test_audit_lists_inside_a_recording_what_detect_lists(index, tmp_path):
    calls(tmp_path, 2)
    save(tmp_path, "twice.wav", paste(paste(speech(6, seed=43), 1, GREETING), 4, GREETING))
    detected = pairs(index.detect(tmp_path))
    assert len(detected) == 1
    assert detected[0] in pairs(index.audit(tmp_path))
