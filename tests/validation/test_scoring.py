from pathlib import Path

import pytest

from cmfindex.results import Evidence, Finding, Range
from cmfindex.validation.excerpts import Excerpt
from cmfindex.validation.scoring import score, unplanted
from cmfindex.validation.trials import Plant, Trial


def finding(start, end, offset, grade="confirmed"):
    a, b = (Range("scratch", "0", 0, start + shift, end + shift) for shift in (0, offset))
    return Finding("within", grade, a, b, Evidence(1, None, None))


def trial(number, plant=None):
    place = Range("call.wav", "ab", 1, 100 * number, 100 * number + 18)
    return Trial(number, Excerpt(place, Path()), plant)


@pytest.mark.parametrize("plant", [Plant(2, 7, 1), Plant(7, 2, 1)])
@pytest.mark.parametrize(
    ("reported", "error"),
    [
        (finding(2, 3, 5), 0),
        (finding(7, 8, -5), 0),
        (finding(2.01, 2.7, 5.015), 0.3),
        (finding(2, 3, 5.025), None),
        (finding(4, 5, 5), None),
        (finding(0, 3, 5), None),
    ],
)
def test_a_finding_is_true_if_its_offset_and_most_of_its_range_are(plant, reported, error):
    assert plant.edge_error(reported) == pytest.approx(error)


OUTCOMES = {
    trial(0): [],
    trial(1): [finding(1, 2, 4), finding(3, 4, 9, "possible")],
    trial(2, Plant(2, 7, 1)): [finding(2.004, 3, 5), finding(2.5, 3, 5)],
    trial(3, Plant(2, 7, 1)): [finding(2, 3.02, 5, "possible"), finding(9, 10, 3)],
    trial(4, Plant(2, 7, 0.2)): [],
}


@pytest.mark.parametrize(
    ("confirmed_only", "found", "false", "precision", "hourly", "edge"),
    [(True, 1, 2, 1 / 3, 100, 4), (False, 2, 3, 2 / 5, 200, 12)],
)
def test_rates_of_a_known_outcome(confirmed_only, found, false, precision, hourly, edge):
    rates = score("clean", OUTCOMES, confirmed_only=confirmed_only)
    counts = [(each.length, each.planted, each.found, each.recall.value) for each in rates.lengths]
    assert counts == [(0.2, 1, 0, 0), (1, 2, found, found / 2)]
    assert (rates.false_findings, rates.control_findings) == (false, false - 1)
    assert rates.precision.value == pytest.approx(precision)
    assert rates.false_per_hour.value == pytest.approx(hourly)
    assert rates.edge_error_ms.value == pytest.approx(edge)


def test_findings_in_controls_are_placed_in_the_original_file():
    first, _ = unplanted("clean", OUTCOMES)
    assert first.finding.a == Range("call.wav", "ab", 1, 101, 102)
    assert first.finding.b == Range("call.wav", "ab", 1, 105, 106)
