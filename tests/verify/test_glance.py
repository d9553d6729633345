"""The glance spares the examination of a voice on the same note, and never that of a copy."""

import numpy as np
import pytest

from cmfindex.samples import RATE
from cmfindex.search.kinds import INDEXED
from cmfindex.synthetic.voice import speech
from cmfindex.verify.alignment import CUES, SPAN, align
from cmfindex.verify.glance import WIDTH, glance
from cmfindex.verify.network import network
from cmfindex.verify.screening import CODING_INPUTS, Bars, at_a_glance, screen_inputs

MIDDLE = slice((WIDTH - SPAN) // 2, (WIDTH + SPAN) // 2)
BRIEF = slice(WIDTH // 2 - RATE // 10, WIDTH // 2 + RATE // 10)


def voices(seed, count=12):
    """Excerpts that are loud in the middle."""
    rows = speech(20, seed=seed, rate=RATE)[: 30 * WIDTH].reshape(-1, WIDTH)
    return rows[np.argsort(-rows[:, BRIEF].std(axis=1))[:count]].astype(np.float32)


def passed(a, b, promise, bars):
    inputs = screen_inputs(align(a[:, MIDDLE], b[:, MIDDLE])[1], [0] * len(a))
    return bars.passed_by(np.full(len(a), promise), at_a_glance(a, b, inputs))


@pytest.mark.parametrize("bars", [Bars(-3), INDEXED.bars])
@pytest.mark.parametrize(("snr", "gain"), [(60, 1), (10, 1), (20, -0.1)])
def test_brief_copies_pass_though_the_screen_barely_let_them(snr, gain, bars):
    a, b = voices(1), voices(2)
    b[:, BRIEF] = a[:, BRIEF]
    hiss = np.random.default_rng(snr).normal(0, a.std() * 10 ** (-snr / 20), (2, *a.shape))
    assert passed(np.float32(a + hiss[0]), np.float32(gain * (b + hiss[1])), -3, bars).all()


def test_two_voices_that_slide_through_one_note_are_mostly_dismissed():
    rng, times = np.random.default_rng(0), (np.arange(WIDTH) - WIDTH / 2) / RATE
    glides = np.array([1, -1])[:, None, None] * rng.uniform(5, 20, (2, 12, 1))
    turns = rng.uniform(110, 220, (12, 1)) * times + glides * times**2
    notes = sum(np.cos(2 * np.pi * n * turns) / n**2 for n in range(1, 16))
    a, b = np.float32(notes + rng.normal(0, 0.01, notes.shape))
    assert passed(a, b, 0, Bars(-3)).mean() < 0.25
    assert passed(a, b, 12, INDEXED.bars).mean() < 0.25


def test_figures_are_the_networks_inputs_and_do_not_depend_on_the_batch_or_the_level():
    a, b = voices(3), voices(4)
    a[0], b[1], a[2], b[2] = 0, 0, 0, 0
    together, alone = glance(a, b), glance(a[5:6] * np.float32(2.0**-40), b[5:6])
    assert [*together, *CUES, *CODING_INPUTS] == network("glance").inputs
    assert np.isfinite(list(together.values())).all()
    assert [each[5] for each in together.values()] == pytest.approx(
        [each[0] for each in alone.values()], abs=1e-3
    )
