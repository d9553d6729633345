import numpy as np
import pytest
import scipy.fft

from cmfindex.audio.decoding import decode
from cmfindex.errors import InputError
from cmfindex.synthetic.voice import speech
from cmfindex.validation.conditions import RATE, Condition
from cmfindex.validation.design import CONDITIONS

VOICE = speech(3, seed=1)


def write(folder, name, samples=VOICE, stem="degraded"):
    condition = Condition.parse(name)
    path = folder / f"{stem}{condition.suffix}"
    condition.write(path, samples, np.random.default_rng(0))
    return path


def heard(path):
    with decode(path, rate=RATE) as decoded:
        return decoded.channels[0].read(0, len(VOICE))


def decibels(part, whole):
    return 20 * np.log10(np.linalg.norm(part) / np.linalg.norm(whole))


@pytest.mark.parametrize(
    "name", [*CONDITIONS, "aac-32k", "resample-44100", "gsm", "g723", "mp3-32k+aac-32k+clean"]
)
def test_a_condition_is_repeatable_and_does_not_move_the_audio(tmp_path, name):
    path = write(tmp_path, name)
    assert path.read_bytes() == write(tmp_path, name, stem="again").read_bytes()
    match = scipy.fft.irfft(scipy.fft.rfft(heard(path)) * scipy.fft.rfft(VOICE).conj())
    assert abs(np.argmax(np.roll(match, 1000)) - 1000) <= 2


@pytest.mark.parametrize("snr", [0, 20])
def test_noise_has_the_level_asked_for(tmp_path, snr):
    noise = heard(write(tmp_path, f"noise-{snr}")) - VOICE
    assert decibels(VOICE, noise) == pytest.approx(snr, abs=0.2)


@pytest.mark.parametrize("name", ["lowpass-3400", "resample-7000"])
def test_the_band_is_cut_where_asked(tmp_path, name):
    noise = np.random.default_rng(1).normal(0, 0.1, len(VOICE)).astype(np.float32)
    window, hz = np.hanning(len(noise)), scipy.fft.rfftfreq(len(noise), 1 / RATE)
    before, after = scipy.fft.rfft([noise * window, heard(write(tmp_path, name, noise)) * window])
    assert abs(decibels(after[hz < 3100], before[hz < 3100])) < 0.2
    assert decibels(after[hz > 3600], before[hz > 3600]) < -50


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("mp3-8k", "mp3"),
        ("mp3-160k", "mp3"),
        ("opus-6k", "opus"),
        ("opus-32k", "opus"),
        ("aac-32k", "aac"),
    ],
)
def test_codecs_run_at_the_bit_rate_asked_for(tmp_path, name, codec):
    with decode(write(tmp_path, name)) as decoded:
        assert decoded.channels[0].codec == codec
        assert decoded.channels[0].bit_rate / 1000 == pytest.approx(
            Condition.parse(name).amount, rel=0.2
        )


@pytest.mark.parametrize("codec", ["opus-8k", "g723", "gsm"])
def test_an_earlier_codec_leaves_its_sound_but_no_header_and_no_file(tmp_path, codec):
    path = write(tmp_path, f"{codec}+clean")
    assert list(tmp_path.iterdir()) == [path]
    with decode(path) as decoded:
        assert decoded.codec == "pcm_s16le"
    coded = heard(write(tmp_path, codec, stem="coded"))
    assert decibels(heard(path) - coded, coded) < -40 < -20 < decibels(coded - VOICE, VOICE)


def test_loud_audio_is_turned_down_and_not_clipped(tmp_path):
    assert np.corrcoef(heard(write(tmp_path, "clean", 10 * VOICE)), VOICE)[0, 1] > 0.9999


@pytest.mark.parametrize(
    "name",
    ["", "mp3", "mp3-32", "mp3-33k", "noise-20k", "opus-1k", "lowpass-9000", "../x", "echo-3"],
)
def test_a_bad_condition_is_named(name):
    with pytest.raises(InputError, match="condition") as error:
        Condition.parse(name)
    assert name in str(error.value)


@pytest.mark.parametrize("name", ["+clean", "gsm+", "gsm+echo", "mp3-1k+gsm", "gsm+" * 4 + "gsm"])
def test_a_bad_step_is_refused(name):
    with pytest.raises(InputError, match="condition"):
        Condition.parse(name)
