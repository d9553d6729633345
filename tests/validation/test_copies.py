from itertools import combinations

import numpy as np
import pytest
import soundfile

from cmfindex.comparisons import Interval
from cmfindex.results import Evidence, Finding, Range
from cmfindex.synthetic.editing import cut
from cmfindex.validation.alterations import AMOUNTS
from cmfindex.validation.conditions import RATE, Condition
from cmfindex.validation.copies import Copy, Paste, Take, plant_across, plant_inside
from cmfindex.validation.studies import Search, count
from cmfindex.validation.tally import Tally
from tests.validation.material import excerpts

PLAIN = Copy("source", Interval(2, 3), "target", Interval(7, 8), 1)
SLOWER = Copy("source", Interval(2, 4), "target", Interval(7, 9.2), 2)


def finding(a, b, names=("source", "target")):
    sides = (Range(f"x/{name}.wav", "0", 0, *at) for name, at in zip(names, (a, b), strict=True))
    return Finding("across", "confirmed", *sides, Evidence(1, None, None))


@pytest.mark.parametrize(
    ("copy", "reported", "true", "error"),
    [
        (PLAIN, finding((2, 3), (7, 8)), True, 0),
        (PLAIN, finding((7.1, 8), (2.1, 3), ("target", "source")), True, 0.1),
        (PLAIN, finding((2, 2.2), (7, 7.2)), True, None),
        (PLAIN, finding((2, 3), (7.03, 8.03)), False, None),
        (PLAIN, finding((0, 3), (5, 8)), False, None),
        (PLAIN, finding((2, 3), (7, 8), ("target", "source")), False, None),
        (PLAIN, finding((2, 3), (7, 8), ("other", "target")), False, None),
        (SLOWER, finding((3, 4), (8.14, 9.24)), True, 1.14),
        (SLOWER, finding((3, 4), (8, 9)), False, None),
    ],
)
def test_a_finding_is_true_by_its_files_offset_and_ranges(copy, reported, true, error):
    assert copy.explains(reported) == true
    assert copy.edge_error([reported]) == pytest.approx(error)


@pytest.mark.parametrize("alteration", [None, *AMOUNTS])
def test_no_place_is_used_twice_and_only_the_stated_ones_change(tmp_path, alteration):
    rng = np.random.default_rng(0)
    _, targets = plant_across(excerpts(tmp_path, 4, 4), [0.3, 0.7], rng, alteration)
    copies = [paste.copy for take in targets for paste in take.pastes]
    assert sorted(copy.length for copy in copies) == [0.3, 0.3, 0.7, 0.7]
    places = [(c.source, c.a) for c in copies] + [(c.target, c.b) for c in copies]
    for (name, one), (other_name, other) in combinations(places, 2):
        assert name != other_name or one.end < other.start or other.end < one.start
    take = targets[0]
    change = soundfile.read(take.write(tmp_path, Condition("clean"), rng))[0] - take.excerpt.load()
    for paste in take.pastes:
        inside = slice(round(paste.copy.b.start * RATE), round(paste.copy.b.end * RATE))
        assert np.abs(change[inside][-80:]).max() > 1e-4
        change[inside] = 0
    assert np.abs(change).max() < 1e-4


def test_a_copy_inside_is_the_audio_at_its_source(tmp_path):
    rng = np.random.default_rng(1)
    (take,) = plant_inside(excerpts(tmp_path, 1, 4), [0.3, 0.7], rng)
    samples = soundfile.read(take.write(tmp_path, Condition("clean"), rng))[0]
    assert len(take.pastes) == 2
    for paste in take.pastes:
        a, b = (cut(samples, r.start, r.end)[40:-40] for r in (paste.copy.a, paste.copy.b))
        assert a == pytest.approx(b, abs=1e-4)


def test_a_row_counts_each_copy_once_and_each_excerpt_s_time_once(tmp_path):
    first, second = excerpts(tmp_path, 2, 9)
    target = Take("target", second, [Paste(PLAIN, first)])
    search, tally = Search([Take("source", first)], [target]), Tally()
    wrong = finding((4, 5), (1, 2))
    halves = [finding((2, 2.5), (7, 7.5)), finding((2.1, 3), (7.1, 8))]
    assert count(tally, search, [*halves, wrong]) == [wrong]
    assert count(tally, search, []) == []
    row = tally.row("clean", [1, 2])
    assert [(each.found, each.planted) for each in row.lengths] == [(1, 2), (0, 0)]
    assert (row.false_findings, row.precision.value) == (1, 0.5)
    assert (row.false_per_hour.value, row.edge_error_ms.value) == pytest.approx((200, 100))
