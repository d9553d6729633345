"""What kind of sound two excerpts share, also where it is too brief to look anything but steady."""

import numpy as np
import pytest

from cmfindex.samples import RATE, array_reader
from cmfindex.synthetic.voice import speech
from cmfindex.verify.background import cancellation_db
from cmfindex.verify.content import classify
from cmfindex.verify.grading import CANCELS_DB, NEARLY_CANCELS_DB
from cmfindex.verify.stretch import Pairing, find_stretch

TIMES = np.arange(RATE // 4) / RATE


def stretch_of(a, b):
    pairing = Pairing(*(array_reader(side.astype(np.float32)) for side in (a, b)), 0)
    return pairing, find_stretch(pairing, len(a) // 2)


def heard_twice(sound, noise=0.01):
    padded = np.pad(sound, 2 * RATE)
    return stretch_of(*(padded + np.random.default_rng(0).normal(0, noise, (2, len(padded)))))


def voiced(pitch, sizes):
    turns = np.cumsum(pitch * (1 + 0.3 * TIMES + 0.01 * np.sin(70 * TIMES))) / RATE
    return np.hanning(len(TIMES)) * sum(s * np.sin(2 * np.pi * n * turns) for n, s in sizes.items())


@pytest.mark.parametrize("pitch", [110, 160, 220, 280])
@pytest.mark.parametrize("hum", [0, 0.02])
def test_a_brief_vowel_is_speech(pitch, hum):
    vowel = voiced(pitch, {n: 0.3 / n for n in range(1, 6)})
    sound = vowel + hum * np.sin(2 * np.pi * 60 * TIMES)
    assert classify(*heard_twice(sound)).sound == "speech"


@pytest.mark.parametrize(("pitch", "lower"), [(180, 1), (240, 1), (190, 4), (235, 3), (300, 2)])
def test_a_voice_with_two_strong_harmonics_is_speech(pitch, lower):
    sizes = {n: 0.3 if n in (lower, lower + 1) else 0.03 for n in range(1, 9)}
    assert classify(*heard_twice(voiced(pitch, sizes))).sound == "speech"


@pytest.mark.parametrize("hz", [440, 1000, 2400])
@pytest.mark.parametrize("seconds", [0.1, 0.25])
def test_a_beep_is_a_tone(hz, seconds):
    beep = 0.3 * np.sin(2 * np.pi * hz * TIMES[seconds > TIMES])
    assert classify(*heard_twice(beep)).sound == "tone"


@pytest.mark.parametrize("seconds", [0.3, 0.6])
def test_held_notes_are_neither_speech_nor_a_tone(seconds):
    times = np.arange(round(seconds * RATE)) / RATE
    pitches = 220 * 2 ** (np.array([0, 4, 7, 2, 9, 5, 11, 12]) / 12)
    notes = [sum(np.sin(2 * np.pi * n * hz * times) / n for n in range(1, 6)) for hz in pitches]
    assert classify(*heard_twice(0.2 * np.concatenate(notes))).sound == "other"


@pytest.mark.parametrize("gain", [1e-3, 1, 30])
def test_the_level_does_not_matter(gain):
    voice = speech(4, seed=3, rate=RATE)
    plain, scaled = (classify(*stretch_of(g * voice, g * voice)) for g in (1, gain))
    assert scaled.speech == pytest.approx(plain.speech, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_only_a_paste_cancels_the_noise_under_a_bang(seed):
    rng = np.random.default_rng(seed)
    bang = np.pad(rng.normal(0, 1, len(TIMES)) * np.exp(-15 * TIMES), 2 * RATE)
    a, b = bang + rng.normal(0, 0.003, (2, len(bang)))
    assert cancellation_db(stretch_of(a, b)[1]) < NEARLY_CANCELS_DB
    b[2 * RATE : -2 * RATE] = 0.8 * a[2 * RATE : -2 * RATE]
    assert cancellation_db(stretch_of(a, b)[1]) > CANCELS_DB
