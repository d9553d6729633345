"""Sounds that resemble themselves with no copying."""

import numpy as np
import pytest
import soundfile

from cmfindex.synthetic.editing import paste
from cmfindex.synthetic.encoding import write_audio
from cmfindex.synthetic.voice import speech
from tests.search.material import RATE, assert_copy, noisy, save, spoken

TIMES = np.arange(8 * RATE) / RATE
LONG = 6 * RATE  # Enough for each sound to recur, also after two seconds of words.


def tone(*hz):
    return 0.3 * sum(np.sin(2 * np.pi * each * TIMES) for each in hz) / len(hz)


def pulsed(samples, on, period):
    """The very same samples again and again, as a machine plays them."""
    one = np.pad(samples[: round(on * RATE)], (0, round((period - on) * RATE)))
    return np.resize(one, len(samples))


def dialled():
    pairs = [(697, 1209), (770, 1336), (852, 1477), (941, 1336), (697, 1477), (770, 1209)]
    number = np.concatenate([pulsed(tone(*pair), 0.12, 0.2)[: RATE // 5] for pair in pairs])
    return np.resize(np.pad(number, (0, 2 * RATE)), len(TIMES))


SOUNDS = {
    "hum": tone(50, 100, 150, 250),
    "pure hum": tone(100),
    "low hum": tone(50),
    "buzz": 0.2 * (TIMES * 60 % 1 - 0.5),
    "steady": tone(1000),
    "dial tone": tone(350, 440),
    "ring": pulsed(tone(440, 480), 1.0, 2.5),
    "double ring": pulsed(tone(400, 450), 0.4, 0.6),
    "busy": pulsed(tone(480, 620), 0.5, 1.0),
    "beep": pulsed(tone(1400), 0.2, 1.7),
    "short beeps": pulsed(tone(2000), 0.06, 0.16),
    "square beep": pulsed(0.2 * np.sign(tone(500)), 0.3, 1.3),
    "fading beep": pulsed(tone(880) * np.exp(-8 * TIMES), 0.6, 1.5),
    "dialling": dialled(),
    "rasping beep": pulsed(0.3 * (TIMES * 310 % 1 - 0.5), 0.15, 0.9),
}
SETTINGS = {
    "bare": lambda sound, seed: sound,
    "in noise": lambda sound, seed: noisy(sound, 30, seed),
    "between words": lambda sound, seed: np.concatenate([speech(2, seed=seed), sound]),
    "under speech": lambda sound, seed: sound + 0.3 * speech(8, seed=seed),
}


@pytest.mark.parametrize("sound", SOUNDS)
def test_tones_are_never_confirmed(index, tmp_path, sound):
    for seed, (name, setting) in enumerate(SETTINGS.items()):
        save(tmp_path, f"{name}.wav", setting(SOUNDS[sound], seed)[:LONG])
    soundfile.write(tmp_path / "telephone.wav", SOUNDS[sound][:LONG:2], RATE // 2, subtype="ULAW")
    assert [f for f in index.audit(tmp_path).findings if f.grade == "confirmed"] == []


@pytest.mark.parametrize("sound", SOUNDS)
def test_tones_are_not_confirmed_when_a_codec_makes_them_waver(index, tmp_path, sound):
    bare = SOUNDS[sound][:LONG]
    for name, samples in (("bare", bare), ("noisy", noisy(bare, 40, 1))):
        write_audio(tmp_path / f"{name}.opus", samples, rate=RATE, bit_rate=16000)
    write_audio(tmp_path / "coarse.opus", noisy(bare, 25, 2), rate=RATE, bit_rate=8000)
    write_audio(tmp_path / "bare.m4a", bare, rate=RATE, bit_rate=32000)
    soundfile.write(tmp_path / "noisy.wav", samples[::2], RATE // 2, subtype="ULAW")
    assert [f for f in index.detect(tmp_path).findings if f.grade == "confirmed"] == []


@pytest.mark.parametrize("sound", ["hum", "steady", "beep"])
def test_a_tone_does_not_hide_a_copy(index, tmp_path, sound):
    voice = speech(8, seed=31)
    start, piece = spoken(voice, 0.6)
    path = save(tmp_path, "a.wav", paste(voice, 6.5, piece) + 0.1 * SOUNDS[sound])
    [finding] = index.detect(path).findings
    assert_copy(finding, start, 6.5, 0.6, edges=0.1)


def chirp(rng):
    times = TIMES[: RATE // 8]
    phase = (2400 + rng.normal(0, 8)) * times + 1500 * times**2 + rng.random()
    return 0.2 * np.sin(2 * np.pi * phase) * np.sin(np.pi * times * 8)


def knock(rng):
    modes = (180, 0.03), (430, 0.02), (910, 0.015), (1700, 0.01)
    return sum(tone(hz) * np.exp(-TIMES / fade) * rng.uniform(0.8, 1.2) for hz, fade in modes)


SIMPLE = {
    "click": lambda rng: np.ones(1),
    "step": lambda rng: np.exp(-TIMES / 0.05),
    "thump": lambda rng: np.exp(-TIMES / 0.08) * np.cos(2 * np.pi * 12 * TIMES),
    "dropout": lambda rng: np.ones(RATE // 10),
    "knock": knock,
    "chirp": chirp,
}


@pytest.mark.parametrize("sound", SIMPLE)
def test_clicks_knocks_and_chirps_are_never_confirmed(index, tmp_path, sound):
    rng = np.random.default_rng(0)
    for noise_db in (60, 40, 25):
        parts = []
        for seed in range(noise_db, noise_db + 5):
            event = rng.uniform(0.1, 0.3) * SIMPLE[sound](rng)[: RATE // 2]
            parts += [np.pad(event, (RATE // 4, rng.integers(4000, 8000))), speech(1, seed=seed)]
        save(tmp_path, f"{noise_db}.wav", noisy(np.concatenate(parts), noise_db, noise_db))
    assert [f for f in index.audit(tmp_path).findings if f.grade == "confirmed"] == []


def test_digital_silence_is_no_copy(index, tmp_path):
    for seed in (1, 2):
        parts = [speech(2, seed=seed), np.zeros(3 * RATE), speech(2, seed=seed + 9), np.zeros(RATE)]
        save(tmp_path, f"{seed}.wav", np.concatenate(parts))
    assert index.audit(tmp_path).findings == []


@pytest.mark.parametrize("noise_db", [90, 20, 10])
def test_one_high_voice_is_no_copy_of_itself(index, tmp_path, noise_db):
    for seed in range(3):
        save(tmp_path, f"{seed}.wav", noisy(speech(20, seed=seed, pitch_hz=260), noise_db, seed))
    assert [f for f in index.audit(tmp_path).findings if f.grade == "confirmed"] == []
