import numpy as np
import pytest

from cmfindex.fingerprint import scaling
from cmfindex.fingerprint.hashing import STORED, hash_peaks, hash_vectors, vectors_of
from cmfindex.fingerprint.peaks import find_peaks
from cmfindex.synthetic.voice import speech

PEAKS = find_peaks(speech(3, seed=5, rate=8000))
HASHES = hash_peaks(PEAKS, STORED)


def test_a_hash_gives_back_its_vector():
    assert len(HASHES) > 100
    assert np.array_equal(
        hash_vectors(vectors_of(HASHES), HASHES["time"], HASHES["shape"], STORED), HASHES
    )


@pytest.mark.parametrize("step", [-scaling.STEPS, -1, 4, scaling.STEPS])
def test_scaled_hashes_are_those_of_scaled_peaks(step):
    moved = PEAKS.copy()
    moved["hz"] *= scaling.pitch_factor(step)
    scaled = scaling.at_other_pitches(HASHES)
    ours, expected = scaled[scaled["step"] == step], hash_peaks(moved, STORED)
    assert np.array_equal(ours["time"], expected["time"])
    # `detail` places a frequency to a twelfth of a cell, so a few land in the next one.
    assert np.mean(ours["hash"] == expected["hash"]) > 0.85
    for shift in (8, 18):
        assert (
            np.abs((ours["hash"] >> shift) % 1024 - (expected["hash"] >> shift) % 1024).max() <= 1
        )
