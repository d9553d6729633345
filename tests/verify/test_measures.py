"""Measurements that part a copy from a voice on the same note."""

import numpy as np
import pytest

from cmfindex.samples import RATE, array_reader
from cmfindex.verify.stretch import Pairing, find_stretch

TIMES = np.arange(RATE // 4) / RATE


def measured(sound, rng):
    hiss = rng.normal(0, 0.01, (2, len(sound) + 4 * RATE))
    a, b = (np.pad(sound, 2 * RATE) + hiss).astype(np.float32)
    return find_stretch(Pairing(array_reader(a), array_reader(b), 0), 2 * RATE + RATE // 8).measures


@pytest.mark.parametrize("pitch", [160, 200, 250])
def test_shared_harmonics_have_a_rival_one_period_off_and_shared_breath_has_none(pitch):
    rng = np.random.default_rng(pitch)
    note = sum(0.03 * np.sin(2 * np.pi * hz * TIMES) for hz in range(pitch, 3800, pitch))
    steady, breath = measured(note, rng), measured(rng.normal(0, note.std(), len(note)), rng)
    for cells in ("whole", "even", "low"):
        assert steady[f"{cells} lead"] < breath[f"{cells} lead"] - 0.5
        assert steady[f"{cells} rival"] > breath[f"{cells} rival"] + 1
