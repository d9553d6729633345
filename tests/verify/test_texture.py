"""What noise leaves of a vowel is still enough to confirm its copy."""

import numpy as np
import pytest

from cmfindex.samples import RATE, array_reader
from cmfindex.verify.examination import examine
from cmfindex.verify.grading import TEXTURES, Coding
from cmfindex.verify.stretch import Pairing

TIMES = np.arange(RATE // 5) / RATE


def heard(sound, rng):
    samples = np.pad(sound * np.hanning(len(sound)) ** 0.5, 2 * RATE)
    return array_reader((samples + rng.normal(0, 0.02, len(samples))).astype(np.float32))


@pytest.mark.parametrize("pitch", [150, 200, 250])
def test_a_vowel_in_noise_needs_less_texture(pitch):
    rng = np.random.default_rng(pitch)
    turns = np.cumsum(pitch * (1 + TIMES + 0.03 * np.sin(60 * TIMES))) / RATE
    vowel = sum(0.2 * np.sin(2 * np.pi * n * turns) / n for n in range(1, 6))
    pairing = Pairing(heard(vowel, rng), heard(vowel, rng), 0)
    copy = examine(pairing, 2 * RATE + len(TIMES) // 2, (0, 4 * RATE), Coding.WAVEFORM)
    assert (copy.grade, copy.texture < TEXTURES["other"]) == ("confirmed", True)
