"""The noise floor, on which every cell's weight rests, and sums over cells."""

import numpy as np
import pytest

from cmfindex.samples import RATE, array_reader
from cmfindex.verify.spectra import CONTEXT, RADIANS, correlation, spectrum
from cmfindex.verify.stretch import REACH

NOISE = np.random.default_rng(0).normal(0, 0.01, 8 * RATE).astype(np.float32)


def floor(samples, centre):
    heard = spectrum(array_reader(samples)(centre - REACH - CONTEXT, centre + REACH + CONTEXT))
    return np.median(heard.floor) * heard.scale**2


@pytest.mark.parametrize("seconds", [0.1, 0.4, 0.9, 7.1, 7.6, 7.9])
def test_the_floor_holds_up_to_the_ends_of_a_recording(seconds):
    assert floor(NOISE, round(seconds * RATE)) == pytest.approx(floor(NOISE, 4 * RATE), rel=0.2)


def test_digital_silence_around_a_sound_is_its_floor():
    alone = np.pad(NOISE[: RATE // 2], 2 * RATE)
    assert floor(alone, len(alone) // 2) < floor(NOISE, 4 * RATE) / 1e6


@pytest.mark.parametrize("lag", [0, 1, 37, 255])
def test_the_correlation_at_a_lag_is_the_sum_of_the_cells_turned_by_it(lag):
    products = np.random.default_rng(lag).normal(size=(len(RADIANS), 2)) @ [1, 1j]
    turned = (products * np.exp(1j * RADIANS * lag)).real.sum()
    assert correlation(products)[lag] == pytest.approx(turned, abs=1e-3)
