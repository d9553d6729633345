import pytest

from cmfindex.findings.altered import settle
from cmfindex.findings.matches import Match
from cmfindex.verify.examination import Copy


def match(start, stop, grade="confirmed", coherence=None, **others):
    copy = Copy(start, stop, 50_000, grade, 8.0, coherence, None, 0.0, False, None, **others)
    return Match(1, 2, 5, copy)


WHOLE = match(0, 24_000, fine_structure=0.3, direct_sound=0.5)


@pytest.mark.parametrize(
    "plain",
    [
        [match(0, 5000, coherence=0.6), match(15_000, 23_000, coherence=0.7)],
        [match(0, 24_000, "possible", 0.5)],
    ],
)
def test_a_copy_in_a_room_takes_the_place_of_its_blurred_parts(plain):
    assert settle([WHOLE], plain) == [WHOLE]


@pytest.mark.parametrize(
    "plain",
    [
        [match(500, 23_000, coherence=0.6)],
        [match(start, start + 7000, coherence=0.7) for start in (0, 8500, 17_000)],
        [match(0, 5000, coherence=0.99), match(15_000, 23_000, coherence=0.99)],
        [match(0, 9000, "possible", 0.6, cause="music or machinery")],
    ],
)
def test_plain_matches_stay_if_they_are_whole_or_clear_or_have_a_cause(plain):
    assert settle([WHOLE], plain) == plain
