import numpy as np
import pytest

from cmfindex.synthetic import changes
from cmfindex.synthetic.voice import speech

RATE = 16000
TIMES = np.arange(RATE) / RATE
BEEP = (np.sin(2 * np.pi * 500 * TIMES) * ((TIMES > 0.4) & (TIMES < 0.8))).astype(np.float32)


def pitch(samples):
    return np.abs(np.fft.rfft(samples, 4 * RATE)).argmax() / 4


def middle(samples):
    return np.average(np.arange(len(samples)), weights=samples**2) / RATE


@pytest.mark.parametrize("stretch", [0.85, 1.003, 1.15])
@pytest.mark.parametrize(
    "change", [changes.change_speed, changes.splice_tempo, changes.vocode_tempo]
)
def test_a_stretch_moves_the_sound_and_only_speed_moves_its_pitch(change, stretch):
    changed = change(BEEP, stretch, rate=RATE)
    assert len(changed) == round(RATE * stretch)
    assert middle(changed) == pytest.approx(0.6 * stretch, abs=0.025)
    assert pitch(changed) == pytest.approx(
        500 / stretch if change is changes.change_speed else 500, abs=1
    )
    assert changed.std() == pytest.approx(BEEP.std(), rel=0.1)


@pytest.mark.parametrize("semitones", [-2, 0.3])
def test_a_change_of_pitch_leaves_the_sound_in_place(semitones):
    changed = changes.change_pitch(BEEP, semitones, rate=RATE)
    assert len(changed) == RATE
    assert middle(changed) == pytest.approx(0.6, abs=0.005)
    assert pitch(changed) == pytest.approx(500 * 2 ** (semitones / 12), abs=1)


def test_the_vocoder_changes_nothing_at_the_same_tempo():
    voice = speech(1, seed=1)
    assert changes.vocode_tempo(voice, 1, rate=RATE) == pytest.approx(voice, abs=1e-4)


def test_a_room_rings_as_long_and_as_loud_as_asked():
    click = np.eye(1, RATE, dtype=np.float32)[0]
    energy = changes.reverberate(click, 0.6, 6, np.random.default_rng(0), rate=RATE) ** 2
    assert 10 * np.log10(energy[0] / energy[1:].sum()) == pytest.approx(6, abs=0.01)
    late = energy[round(0.3 * RATE) :].sum() / energy[1:].sum()
    assert 10 * np.log10(late) == pytest.approx(-30, abs=1.5)


def test_a_loudspeaker_loses_the_bass():
    noise = np.random.default_rng(0).standard_normal(RATE, np.float32)
    levels = np.abs(np.fft.rfft(changes.through_loudspeaker(noise, rate=RATE)))
    assert levels[50:100].mean() < levels[1000:2000].mean() / 8
