import pytest

from cmfindex.report.wording import change, clock, file_name, shorten, span
from cmfindex.results import Evidence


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


@pytest.mark.parametrize(
    ("speed", "semitones", "words"),
    [
        (1, 0, ""),
        (1.0000001, None, ""),
        (0.9998, 0, "clock drift of 200 ppm"),
        (1.0006, 0.01, "0.06% faster"),
        (0.958, 0, "4.2% slower, same pitch"),
        (0.958, None, "4.2% slower"),
        (1.05, 0.84, "5.0% faster, 0.84 semitones higher"),
        (1, -1.5, "same speed, 1.50 semitones lower"),
    ],
)
def test_change(speed, semitones, words):
    assert change(Evidence(0, None, None, stretch=1 / speed, semitones=semitones)) == words


def test_a_name_keeps_both_ends():
    assert shorten("WhatsApp Audio 2026-04-17 at 10.32.11.opus", 24) == "WhatsApp Au…0.32.11.opus"
    assert shorten("a.wav", 5) == "a.wav"
