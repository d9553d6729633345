import numpy as np
import pytest

from cmfindex.synthetic.voice import speech
from cmfindex.validation.conditions import RATE
from cmfindex.validation.trials import choose_plant


@pytest.mark.parametrize(("seconds", "length"), [(0.8, 0.2), (4, 1), (5, 0.05)])
def test_a_copy_fits_and_lies_apart_from_its_source(seconds, length):
    samples = speech(seconds, seed=1)
    for seed in range(40):
        plant = choose_plant(samples, length, np.random.default_rng(seed))
        assert abs(plant.source - plant.destination) >= length
        assert max(plant.source, plant.destination) + length <= seconds


@pytest.mark.parametrize("start", [0, 2.5, 4.7])
def test_the_source_is_never_a_pause(start):
    samples = np.full(5 * RATE, 0.01, np.float32)
    samples[round(start * RATE) :][:4800] += speech(0.3, seed=2)
    for seed in range(20):
        assert (
            start - 0.2
            < choose_plant(samples, 0.2, np.random.default_rng(seed)).source
            < start + 0.3
        )
