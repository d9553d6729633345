from types import SimpleNamespace

import pytest

from cmfindex.findings.echoes import mark_echoes
from cmfindex.findings.matches import Match
from cmfindex.samples import RATE
from cmfindex.verify.examination import Copy

CHANNELS = {1: SimpleNamespace(sha256="call")}


def match(start, lag, **change):
    ends = start * RATE, (start + 1) * RATE
    figures = {"coherence": None, "pitch_distance": None, "inverted": False, "texture": None}
    copy = Copy(*ends, lag * RATE, "confirmed", 9.0, **({"gain_db": -15.0} | figures | change))
    return Match(1, 1, 5, copy)


@pytest.mark.parametrize(
    "change", [{}, {"stretch": 1.06}, {"stretch": 0.95}, {"stretch": 1.002, "semitones": -0.03}]
)
def test_an_echo_is_one_also_where_the_line_changed_its_tempo(change):
    first = match(2, 0.8, **change)
    [once] = mark_echoes([first], CHANNELS)
    assert (once.copy.grade, once.copy.cause, once.copy.dismissed) == ("possible", "echo", False)
    again = match(9, first.copy.lag_at(first.copy.stop) / RATE)
    assert [each.copy.dismissed for each in mark_echoes([first, again], CHANNELS)] == [True, True]


@pytest.mark.parametrize("change", [{"semitones": 1.0}, {"stretch": 1.06, "gain_db": 0.0}])
def test_no_echo_has_another_pitch_or_is_as_loud(change):
    matches = [match(2, 1.2, **change), match(9, 1.2, **change)]
    assert mark_echoes(matches, CHANNELS) == matches
