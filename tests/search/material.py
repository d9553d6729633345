"""Recordings for the search tests, and a way to say what they should be found to hold."""

import numpy as np
import pytest
import soundfile

from cmfindex.synthetic.editing import cut
from cmfindex.synthetic.voice import LEVEL

RATE = 16000


def save(folder, name, samples, rate=RATE):
    folder.mkdir(exist_ok=True)
    soundfile.write(folder / name, samples, rate, subtype="PCM_16")
    return folder / name


def spoken(samples, seconds, after=1.0):
    """The start and the samples of the first stretch after `after` that has no pause in it."""
    for start in np.arange(after, len(samples) / RATE - seconds, 0.01):
        piece = cut(samples, start, start + seconds)
        parts = np.array_split(piece, round(seconds / 0.05))
        if min(part.std() for part in parts) > LEVEL / 30 and piece.std() > LEVEL * 0.7:
            return round(start, 2), piece
    raise AssertionError("the voice never speaks for that long")


def noisy(samples, decibels, seed):
    noise = np.random.default_rng(seed).standard_normal(len(samples))
    return (samples + noise * LEVEL * 10 ** (-decibels / 20)).astype(np.float32)


def assert_copy(finding, source, target, seconds, edges=0.02):
    assert finding.grade == "confirmed"
    assert finding.b.start - finding.a.start == pytest.approx(target - source, abs=0.0005)
    assert finding.a.start == pytest.approx(source, abs=edges)
    assert finding.a.end == pytest.approx(source + seconds, abs=edges)
