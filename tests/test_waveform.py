from functools import partial

import numpy as np
import pytest

from cmfindex import waveform
from cmfindex.errors import InputError
from cmfindex.samples import RATE


def outline_of(samples, *view):
    def read(start, stop):
        return np.pad(samples[start:stop], (0, stop - start))[: stop - start]

    return waveform.outline(read, partial(waveform.envelope, read, len(samples)), *view)


@pytest.mark.parametrize("seed", range(20))
def test_a_single_click_shows_in_its_place_at_any_zoom(seed):
    rng = np.random.default_rng(seed)
    samples = np.zeros(200 * RATE + 17, np.float32)
    click = int(rng.integers(len(samples)))
    samples[click] = -0.5
    before, after = 10 ** rng.uniform(-1, 2.5, 2)
    start, end = max(click / RATE - before, 0), click / RATE + after
    peaks = outline_of(samples, start, end, 300)
    assert (len(peaks), peaks.max(), np.count_nonzero(peaks)) == (300, 0.5, 1)
    assert abs(peaks.argmax() + 0.5 - 300 * (click / RATE - start) / (end - start)) <= 1.5


@pytest.mark.parametrize("view", [(2, 1, 10), (-1, 1, 10), (0, np.nan, 10), (0, 1, 0)])
def test_an_impossible_view_is_refused(view):
    with pytest.raises(InputError):
        outline_of(np.zeros(RATE, np.float32), *view)
