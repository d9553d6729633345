import numpy as np
import pytest

from cmfindex.findings.matches import Match
from cmfindex.samples import array_reader
from cmfindex.verify.examination import Copy
from cmfindex.verify.timemap import resampled


def chord(times):
    return sum(np.sin(radians * times) for radians in (0.1, 0.9, 2.1)).astype(np.float32)


@pytest.mark.parametrize("stretch", [0.9, 0.9999, 1, 1.0002, 1.1])
def test_a_resampled_reader_follows_the_time_map_however_it_is_cut(stretch):
    read = resampled(array_reader(chord(np.arange(20000))), 5000, 123.3, stretch)
    expected = chord(5123.3 + stretch * np.arange(-1000, 6000))
    assert read(4000, 11000) == pytest.approx(expected, abs=0.02)
    assert np.array_equal(read(4000, 11000), np.r_[read(4000, 7001), read(7001, 11000)])


@pytest.mark.parametrize("stretch", [0.9, 1, 1.0002, 1.1])
def test_cutting_and_turning_a_match_keep_its_time_map(stretch):
    copy = Copy(1000, 90000, 500.25, "confirmed", 9, 1, None, 2, False, 20, stretch, 1.5)
    turned = Match(1, 2, 0, copy).over(30000, 50000).turned().copy
    there = 40000 + copy.lag_at(40000)
    assert there + turned.lag_at(there) == pytest.approx(40000)
    assert turned.stop - turned.start == pytest.approx(20000 * stretch, abs=1)
    assert turned.semitones == -1.5
