"""What telephones, rooms and recorders do to audio, and the copies that must show all the same."""

import numpy as np
import pytest
import soundfile
import soxr

from cmfindex.audio.decoding import decode
from cmfindex.synthetic.editing import paste
from cmfindex.synthetic.encoding import write_audio
from cmfindex.synthetic.voice import LEVEL, speech
from tests.search.material import RATE, assert_copy, noisy, save, spoken


def confirmed(result):
    return [finding for finding in result.findings if finding.grade == "confirmed"]


def causes(result):
    return {each.cause for each in result.dismissed}


@pytest.mark.parametrize("own_noise", [0, 0.2, 0.5])
def test_a_noise_generator_links_no_calls(index, tmp_path, own_noise):
    rng = np.random.default_rng(0)
    cycle, talking = rng.standard_normal(2 * RATE + 77), np.arange(12 * RATE) // (3 * RATE) % 2
    for seed in (1, 2):
        line = np.resize(np.roll(cycle, 901 * seed), len(talking))
        noise = (line + own_noise * rng.standard_normal(len(line))) * LEVEL / 100
        save(tmp_path, f"{seed}.wav", speech(12, seed=seed) * talking + noise)
    result = index.audit(tmp_path)
    assert confirmed(result) == []
    assert "line or device noise" in causes(result)
    assert "dismissed" in {notice.code for notice in result.notices}


@pytest.mark.parametrize("share", [0.0003, 0.001, 0.004])
def test_a_flickering_last_bit_is_no_copy(index, tmp_path, share):
    flips = (np.random.default_rng(0).random((6, 5 * RATE)) < share) / -32768
    parts = [part for seed, idle in enumerate(flips) for part in (speech(1, seed=seed), idle)]
    assert confirmed(index.detect(save(tmp_path, "a.wav", np.concatenate(parts)))) == []


@pytest.mark.parametrize("noise_db", [30, 60])
def test_clicks_that_share_a_room_are_no_copies_until_one_is_pasted(index, tmp_path, noise_db):
    rng = np.random.default_rng(noise_db)
    room = rng.standard_normal(RATE // 3) * np.exp(-np.arange(RATE // 3) / RATE * 20) * LEVEL * 3
    clicks = [np.convolve(room, [1, *rng.normal(0, 0.05, 8)]) for _ in range(6)]
    track = noisy(
        np.concatenate([np.pad(c, (RATE, 377 * n)) for n, c in enumerate(clicks)]), noise_db, 1
    )
    result = index.detect(save(tmp_path, "honest.wav", track))
    assert confirmed(result) == []
    assert causes(result) == {"a repeating mechanical sound"}
    edited = paste(
        np.r_[track, speech(2, seed=1)], len(track) / RATE + 1, track[RATE - 800 :][:8000]
    )
    [finding] = confirmed(index.detect(save(tmp_path, "edited.wav", edited)))
    assert finding.content == "other"


@pytest.mark.parametrize("stereo", [True, False])
@pytest.mark.parametrize("delay", [0.6, 1.3])
def test_an_echo_is_dismissed_with_its_times(index, tmp_path, stereo, delay):
    talk = speech(16, seed=4) * (np.arange(16 * RATE) // (2 * RATE) % 2)
    echo = 0.15 * np.r_[np.zeros(round(delay * RATE)), talk][: len(talk)]
    sides = [noisy(talk, 50, 1), noisy(echo, 50, 2)]
    path = save(tmp_path, "call.wav", np.column_stack(sides) if stereo else sum(sides))
    for result in (index.detect(path), index.query(path, start=2, end=8)):
        assert confirmed(result) == []
        delays = [abs(d.b.start - d.a.start) for d in result.dismissed if d.cause == "echo"]
        assert delays
        assert delays == pytest.approx([delay] * len(delays), abs=0.001)


def test_speech_comes_before_a_pasted_pause(index, tmp_path):
    voice = speech(12, seed=6)
    voice[: 2 * RATE] = np.random.default_rng(0).normal(0, LEVEL / 100, 2 * RATE)
    start, piece = spoken(voice, 0.5, after=6)
    edited = paste(paste(voice, 10.5, piece), 4.0, voice[RATE // 2 : RATE])
    word, pause = index.detect(save(tmp_path, "a.wav", edited)).findings
    assert_copy(word, start, 10.5, 0.5)
    assert_copy(pause, 0.5, 4.0, 0.5)
    assert (word.content, pause.content) == ("speech", "pause")


def test_the_header_does_not_change_a_grade(index, tmp_path):
    voice = speech(10, seed=12)
    _, piece = spoken(voice, 1.0)
    coded = tmp_path / "coded.opus"
    write_audio(coded, paste(voice, 8.013, piece), rate=RATE, bit_rate=7000)
    with decode(coded) as decoded:
        samples = decoded.channels[0].read(0, decoded.channels[0].length)
    soundfile.write(tmp_path / "saved.wav", samples, RATE // 2, "FLOAT")
    first, second = index.detect(tmp_path).findings
    assert first.grade == second.grade == "confirmed"
    assert first.evidence.score == pytest.approx(second.evidence.score, abs=0.5)


@pytest.mark.parametrize("seconds", [0.25, 0.4])
def test_a_replaced_word_parts_a_coded_version(index, tmp_path, seconds):
    voice = speech(10, seed=14)
    start, _ = spoken(voice, seconds, after=4)
    save(tmp_path, "a.wav", voice)
    edited = paste(voice, start, spoken(voice, seconds, after=8)[1][::-1])
    write_audio(tmp_path / "b.opus", edited, rate=RATE, bit_rate=16000)
    before, after = confirmed(index.audit(tmp_path))
    assert (before.a.end, after.a.start) == pytest.approx((start, start + seconds), abs=0.1)


def test_drift_is_followed_across_long_pauses(index, tmp_path):
    talk = np.concatenate([np.pad(speech(6, seed=seed), (0, 7 * RATE)) for seed in range(4)])
    save(tmp_path, "a.wav", noisy(talk, 35, 1))
    save(tmp_path, "b.wav", noisy(np.pad(soxr.resample(talk, 1e4, 1e4 + 2), (RATE, 0)), 35, 2))
    [finding] = index.audit(tmp_path).findings
    assert finding.a.end - finding.a.start > 44
    assert finding.evidence.stretch == pytest.approx(1.0002, abs=3e-6)
    assert finding.b.start == pytest.approx(1 + 1.0002 * finding.a.start, abs=0.0002)
    assert finding.b.end == pytest.approx(1 + 1.0002 * finding.a.end, abs=0.0002)


@pytest.mark.parametrize("seconds", [0.06, 0.08, 0.15])
def test_a_short_loop_is_one_finding(index, tmp_path, seconds):
    hiss = np.random.default_rng(0).normal(0, LEVEL / 20, round(seconds * RATE))
    path = save(tmp_path, "a.wav", paste(speech(8, seed=2), 3, np.resize(hiss, 2 * RATE)))
    [finding] = confirmed(index.detect(path))
    assert (finding.a.start, finding.b.end) == pytest.approx((3, 5), abs=0.05)


@pytest.mark.parametrize("hz", [(440, 480), (425,)])
def test_a_loud_tone_at_its_start_does_not_dismiss_a_version(index, tmp_path, hz):
    ring = sum(np.sin(2 * np.pi * each * np.arange(7 * RATE) / RATE) for each in hz) * 3 * LEVEL
    call = np.r_[ring, speech(5, seed=3)]
    for seed in (1, 2):
        save(tmp_path, f"{seed}.wav", noisy(call, 40, seed))
    [finding] = confirmed(index.audit(tmp_path, altered=False))
    assert finding.content == "speech"
    assert finding.a.end > 11
