import numpy as np
import pytest
import soxr

from cmfindex.report.pair import pairs, remainder_db
from cmfindex.samples import RATE
from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.voice import speech
from tests.report.scene import excerpts, finding, no_audio, place, voice


@pytest.fixture(scope="module")
def source():
    return speech(4, seed=4, rate=2 * RATE)


def shown(source, at, gain=1.0, error=0.0, **measured):
    """A copy made at twice the analysis rate, so that it can land between two samples."""
    edited = paste(source, at, gain * cut(source, 0.5, 1.5))
    audio = excerpts({"x": soxr.resample(edited, 2 * RATE, RATE)})
    copy = finding(place("x", 0.5, 1), place("x", at + error, 1), **measured)
    return list(pairs(copy, audio).values())


@pytest.mark.parametrize("at", [2.5, 2.5 + 0.5 / RATE])
@pytest.mark.parametrize("gain", [1.0, 0.1, -2.0])
def test_a_copy_cancels_at_any_offset_level_and_polarity(source, at, gain):
    assert remainder_db(shown(source, at, gain, inverted=gain < 0)) < -40


def test_the_stated_offset_is_what_is_shown(source):
    assert remainder_db(shown(source, 2.5, error=0.003)) > -6


def test_an_offset_known_only_to_a_frame_is_refined(source):
    assert remainder_db(shown(source, 2.5 + 0.5 / RATE, error=0.003, coherence=None)) < -30


def test_unrelated_audio_leaves_what_the_report_says_it_does():
    unrelated = finding(place("x", 1, 5), place("y", 1, 5))
    audio = excerpts({"x": voice(1), "y": voice(2)})
    assert remainder_db(list(pairs(unrelated, audio).values())) == pytest.approx(3, abs=0.5)


def test_a_long_copy_costs_no_more_audio_than_a_short_one():
    asked = []

    def excerpt(sha256, channel, start, end):
        asked.append(end - start)
        return np.ones(round((end - start) * RATE), np.float32)

    first, last = pairs(finding(place("x", 100, 600), place("y", 7200, 600)), excerpt).values()
    assert sum(asked) < 17
    assert first.b_time + first.match.start / RATE == pytest.approx(7200)
    assert last.b_time + last.match.stop / RATE == pytest.approx(7800)


def test_missing_audio_has_no_remainder():
    (pair,) = pairs(finding(place("x", 1, 1), place("y", 1, 1)), no_audio).values()
    assert (pair.a, pair.b, remainder_db([pair])) == (None, None, None)


@pytest.mark.parametrize("stretch", [1.0004, 0.95])
def test_a_drift_or_a_change_of_speed_is_undone(source, stretch):
    changed = soxr.resample(source, 2 * RATE, RATE * stretch)
    audio = excerpts({"x": soxr.resample(source, 2 * RATE, RATE), "y": changed})
    copy = finding(place("x", 1, 2), place("y", stretch, 2 * stretch), stretch=stretch)
    shown = pairs(copy, audio)
    assert remainder_db(list(shown.values())) < -20
    captions = ["A and B, as they are", "A and B, with the change to B undone"]
    assert list(shown) == (captions if stretch == 0.95 else [""])
