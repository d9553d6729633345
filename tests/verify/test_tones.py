"""Brief sounds, which all look steady to a long window."""

import numpy as np
import pytest

from cmfindex.samples import RATE
from cmfindex.verify.tones import tone_of

TIMES = np.arange(RATE // 10) / RATE


def heard_twice(sound, rng):
    padded = np.pad(sound * np.hanning(len(sound)), RATE // 25)
    return [(padded + rng.normal(0, 0.02, len(padded))).astype(np.float32) for _ in "ab"]


@pytest.mark.parametrize("pitch", [110, 160, 220, 280])
def test_a_brief_vowel_is_no_beep(pitch):
    rng = np.random.default_rng(pitch)
    vowel = sum(np.sin(2 * np.pi * (pitch * n * TIMES + rng.random())) / n for n in range(1, 5))
    assert tone_of(*heard_twice(0.3 * vowel, rng), noise_agrees=False) is None


@pytest.mark.parametrize("hz", [440, 1000, 2400])
def test_a_brief_beep_is_a_signal(hz):
    beep = 0.3 * np.sin(2 * np.pi * hz * TIMES)
    assert tone_of(*heard_twice(beep, np.random.default_rng(hz)), noise_agrees=False) == "signal"


@pytest.mark.parametrize("pitch", [160, 220, 280])
def test_hum_before_a_brief_vowel_does_not_make_it_pure(pitch):
    rng = np.random.default_rng(pitch)
    vowel = sum(np.sin(2 * np.pi * (pitch * n * TIMES + rng.random())) / n for n in range(1, 5))
    sound = np.pad(0.3 * vowel * np.hanning(len(vowel)), (RATE // 7, 0))
    sound += 0.022 * np.sin(2 * np.pi * 60 * np.arange(len(sound)) / RATE)
    a, b = ((sound + rng.normal(0, 0.02, len(sound))).astype(np.float32) for _ in "ab")
    assert tone_of(a, b, noise_agrees=False) is None


@pytest.mark.parametrize("pitch", [180, 240, 320])
def test_a_soft_voice_of_two_harmonics_is_no_ring_tone(pitch):
    times = np.arange(RATE // 4) / RATE
    turns = pitch * (times + 0.04 * times**2)
    sound = (0.1 * np.sin(2 * np.pi * turns) + 0.3 * np.sin(4 * np.pi * turns)).astype(np.float32)
    sound += np.random.default_rng(0).normal(0, 0.005, len(sound))
    assert tone_of(sound, sound, noise_agrees=False) is None


@pytest.mark.parametrize(("pitch", "lower"), [(190, 4), (235, 3), (300, 3), (360, 2)])
def test_two_harmonics_under_a_formant_are_no_whistle(pitch, lower):
    times = np.arange(2 * RATE // 5) / RATE
    turns = pitch * (times + 0.2 * times**2)
    sizes = {n: 0.3 if n in (lower, lower + 1) else 0.03 for n in range(1, 9)}
    sound = sum(size * np.sin(2 * np.pi * n * turns) for n, size in sizes.items())
    assert tone_of(*heard_twice(sound, np.random.default_rng(0)), noise_agrees=False) is None


@pytest.mark.parametrize("seconds", [0.3, 0.6])
def test_music_of_held_notes_is_no_tone(seconds):
    times = np.arange(round(seconds * RATE)) / RATE
    pitches = 220 * 2 ** (np.array([0, 4, 7, 2, 9, 5, 11, 12]) / 12)
    notes = [sum(np.sin(2 * np.pi * n * hz * times) / n for n in range(1, 6)) for hz in pitches]
    music = (0.2 * np.concatenate(notes)).astype(np.float32)
    assert tone_of(music, music, noise_agrees=True) is None
