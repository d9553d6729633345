import numpy as np
import pytest

from cmfindex.fingerprint import shapes
from cmfindex.fingerprint.hashing import STORED, read_hashes
from cmfindex.samples import RATE, array_reader
from cmfindex.synthetic.voice import speech

VOICE = speech(40, seed=3, rate=RATE)


def hashed(samples):
    return read_hashes(array_reader(samples.astype(np.float32)), 0, len(samples), STORED)


def test_the_network_is_exact_in_single_precision_for_any_input():
    hidden, hidden_bias, output, output_bias = (np.abs(each) for each in shapes._layers())
    assert (80 * hidden.sum(axis=0) + hidden_bias).max() < 2**24
    assert (shapes.HIDDEN_MOST * output.sum(axis=0) + output_bias).max() < 2**24


@pytest.mark.parametrize(("gain", "noise"), [(0.01, 0), (1, 0.1), (3, 0.3)])
def test_shapes_tell_a_copy_from_a_chance_match_of_its_hash(gain, noise):
    hiss = np.random.default_rng(0).normal(0, noise * VOICE.std(), len(VOICE))
    ours, theirs = hashed(VOICE), hashed(np.pad((VOICE + hiss) * gain, (37, 0)))
    a, b = np.nonzero(ours["hash"][:, None] == theirs["hash"])
    close = np.bitwise_count(ours["shape"][a] ^ theirs["shape"][b]) <= 13
    apart = np.abs(ours["time"][a] - theirs["time"][b])
    assert close[apart < 20].mean() > 0.9
    assert close[apart > 200].mean() < 0.2  # The synthetic voice has few vowels.
