import numpy as np
import pytest

from cmfindex.report.undoing import undone
from cmfindex.samples import RATE, array_reader


@pytest.mark.parametrize(("stretch", "pitch"), [(1.1, 1), (0.87, 1), (1, 1.12), (0.95, 1 / 0.95)])
def test_a_note_gets_back_its_place_length_and_pitch(stretch, pitch):
    seconds = (np.arange(3 * RATE) - 1000) / RATE
    sounding = (seconds > 0.5 * stretch) & (seconds < 1.5 * stretch)
    changed = (np.sin(2 * np.pi * 300 * pitch * seconds) * sounding).astype(np.float32)
    note = undone(array_reader(changed), 1000, 2 * RATE, stretch, pitch)
    assert np.flatnonzero(np.abs(note) > 0.5)[[0, -1]] / RATE == pytest.approx(
        [0.5, 1.5], abs=0.015
    )
    assert np.abs(np.fft.rfft(note)).argmax() / 2 == pytest.approx(300, abs=1)
