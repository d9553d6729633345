import pytest

from cmfindex.report.wording import clock, file_name, span


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0, "0:00.000"), (59.9996, "1:00.000"), (80.117, "1:20.117"), (36061.5, "10:01:01.500")],
)
def test_clock(seconds, text):
    assert clock(seconds, decimals=3) == text


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0.6, "0.60 s"), (59.999, "1 min 0 s"), (3599.9, "1 h 0 min"), (360_060, "100 h 1 min")],
)
def test_span(seconds, text):
    assert span(seconds) == text


def test_an_undecodable_byte_stays_in_the_file_name():
    assert file_name(r"case/caf\xe9.wav") == r"caf\xe9.wav"
