import numpy as np
import pytest

from cmfindex.synthetic.editing import cut, paste

TARGET = np.zeros(1000, np.float32)
PIECE = np.ones(100, np.float32)


@pytest.mark.parametrize("insert", [False, True])
def test_a_paste_fades_in_and_out_and_changes_nothing_else(insert):
    edited = paste(TARGET, 0.3, PIECE, rate=1000, fade=0.004, insert=insert)
    expected = np.zeros(1100 if insert else 1000)
    expected[300:400] = [0.2, 0.4, 0.6, 0.8, *[1] * 92, 0.8, 0.6, 0.4, 0.2]
    assert edited == pytest.approx(expected)
    assert not TARGET.any()
    assert PIECE.min() == 1


@pytest.mark.parametrize("at", [0, 0.5, 1])
def test_inserting_keeps_every_sample_of_the_target(at):
    target = np.arange(1000, dtype=np.float32)
    edited, first = paste(target, at, PIECE, rate=1000, insert=True), round(at * 1000)
    assert np.array_equal(np.delete(edited, slice(first, first + 100)), target)


def test_a_cut_pasted_back_changes_nothing():
    target = np.arange(1000, dtype=np.float32)
    assert np.array_equal(paste(target, 0.2, cut(target, 0.2, 0.7, rate=1000), rate=1000), target)


@pytest.mark.parametrize("at", [-0.1, 0.95, 2])
def test_times_outside_the_audio_are_refused(at):
    with pytest.raises(ValueError, match="does not fit"):
        paste(TARGET, at, PIECE, rate=1000)
    with pytest.raises(ValueError, match="not inside"):
        cut(TARGET, at, at + 0.1, rate=1000)
