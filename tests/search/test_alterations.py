"""Copies that were changed in speed, tempo or pitch, each found as one finding."""

import numpy as np
import pytest

from cmfindex.search import altered_verification, blocks
from cmfindex.store.search.votes import VoteRules
from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.voice import speech
from tests.search import editors
from tests.search.material import RATE, noisy, save, spoken

VOICE, OTHER = speech(8, seed=31), speech(8, seed=32)
START, AT = spoken(VOICE, 0.5)[0], 5.5

# The change, its stretch, and its semitones.
CHANGES = {
    "a shade slow": (lambda x: editors.speed(x, 1.001), 1.001, -0.02),
    "fast": (lambda x: editors.speed(x, 0.92), 0.92, 1.44),
    "spliced": (lambda x: editors.spliced(x, 1.12), 1.12, 0),
    "vocoded": (lambda x: editors.vocoded(x, 0.9), 0.9, 0),
    "lower": (lambda x: editors.retuned(x, -1.7), 1, -1.7),
    "higher and slower": (lambda x: editors.spliced(editors.retuned(x, 0.6), 1.07), 1.07, 0.6),
}


def piece(name, seconds=1.5):
    change, stretch, _ = CHANGES[name]
    wide = change(cut(VOICE, START - 0.5, START + seconds + 0.5))
    return cut(wide, 0.5 * stretch, (0.5 + seconds) * stretch)


def assert_changed(finding, name, seconds=1.5):
    _, stretch, semitones = CHANGES[name]
    assert (finding.grade, finding.content) == ("confirmed", "speech")
    assert finding.evidence.stretch == pytest.approx(stretch, abs=0.01)
    assert finding.evidence.semitones == pytest.approx(semitones, abs=0.05)
    assert finding.b.start == pytest.approx(AT + (finding.a.start - START) * stretch, abs=0.04)
    assert finding.a.start > START - 0.1
    assert finding.a.end < START + seconds + 0.1
    assert finding.a.end - finding.a.start > 0.7 * seconds


@pytest.mark.parametrize("name", CHANGES)
def test_a_changed_piece_is_one_finding_that_names_the_change(index, tmp_path, name):
    [finding] = index.detect(save(tmp_path, "a.wav", paste(VOICE, AT, piece(name)))).findings
    assert_changed(finding, name)
    by_waveform = name in ("a shade slow", "fast")
    assert (finding.evidence.coherence is not None) == by_waveform
    assert (finding.evidence.fine_structure is None) == by_waveform


@pytest.mark.parametrize("name", ["fast", "spliced", "lower"])
def test_across_recordings_and_under_noise(index, tmp_path, name):
    save(tmp_path, "a.wav", VOICE)
    save(tmp_path, "b.wav", noisy(paste(OTHER, AT, piece(name)), 25, seed=1))
    [finding] = index.audit(tmp_path).findings
    assert_changed(finding, name)


def test_the_search_can_be_turned_off_and_the_result_says_so(index, tmp_path):
    path = save(tmp_path, "a.wav", paste(VOICE, AT, piece("lower")))
    without, sought = index.detect(path, altered=False), index.detect(path)
    assert (without.findings, without.parameters["changes_sought"]) == ([], None)
    assert len(sought.findings) == 1
    assert sought.parameters["changes_sought"]["semitones"] == [-2.08, 2.08]


def test_a_query_finds_it_in_the_index_and_in_its_own_file(index, tmp_path):
    index.ingest(save(tmp_path, "b.wav", paste(OTHER, AT, piece("lower"))))
    path = save(tmp_path, "a.wav", paste(VOICE, AT, piece("fast")))
    findings = index.query(path, start=START, end=START + 1.5).findings
    own, other = sorted(findings, key=lambda each: each.b.path)
    assert_changed(own, "fast")
    assert_changed(other, "lower")
    assert not index.query(path, start=START, end=START + 1.5, altered=False).findings


@pytest.mark.parametrize(("change", "stretch"), [(editors.speed, 0.98), (editors.spliced, 1.05)])
def test_a_whole_recording_is_one_finding_over_several_blocks(
    index, tmp_path, monkeypatch, change, stretch
):
    for module in ("blocks", "planning"):
        monkeypatch.setattr(f"cmfindex.search.{module}.BLOCK", 6 * 8000)
    assert blocks.BLOCK == 6 * 8000
    whole = speech(20, seed=33)
    save(tmp_path, "a.wav", whole)
    save(tmp_path, "b.wav", change(whole, stretch))
    [finding] = index.audit(tmp_path).findings
    assert finding.grade == "confirmed"
    assert finding.evidence.stretch == pytest.approx(stretch, abs=0.002)
    assert finding.a.end - finding.a.start > 19


def test_a_reverberant_copy_has_no_change_of_tempo(index, tmp_path):
    save(tmp_path, "a.wav", VOICE)
    wet = cut(editors.reverberant(VOICE), START, START + 2)
    save(tmp_path, "b.wav", paste(OTHER, AT, wet))
    [finding] = index.audit(tmp_path).findings
    assert (finding.grade, finding.evidence.stretch) == ("confirmed", 1)
    assert finding.b.start - finding.a.start == pytest.approx(AT - START, abs=0.001)


def test_a_plain_copy_with_a_cut_in_it_is_no_change_of_tempo(index, tmp_path):
    parts = cut(VOICE, START, START + 0.5), cut(VOICE, START + 0.54, START + 1.1)
    path = save(tmp_path, "a.wav", paste(VOICE, AT, np.concatenate(parts)))
    assert [each.evidence.stretch for each in index.detect(path).findings] == [1, 1]


def test_a_tune_in_another_key_is_no_copy(index, tmp_path):
    def tune(factor):
        notes = np.repeat(220 * factor * 2 ** (np.array([0, 4, 7, 5, 2, 9, 7, 0]) / 12), RATE // 4)
        phase = 2 * np.pi * np.cumsum(notes) / RATE
        return sum(np.sin(k * phase) / k for k in range(1, 9)) * 0.1

    played = np.r_[np.zeros(RATE), tune(1), np.zeros(RATE), tune(2 ** (1 / 12)), np.zeros(RATE)]
    findings = index.detect(save(tmp_path, "a.wav", noisy(played, 35, seed=2))).findings
    assert not [each for each in findings if each.evidence.semitones or each.grade == "confirmed"]


def test_plain_material_in_many_recordings_is_not_measured_pair_by_pair(
    index, tmp_path, monkeypatch
):
    copies, examine = [], altered_verification.examine_altered

    def watched(*arguments, **options):
        copies.append(verdict := examine(*arguments, **options))
        return verdict

    proposed, verify = [], altered_verification.verify

    def counted(connection, subject, candidates, *others):
        proposed.extend(candidates)
        return verify(connection, subject, candidates, *others)

    monkeypatch.setattr(altered_verification, "examine_altered", watched)
    monkeypatch.setattr(altered_verification, "verify", counted)
    for number in range(7):
        call = paste(speech(2, seed=60 + number), 0.4, cut(VOICE, START, START + 1.2))
        save(tmp_path, f"{number}.wav", call)
    assert len(index.audit(tmp_path).findings) == 6
    assert len(proposed) > 6
    assert sum(hasattr(each, "grade") for each in copies) <= 2


def test_where_many_candidates_fail_the_best_are_measured_and_the_rest_are_counted(
    index, tmp_path, monkeypatch
):
    verdicts, examine = [], altered_verification.examine_altered

    def watched(*arguments):
        verdicts.append(examine(*arguments))
        return verdicts[-1]

    monkeypatch.setattr(altered_verification, "examine_altered", watched)
    monkeypatch.setattr("cmfindex.search.verification._FAILURES_IN_ALL", 2)
    monkeypatch.setattr("cmfindex.verify.altered.screening.LEAST_LIKENESS", -1)
    result = index.detect(save(tmp_path, "a.wav", paste(VOICE, AT, piece("lower"))))
    [finding] = result.findings
    assert_changed(finding, "lower")
    assert sum(not hasattr(each, "grade") for each in verdicts) == 2
    assert "unverified" in [notice.code for notice in result.notices]


def test_what_the_plain_search_doubts_is_judged_as_a_copy_in_a_room(index, tmp_path, monkeypatch):
    no_votes = VoteRules(tolerance=0, least=10**6, best=0, strong=10**6, cap=1, altered=True)
    wet = cut(editors.reverberant(VOICE), START, START + 1.5)
    path = save(tmp_path, "a.wav", paste(VOICE, AT, wet))
    monkeypatch.setattr("cmfindex.verify.grading.CONFIRMED", 99)
    monkeypatch.setattr("cmfindex.search.alterations.SAME_PITCH", no_votes)
    monkeypatch.setattr("cmfindex.search.alterations.OTHER_PITCH", no_votes)
    assert {each.grade for each in index.detect(path, altered=False).findings} == {"possible"}
    [finding] = index.detect(path).findings
    assert finding.grade == "confirmed"
    assert finding.evidence.direct_sound > 0.3
