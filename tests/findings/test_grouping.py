import random

import pytest

from cmfindex.findings.grouping import number_groups
from cmfindex.results import Evidence, Finding, Range


def finding(a, a_start, b, b_start, seconds, channels=(0, 0), stretch=1.0):
    first = Range(a, a, channels[0], a_start, a_start + seconds)
    second = Range(b, b, channels[1], b_start, b_start + seconds * stretch)
    kind = "within" if a == b else "across"
    return Finding(kind, "confirmed", first, second, Evidence(9, None, 1.0))


def places(group):
    return [(each.path, round(each.start, 3)) for each in group.occurrences]


@pytest.mark.parametrize("seed", range(4))
def test_an_occurrence_is_listed_in_every_version_that_holds_it(seed):
    findings = [
        finding("a", 5, "b", 0, 55),
        finding("b", 20, "c", 0, 30, stretch=1.1),
        finding("a", 40, "note", 10, 1.5),
    ]
    random.Random(seed).shuffle(findings)
    numbered, groups = number_groups(findings)
    [phrase] = [f for f in numbered if f.b.path == "note"]
    assert places(groups[phrase.group - 1]) == [("a", 40), ("b", 35), ("c", 16.5), ("note", 10)]
    assert len(groups) == 2


def test_two_phrases_that_meet_through_a_longer_match_are_one_group():
    long, one = finding("a", 0, "b", 3, 60), finding("a", 10, "x", 1, 1)
    numbered, _ = number_groups([long, one, finding("b", 13, "y", 2, 1)])
    assert len({f.group for f in numbered if f.b.path in "xy"}) == 1


def test_one_paste_on_two_channels_is_one_group_and_two_pastes_are_two():
    left = finding("a", 3, "a", 33, 1.5)
    for target, count in ((33, 1), (20, 2)):
        _, groups = number_groups([left, finding("a", 3, "a", target, 1.5, channels=(1, 1))])
        assert len(groups) == count
