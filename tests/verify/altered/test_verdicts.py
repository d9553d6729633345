"""The verifier alone, given candidates as rough as a search makes them."""

import numpy as np
import pytest
import soxr
from scipy import signal

from cmfindex.samples import RATE, array_reader
from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.voice import speech
from cmfindex.verify.altered.arrival import find_arrival, follow_arrival
from cmfindex.verify.altered.examination import examine_altered, measure_direct, score_of
from cmfindex.verify.altered.screening import excerpts, screen
from cmfindex.verify.altered.warp import Warp
from cmfindex.verify.examination import Copy
from cmfindex.verify.grading import CONFIRMED, POSSIBLE
from tests.search import editors
from tests.search.material import noisy, spoken

VOICE, OTHER = speech(8, seed=31), speech(8, seed=32)
START, AT = spoken(VOICE, 0.5)[0], 5.5


def reader(samples):
    return array_reader(soxr.resample(samples.astype(np.float32), editors.RATE, RATE))


def screened(a, b, warps, faint=False):
    ours, theirs = zip(*map(excerpts, warps), strict=True)
    rows = np.stack([a(*each) for each in ours]), np.stack([b(*each) for each in theirs])
    return screen(*rows, warps, [faint] * len(warps))


def verdict(one, other, here, there, pitch=1.0, faint=False):
    a, b = reader(one), reader(other)
    warp = Warp(round(here * RATE), (there - here) * RATE, pitch=pitch)
    return examine_altered(a, b, screened(a, b, [warp], faint)[0], (0, 60 * RATE))


def replayed(samples, seed, clock=1.00008):
    speaker = signal.butter(4, 300 + 60 * seed, "highpass", fs=editors.RATE, output="sos")
    played = editors.speed(signal.sosfilt(speaker, -samples).astype(np.float32), clock)
    return noisy(editors.reverberant(played, seed), 25, seed)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("change", [editors.reverberant, replayed])
def test_half_a_second_from_a_room_is_confirmed_from_a_faint_candidate(change, seed):
    forged = paste(OTHER, AT, cut(change(VOICE, seed), START, START + 0.5))
    copy = verdict(VOICE, forged, START + 0.25, AT + 0.22 + 0.02 * seed, faint=True)
    assert (copy.grade, copy.stretch, copy.semitones) == ("confirmed", 1, 0)
    assert copy.direct_sound > 0.3
    assert copy.lag / RATE == pytest.approx(AT - START, abs=0.001)
    assert (copy.start / RATE, copy.stop / RATE) == pytest.approx((START, START + 0.5), abs=0.1)


def test_a_long_replay_is_followed_on_its_own_clock():
    voice = speech(20, seed=33)
    middle = spoken(voice, 0.5, after=8)[0] + 0.25
    copy = verdict(voice, replayed(voice, 0, 1.0001), middle, middle)
    assert copy.grade == "confirmed"
    assert copy.stop - copy.start > 18 * RATE
    assert copy.stretch == pytest.approx(1.0001, abs=2e-5)


@pytest.mark.parametrize("error", [-0.012, 0.012])
@pytest.mark.parametrize("semitones", [-1.5, 0.7])
def test_a_pitch_that_was_proposed_too_high_or_low_is_put_right(semitones, error):
    forged = paste(OTHER, AT, cut(editors.retuned(VOICE, semitones), START, START + 0.5))
    copy = verdict(VOICE, forged, START + 0.25, AT + 0.27, 2 ** (semitones / 12) * (1 + error))
    assert copy.grade == "confirmed"
    assert copy.semitones == pytest.approx(semitones, abs=0.03)
    assert copy.pitch_distance < 0.5


def test_two_speakers_before_the_same_music_are_no_copy(monkeypatch):
    monkeypatch.setattr("cmfindex.verify.altered.screening.LEAST_DIRECT", 0)
    rng, beat = np.random.default_rng(0), np.arange(editors.RATE // 4) / editors.RATE
    drum = np.exp(-12 * beat)
    notes = [
        sum(np.sin(2 * np.pi * k * hz * beat) / k for k in range(1, 9))
        + drum * rng.standard_normal(len(beat))
        for hz in rng.uniform(150, 400, 32)
    ]
    music = (np.concatenate(notes) * VOICE.std() / 2).astype(np.float32)
    sides = VOICE + music, OTHER + editors.reverberant(music)
    verdicts = [verdict(*sides, at, at) for at in (1, 2.5, 4, 5.5, 7)]
    assert any(verdicts)
    assert not [each for each in verdicts if isinstance(each, Copy) and each.grade == "confirmed"]


def test_a_direct_sound_is_not_followed_into_the_pauses_around_it():
    spoken_part, lengths = cut(VOICE, START, START + 1), []
    for seed in range(12):
        hiss = np.random.default_rng(seed).normal(0, 1e-3, (2, 12 * editors.RATE))
        one = paste(np.float32(hiss[0]), 5, spoken_part)
        other = paste(np.float32(hiss[1]), 5, replayed(spoken_part, seed % 4))
        a, b = reader(one), reader(other)
        start, stop, _ = follow_arrival(a, b, find_arrival(a, b, 11 * RATE // 2, 0), (0, 12 * RATE))
        lengths.append((stop - start) / RATE)
    assert lengths == pytest.approx([1] * 12, abs=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_the_ringing_of_one_effect_after_a_brief_sound_is_not_confirmed(seed):
    rng, times = np.random.default_rng(seed), np.arange(editors.RATE) / editors.RATE
    response = rng.standard_normal(len(times)) * 10 ** (-1.5 * times)
    vowel = sum(np.sin(2 * np.pi * k * (150 + 20 * seed) * times[:1200]) / k for k in range(1, 20))
    sides = rng.normal(0, 1e-3, (2, 4 * editors.RATE))
    for side in sides:
        rung = signal.fftconvolve(vowel + rng.normal(0, 0.3, len(vowel)), response)
        side[editors.RATE :][: len(rung)] += rung / rung.std() / 10
    measured = measure_direct(*map(reader, sides), RATE * 7 // 5, 0)
    assert np.ptp(measured.span) > RATE // 2
    assert score_of(measured) < CONFIRMED


def test_a_click_in_two_pauses_does_not_score_as_a_direct_sound():
    rng, measured = np.random.default_rng(0), []
    for _ in range(30):
        sides = rng.normal(0, 1e-3, (2, 2 * RATE)).astype(np.float32)
        sides[:, RATE : RATE + 24] += rng.normal(0, 0.1, 24) * np.logspace(0, -2, 24)
        measured.append(measure_direct(*map(array_reader, sides), RATE, 0))
    assert any(measured)
    assert max(map(score_of, measured)) < POSSIBLE


def test_the_quick_looks_dismiss_unrelated_speech_and_silence():
    rng = np.random.default_rng(0)
    places = rng.integers(RATE, 7 * RATE, (200, 2)).tolist()
    warps = [Warp(here, there - here, pitch=rng.choice([1, 1.05])) for here, there in places]
    assert sum(each.passed for each in screened(reader(VOICE), reader(OTHER), warps)) <= 10
    for one in (VOICE, 0 * VOICE):
        assert not any(each.passed for each in screened(reader(one), reader(0 * VOICE), warps))
