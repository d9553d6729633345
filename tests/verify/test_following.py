"""A confirmed range is the same audio from end to end, on whichever clock."""

import numpy as np
import pytest

from cmfindex.samples import RATE, array_reader
from cmfindex.synthetic.voice import LEVEL, speech
from cmfindex.verify.examination import examine
from cmfindex.verify.stretch import Pairing
from cmfindex.verify.timemap import resampled
from tests.search.material import noisy, spoken


def followed(a, b, centre, lag=0):
    pairing = Pairing(array_reader(a), array_reader(b), lag)
    return examine(pairing, round(centre * RATE), (0, len(a)))


@pytest.mark.parametrize("ppm", [-300, -40, 0, 8, 100, 200])
@pytest.mark.parametrize("centre", [2, 31])
def test_both_ends_have_their_own_lag(ppm, centre):
    voice, stretch = speech(40, seed=5, rate=RATE), 1 + ppm * 1e-6
    other = resampled(array_reader(voice), 0, 0, 1 / stretch)(0, len(voice))
    lag = round(centre * RATE * (stretch - 1))
    copy = followed(noisy(voice, 25, 1), noisy(other, 25, 2), centre, lag)
    assert copy.grade == "confirmed"
    assert copy.stop - copy.start > 38 * RATE
    assert (copy.stretch == 1) == (ppm == 0)
    for edge in (copy.start, copy.stop):
        assert copy.lag_at(edge) == pytest.approx(edge * (stretch - 1), abs=0.5)


@pytest.mark.parametrize("decibels", [0, 20, 30])
@pytest.mark.parametrize("centre", [1.0, 3.7])
def test_other_words_end_a_copy_however_quiet(decibels, centre):
    voice = speech(10, seed=8, rate=RATE)
    versions = [voice.copy(), voice.copy()]
    for seed, version in enumerate(versions):
        version[4 * RATE : 5 * RATE] = speech(3, seed=seed, rate=RATE)[RATE : 2 * RATE]
        version[4 * RATE : 5 * RATE] *= 10 ** (-decibels / 20)
    assert followed(*versions, centre).stop / RATE == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize("decibels", [10, 20, 40])
def test_a_pause_under_other_noise_does_not_end_a_copy(decibels):
    voice = speech(8, seed=9, rate=RATE)
    voice[3 * RATE : 4 * RATE] = np.random.default_rng(0).normal(0, LEVEL / 500, RATE)
    middle = spoken(speech(8, seed=9), 0.3)[0] + 0.15
    copy = followed(noisy(voice, decibels, 1), noisy(voice, decibels, 2), middle)
    assert copy.stop > 7 * RATE
