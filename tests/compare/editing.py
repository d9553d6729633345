"""Versions of synthetic speech, and their comparison without a database."""

from functools import cache

import numpy as np
import pytest

from cmfindex.compare.comparing import compare
from cmfindex.compare.sides import Side
from cmfindex.comparisons import Version
from cmfindex.samples import RATE, array_reader
from cmfindex.synthetic.voice import speech


@cache
def talk(seed=1, seconds=16):
    return speech(seconds, seed=seed, rate=RATE)


def part(samples, start, end=None):
    return samples[round(start * RATE) : None if end is None else round(end * RATE)]


def spliced(samples, *parts):
    """Each part is a range of `samples` in seconds, or audio of its own."""
    return np.concatenate([part(samples, *p) if isinstance(p, tuple) else p for p in parts])


def noisy(samples, decibels, seed=0):
    noise = np.random.default_rng(seed).standard_normal(len(samples))
    return samples + noise * samples.std() * 10 ** (-decibels / 20)


def moment(samples, seconds, after, loud=True):
    """The start of the loudest or quietest such stretch in the three seconds from `after`."""
    starts = after + np.arange(0, 3, 0.02)
    levels = [np.abs(part(samples, at, at + seconds)) ** 0.25 for at in starts]
    return round(
        float(starts[np.argmax([each.mean() * (1 if loud else -1) for each in levels])]), 2
    )


def compared(a, b):
    """Each is one channel, or a list of them."""
    sides, versions = [], []
    for audio in (a, b):
        channels = audio if isinstance(audio, list) else [audio]
        readers = {n: array_reader(np.asarray(x, np.float32)) for n, x in enumerate(channels)}
        sides.append(Side(readers, len(channels[0])))
        versions.append(Version("", "", len(channels[0]) / RATE, "pcm", RATE, list(readers)))
    return compare(*sides, *versions)


def assert_edits(differences, *wanted, slack=0.06):
    """Each wanted one is a kind, its range in A and its range in B. Lengths are held to 5 ms."""
    assert [each.kind for each in differences] == [kind for kind, *_ in wanted], differences
    for each, (_, a, b) in zip(differences, wanted, strict=True):
        found = (each.a.start, each.a.end, each.b.start, each.b.end)
        assert found == pytest.approx((*a, *b), abs=slack), each
        shift = (b[1] - b[0]) - (a[1] - a[0])
        assert each.b.seconds - each.a.seconds == pytest.approx(shift, abs=0.005), each
