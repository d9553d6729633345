import numpy as np
import pytest

from cmfindex.fingerprint import peaks
from cmfindex.fingerprint.constellation import local_maxima, strongest
from cmfindex.fingerprint.spectrogram import log_spectrogram
from cmfindex.samples import RATE


@pytest.mark.parametrize("boxes", [[(3, 0), (1, 2)], [(2, 4)], [(7, 0), (1, 8)]])
def test_maxima_equal_a_search_of_every_neighbourhood(boxes):
    levels = np.random.default_rng(1).normal(size=(40, 30)).astype(np.float32)
    expected = [
        (t, f)
        for t, f in np.ndindex(levels.shape)
        if all(
            levels[t, f] >= levels[max(t - dt, 0) : t + dt + 1, max(f - df, 0) : f + df + 1].max()
            for dt, df in boxes
        )
    ]
    assert list(zip(*local_maxima(levels, boxes), strict=True)) == expected


def test_digital_silence_has_no_maxima():
    levels = log_spectrogram(np.zeros(4000, np.float32), size=256, hop=32)
    assert len(local_maxima(levels, [(1, 1)])[0]) == 0


@pytest.mark.parametrize("size", [0, 1, 30, 400])
@pytest.mark.parametrize("distinct", [1, 50, 10**6])
def test_the_strongest_equal_a_count_of_their_rivals(size, distinct):
    rng = np.random.default_rng(size)
    frames, levels = np.sort(rng.integers(0, 60, size)), rng.integers(0, distinct, size)
    rivals = ((np.abs(frames[:, None] - frames) <= 4) & (levels[:, None] <= levels)).sum(axis=1) - 1
    places, ranks = strongest(frames, levels.astype(np.float32), count=6, reach=4)
    assert places.tolist() == np.flatnonzero(rivals < 6).tolist()
    assert ranks.tolist() == rivals[places].tolist()


@pytest.mark.parametrize("window", [peaks.LONG, peaks.SHORT])
def test_the_quick_search_for_tops_finds_those_of_the_flat_cross(window):
    shape = 30, window.size // 2 + 1
    levels = np.random.default_rng(window.size).integers(-12, 0, shape).astype(np.float32)
    levels[10:16] = levels[10:16] / 20 - 199.4  # Nearly silent.
    low, high = (hz * window.size // RATE for hz in peaks.BAND_HZ)
    expected = [
        (row, place, levels[row, place])
        for row, place in zip(*local_maxima(levels, peaks.FLAT_CROSS), strict=True)
        if 2 <= row < 28 and low <= place < high
        if levels[row, place] > levels[[row - 2, row + 2], place].max()
    ]
    assert list(zip(*peaks._tops(levels, window), strict=True)) == expected
