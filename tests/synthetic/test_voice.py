import numpy as np
import pytest
import scipy.fft

from cmfindex.synthetic.voice import LEVEL, speech
from cmfindex.verify.pitch import pitch_track


def best_correlation(piece, samples):
    size = len(samples) + len(piece)
    spectrum = scipy.fft.rfft(samples, size) * scipy.fft.rfft(piece, size).conj()
    products = scipy.fft.irfft(spectrum, size)[: len(samples) - len(piece)]
    energy = np.cumsum(np.square(samples, dtype=float))
    norms = np.sqrt(energy[len(piece) :] - energy[: -len(piece)])
    return np.abs(products / norms).max() / np.linalg.norm(piece)


def test_the_seed_decides_every_sample():
    assert np.array_equal(speech(1, seed=1), speech(1, seed=1))
    assert not np.array_equal(speech(1, seed=1), speech(1, seed=2))


@pytest.mark.parametrize("rate", [8000, 11025, 16000, 48000])
@pytest.mark.parametrize("seconds", [0, 0.001, 0.01, 1.37])
def test_any_length_at_any_rate(seconds, rate):
    samples = speech(seconds, seed=3, rate=rate)
    assert samples.dtype == np.float32
    assert len(samples) == round(seconds * rate)
    assert np.all(np.abs(samples) <= 1)


@pytest.mark.parametrize("pitch_hz", [90, 150, 240])
def test_a_pitch_tracker_hears_the_pitch_asked_for(pitch_hz):
    track = pitch_track(speech(20, seed=pitch_hz, rate=8000, pitch_hz=pitch_hz))
    assert 0.5 < np.mean(track > 0) < 0.9
    assert np.median(track[track > 0]) == pytest.approx(pitch_hz, rel=0.1)


def test_pauses_hold_room_noise_45_db_under_the_speech():
    samples = speech(20, seed=4)
    assert samples.std() == pytest.approx(LEVEL, rel=0.2)
    quietest = samples.reshape(-1, 800).std(axis=1).min()
    assert 20 * np.log10(quietest / samples.std()) == pytest.approx(-45, abs=2)


@pytest.mark.parametrize("seed", range(4))
def test_no_stretch_recurs_in_the_same_voice_or_another(seed):
    first, second = (speech(20, seed=each, rate=8000, pitch_hz=150) for each in (seed, seed + 50))
    pieces, rest = np.split(first[:16000], 4), np.concatenate((first[16000:], second))
    assert best_correlation(pieces[1], first) > 0.99
    assert max(best_correlation(piece, rest) for piece in pieces) < 0.7
