import numpy as np
import pytest

from cmfindex.samples import RATE
from cmfindex.synthetic.voice import speech
from cmfindex.verify.pitch import dtw_distance, pitch_track


@pytest.mark.parametrize("seed", range(10))
def test_the_distance_equals_the_plain_recurrence(seed):
    rng = np.random.default_rng(seed)
    a, b = (rng.uniform(80, 200, rng.integers(1, 14)) for _ in "ab")
    cost = np.full((len(a) + 1, len(b) + 1), np.inf)
    cost[0, 0] = 0
    for i, j in np.ndindex(len(a), len(b)):
        cost[i + 1, j + 1] = (a[i] - b[j]) ** 2 + min(cost[i, j], cost[i + 1, j], cost[i, j + 1])
    assert dtw_distance(a, b) == pytest.approx(np.sqrt(cost[-1, -1] / max(len(a), len(b))))


def test_nothing_voiced_has_no_distance():
    assert dtw_distance(np.zeros(5), np.full(5, 120.0)) is None


@pytest.mark.parametrize("gain", [1, 1e-4])
def test_the_track_follows_the_voice_at_any_level(gain):
    track = pitch_track(speech(4, seed=3, rate=RATE, pitch_hz=150) * np.float32(gain))
    assert np.median(track[track > 0]) == pytest.approx(150, rel=0.15)


@pytest.mark.parametrize("length", [0, 1, 50])
def test_tiny_input_is_unvoiced(length):
    assert not pitch_track(np.full(length, 0.1, np.float32)).any()
