"""What noise leaves of a vowel is still enough to confirm its copy."""

import numpy as np
import pytest

from cmfindex.samples import RATE, array_reader
from cmfindex.verify.examination import examine
from cmfindex.verify.grading import CONFIRMED, TEXTURES, Coding
from cmfindex.verify.stretch import Pairing

TIMES = np.arange(RATE // 5) / RATE


def heard(sound, rng):
    samples = np.pad(sound * np.hanning(len(sound)) ** 0.5, 2 * RATE)
    return array_reader((samples + rng.normal(0, 0.02, len(samples))).astype(np.float32))


@pytest.mark.parametrize("pitch", [150, 200, 250])
def test_a_vowel_in_noise_needs_less_texture(pitch):
    turns = np.cumsum(pitch * (1 + TIMES + 0.03 * np.sin(60 * TIMES))) / RATE
    vowel = sum(0.2 * np.sin(2 * np.pi * n * turns) / n for n in range(1, 6))
    rng, middle = np.random.default_rng(pitch), 2 * RATE + len(TIMES) // 2
    pairings = [Pairing(heard(vowel, rng), heard(vowel, rng), 0) for _ in range(50)]
    copies = [examine(each, middle, (0, 4 * RATE), Coding.WAVEFORM) for each in pairings]
    # The noise decides on which side of its threshold the score falls.
    scored = [copy for copy in copies if getattr(copy, "score", 0) > CONFIRMED]
    smooth = [copy for copy in scored if TEXTURES["vowel"] < copy.texture < TEXTURES["other"]]
    assert len(smooth) >= 3
    assert {copy.grade for copy in smooth} == {"confirmed"}
