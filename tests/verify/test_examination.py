"""What goes on agreeing when nothing, or nothing more, was copied."""

import numpy as np
import pytest
import soxr

from cmfindex.samples import RATE, array_reader
from cmfindex.synthetic.voice import LEVEL, speech
from cmfindex.verify.examination import examine
from cmfindex.verify.spectra import HOP
from cmfindex.verify.stretch import Pairing
from tests.search.material import noisy, spoken

TIMES = np.arange(4 * RATE) / RATE
START = 2 * RATE


def word(seed):
    _, piece = spoken(speech(4, seed=seed), 0.3)
    return np.pad(soxr.resample(piece, 2 * RATE, RATE), (START, len(TIMES)))[: len(TIMES)]


def verdict(a, b):
    pairing = Pairing(array_reader(a), array_reader(b), 0)
    return examine(pairing, START + RATE // 10, (0, len(TIMES)))


@pytest.mark.parametrize("seed", [1, 3])
@pytest.mark.parametrize("lines", [(120, 240), (100, 200, 300), (100, 150, 200, 250)])
def test_hum_does_not_carry_a_copy_past_its_edges(seed, lines):
    sound = word(seed) + sum(0.05 * LEVEL * np.sin(2 * np.pi * hz * TIMES) for hz in lines)
    copy = verdict(noisy(sound, 23, 0), noisy(sound, 23, 1))
    assert (copy.start / RATE, copy.stop / RATE) == pytest.approx((2.0, 2.3), abs=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_reverberation_does_not_confirm_a_partial_likeness(seed):
    common, own_a, own_b = np.random.default_rng(seed).normal(size=(3, len(TIMES)))
    tail = LEVEL * np.exp(-4 * (TIMES - 2)) * (np.abs(TIMES - 2.3) < 0.3)
    a, b = (noisy(tail * (0.9 * common + own), 60, n) for n, own in enumerate((own_a, own_b)))
    assert getattr(verdict(a, b), "grade", None) != "confirmed"


@pytest.mark.parametrize("distance", np.arange(0.8, 3, 0.3))
@pytest.mark.parametrize("side", [-1, 1])
def test_a_copy_is_followed_up_to_a_replaced_word_from_any_distance(distance, side):
    voice = speech(12, seed=24, rate=RATE)
    first, last, centre = 6 * RATE, 13 * RATE // 2, round((6.25 + side * (0.25 + distance)) * RATE)
    edited = np.r_[voice[:first], word(1)[START:][: last - first], voice[last:]]
    pairing = Pairing(array_reader(voice), array_reader(edited), 0)
    copy = examine(pairing, centre, (0, len(voice)))
    edge = copy.start - last if side > 0 else copy.stop - first
    assert abs(edge) < RATE // 10, copy


@pytest.mark.parametrize("seconds", [0.08, 0.15, 0.2])
def test_a_burst_is_widened_only_where_noise_may_hide_the_rest(seconds):
    length = round(seconds * RATE)
    burst = np.pad(np.random.default_rng(0).normal(0, 3 * LEVEL, length), (START, len(TIMES)))
    hiss = np.random.default_rng(1).normal(0, LEVEL / 3, (2, len(TIMES)))
    a, b = (burst[: len(TIMES)] + hiss).astype(np.float32)
    hidden = verdict(a, b)
    b[START:][:length] = a[START:][:length]
    pasted = verdict(a, b)
    assert hidden.stop - hidden.start > length + RATE // 5
    assert pasted.stop - pasted.start == pytest.approx(length, abs=RATE // 100)


@pytest.mark.parametrize("seconds", [0.1, 0.15, 0.2, 0.25, 0.3])
def test_a_guess_at_hidden_edges_at_most_doubles_a_copy(seconds):
    length = round(seconds * RATE)
    burst = np.pad(np.random.default_rng(0).normal(0, 3 * LEVEL, length), (START, len(TIMES)))
    hiss = np.random.default_rng(1).normal(0, LEVEL / 3, (2, len(TIMES)))
    copy = verdict(*(burst[: len(TIMES)] + hiss).astype(np.float32))
    assert copy.stop - copy.start <= 2 * max(length + 4 * HOP, RATE // 5)


@pytest.mark.parametrize("pitch", [150, 200, 250])
def test_what_noise_leaves_of_a_vowel_confirms_its_copy(pitch):
    times, rng = TIMES[: RATE // 5], np.random.default_rng(pitch)
    turns = np.cumsum(pitch * (1 + times + 0.03 * np.sin(60 * times))) / RATE
    vowel = sum(0.2 * np.sin(2 * np.pi * n * turns) / n for n in range(1, 6))
    sound = np.pad(vowel * np.hanning(len(vowel)) ** 0.5, START)
    heard = (sound + rng.normal(0, 0.02, (30, 2, len(sound)))).astype(np.float32)
    grades = [getattr(verdict(a, b), "grade", None) for a, b in heard]
    assert grades.count("confirmed") > 15, grades
