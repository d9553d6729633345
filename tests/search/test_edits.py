"""The ways in which an editor pastes, each found as one finding."""

import numpy as np
import pytest
import soundfile
import soxr

from cmfindex.search import blocks
from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.encoding import write_audio
from cmfindex.synthetic.voice import speech
from tests.search.material import RATE, assert_copy, noisy, save, spoken

VOICE = speech(12, seed=21)


def equalised(piece):
    """Through a causal filter that lifts the treble some 12 dB over the bass."""
    return np.convolve(piece, [1.2, -0.5, -0.3, 0.05])[: len(piece)].astype(np.float32)


@pytest.mark.parametrize("seconds", [0.2, 0.4, 1.0])
def test_a_clean_copy_has_its_offset_and_edges(index, tmp_path, seconds):
    start, piece = spoken(VOICE, seconds)
    path = save(tmp_path, "a.wav", paste(VOICE, 9.0313, piece))
    [finding] = index.detect(path).findings
    assert_copy(finding, start, 9.0313, seconds, edges=0.004)
    assert finding.kind == "within"
    assert finding.evidence.coherence > 0.93
    assert finding.evidence.pitch_distance < 0.5
    assert finding.evidence.matched_hashes > 5


@pytest.mark.parametrize(
    ("change", "gain_db", "inverted"),
    [(np.negative, 0, True), (lambda piece: piece / 10, -20, False), (equalised, None, None)],
    ids=["inverted", "quieter", "equalised"],
)
@pytest.mark.parametrize("other_file", [False, True])
def test_a_changed_copy(index, tmp_path, change, gain_db, inverted, other_file):
    start, piece = spoken(VOICE, 0.5)
    if other_file:
        save(tmp_path, "a.wav", VOICE)
    save(tmp_path, "b.wav", paste(speech(12, seed=22) if other_file else VOICE, 9.2, change(piece)))
    [finding] = index.audit(tmp_path).findings
    assert_copy(finding, start, 9.2, 0.5, edges=0.03)
    if gain_db is not None:
        assert finding.evidence.gain_db == pytest.approx(gain_db, abs=0.5)
        assert finding.evidence.inverted == inverted


def test_an_inserted_copy(index, tmp_path):
    start, piece = spoken(VOICE, 0.5)
    [finding] = index.detect(save(tmp_path, "a.wav", paste(VOICE, 8, piece, insert=True))).findings
    assert_copy(finding, start, 8, 0.5)


@pytest.mark.parametrize("times", [1, 3])
@pytest.mark.parametrize("seconds", [0.25, 0.6])
def test_a_piece_repeated_right_beside_its_source(index, tmp_path, times, seconds):
    start, piece = spoken(VOICE, seconds)
    edited = paste(VOICE, start + seconds, np.tile(piece, times), insert=True)
    result = index.detect(save(tmp_path, "a.wav", edited))
    [group] = result.groups
    assert len(result.findings) == times
    expected = [start + number * seconds for number in range(times + 1)]
    assert [each.start for each in group.occurrences] == pytest.approx(expected, abs=0.02)


def test_every_occurrence_of_a_piece_pasted_three_times(index, tmp_path):
    start, piece = spoken(VOICE, 0.4)
    edited = VOICE
    for at in (7, 9.1, 11.3):
        edited = paste(edited, at, piece)
    result = index.detect(save(tmp_path, "a.wav", edited))
    [group] = result.groups
    assert len(result.findings) == 3
    assert [o.start for o in group.occurrences] == pytest.approx([start, 7, 9.1, 11.3], abs=0.02)


@pytest.mark.parametrize("noise_db", [None, 15])
def test_a_long_copy_with_pauses_across_blocks(index, tmp_path, monkeypatch, noise_db):
    for module in ("blocks", "planning"):
        monkeypatch.setattr(f"cmfindex.search.{module}.BLOCK", 25 * blocks.RATE)
    monkeypatch.setattr(blocks, "LOOK_BACK", 10 * blocks.RATE)
    voice = speech(80, seed=23)
    voice[10 * RATE : 14 * RATE] = noisy(np.zeros(4 * RATE), 45, 1)
    voice[20 * RATE : 23 * RATE] = 0
    edited = paste(voice, 44, cut(voice, 2, 34))
    path = save(tmp_path, "a.wav", noisy(edited, noise_db, 2) if noise_db else edited)
    result = index.detect(path)
    [finding] = result.findings
    assert_copy(finding, 2, 44, 32, edges=0.5 if noise_db else 0.03)
    assert "long_recordings" in [notice.code for notice in result.notices]


def test_a_word_replaced_inside_a_copy_is_not_said_to_match(index, tmp_path):
    voice = speech(20, seed=24)
    edited = paste(paste(voice, 11, cut(voice, 1, 8)), 14, spoken(speech(9, seed=25), 0.5)[1])
    first, second = index.detect(save(tmp_path, "a.wav", edited)).findings
    assert (first.b.end, second.b.start) == pytest.approx((14, 14.5), abs=0.03)


@pytest.mark.parametrize("hum", [0, 0.002])
def test_pasted_room_tone(index, tmp_path, hum):
    times = np.arange(4 * RATE) / RATE
    room = noisy(hum * np.sin(2 * np.pi * 150 * times), 40, 3)
    voice = np.concatenate([VOICE, room])
    [finding] = index.detect(
        save(tmp_path, "a.wav", paste(voice, 5, cut(voice, 13, 13.4)))
    ).findings
    assert_copy(finding, 5, 13, 0.4)


@pytest.mark.parametrize(
    ("name", "bit_rate", "noise_db"),
    [("a.mp3", 32000, 90), ("a.opus", 16000, 90), ("a.m4a", 32000, 90), ("a.wav", None, 10)],
)
def test_a_copy_under_a_codec_or_noise(index, tmp_path, name, bit_rate, noise_db):
    start, piece = spoken(VOICE, 0.4)
    edited = noisy(paste(VOICE, 9.0313, piece), noise_db, 4)
    write_audio(tmp_path / name, edited, rate=RATE, bit_rate=bit_rate)
    [finding] = index.detect(tmp_path / name).findings
    assert_copy(finding, start, 9.0313, 0.4, edges=0.1)


def test_a_copy_from_one_channel_to_the_other_but_not_their_crosstalk(index, tmp_path):
    start, piece = spoken(VOICE, 0.6)
    echo = 0.5 * np.roll(VOICE, RATE // 5)
    right = paste(noisy(echo, 30, 5), 9.5, piece)
    [finding] = index.detect(save(tmp_path, "a.wav", np.column_stack([VOICE, right]))).findings[:1]
    assert (finding.a.channel, finding.b.channel) == (0, 1)
    assert_copy(finding, start, 9.5, 0.6)


def test_a_clip_at_another_rate_is_placed_hours_into_its_source(index, tmp_path):
    with soundfile.SoundFile(tmp_path / "long.flac", "w", 8000, 1) as long:
        for _ in range(15):
            long.write(np.zeros(600 * 8000, np.int16))
        long.write(soxr.resample(VOICE, RATE, 8000))
    index.ingest(tmp_path / "long.flac")
    start, piece = spoken(VOICE, 1.0)
    clip = save(tmp_path, "clip.wav", soxr.resample(piece, RATE, 48000), 48000)
    [finding] = index.query(clip).findings
    assert_copy(finding, 0, 9000 + start, 1.0)


@pytest.mark.parametrize("seed", range(6))
def test_a_humming_pause_and_the_onset_after_it_are_no_tone(index, tmp_path, seed):
    voice = speech(8, seed=seed)
    _, onset = spoken(voice, 0.1)
    pause = noisy(0.1 * onset.std() * np.sin(2 * np.pi * 60 * np.arange(RATE // 2) / RATE), 50, 0)
    piece = np.concatenate([pause, onset[: RATE // 25]])
    path = save(tmp_path, "a.wav", paste(paste(voice, 2.0, piece), 5.31, piece))
    [finding] = [f for f in index.detect(path).findings if f.b.end - f.b.start > 0.3]
    assert_copy(finding, 2.0, 5.31, 0.54)
