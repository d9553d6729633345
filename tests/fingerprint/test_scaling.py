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
    assert np.array_equal(hash_vectors(vectors_of(HASHES), HASHES["time"], STORED), HASHES)


@pytest.mark.parametrize("step", [-scaling.STEPS, -1, 4, scaling.STEPS])
def test_scaled_hashes_are_those_of_scaled_peaks(step):
    moved = PEAKS.copy()
    moved["hz"] *= scaling.pitch_factor(step)
    scaled = scaling.at_other_pitches(HASHES)
    ours, expected = (
        vectors_of(scaled[scaled["step"] == step]),
        vectors_of(hash_peaks(moved, STORED)),
    )
    assert np.abs(ours - expected).max() < 0.17
