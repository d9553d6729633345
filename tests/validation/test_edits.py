from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from cmfindex.comparisons import Difference, Interval
from cmfindex.validation.design import Design
from cmfindex.validation.edits import KINDS, Edit, count, edit, plan
from cmfindex.validation.tally import Tally
from tests.validation.material import excerpts


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("length", [400, 3000])
def test_the_stated_places_account_for_the_whole_edit(kind, length):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        first, other = rng.random(length), rng.random(length // 2)
        second, a, b = edit(first, kind, 100, other, rng)
        rest = first if kind == "repeated" else np.delete(first, a)
        assert np.array_equal(np.delete(second, b), rest)
        assert len(first[a]) == (0 if kind == "inserted" else 100)
        assert len(second[b]) == (0 if kind == "removed" else 100)
        if kind in ("moved", "repeated"):
            assert np.array_equal(first[a], second[b])
            assert b.start - a.start > 100
        else:
            assert a.start == b.start
            assert np.isin(second[b], other).all()


@pytest.mark.parametrize("available", [2, 4, 9])
def test_each_edit_is_planned_as_often_however_few_the_excerpts(available):
    pairs = list(plan(Design("default", None, [0.2, 1], ["clean"], 3, 4, 0), range(available)))
    wanted = Counter(each for pair in pairs for each in pair.wanted)
    assert wanted == {(kind, length): 3 for kind in KINDS for length in (0.2, 1)}
    assert all(len(set(pair.excerpts)) == len(pair.wanted) + 1 for pair in pairs)


def test_a_difference_of_another_kind_or_place_is_false(tmp_path):
    planted = Edit("removed", 1, *excerpts(tmp_path, 1, 4), Interval(1, 2), Interval(1, 1))
    right = Difference("removed", Interval(1.1, 2.1), Interval(1.1, 1.1))
    tallies = {kind: Tally() for kind in KINDS}
    count(tallies, [planted], [right])
    count(tallies, [planted], [replace(right, kind="moved"), replace(right, a=Interval(1, 2.3))])
    removed, moved = (tallies[kind].row(kind, [1]) for kind in ("removed", "moved"))
    assert (removed.lengths[0].found, removed.lengths[0].planted) == (1, 2)
    assert (removed.false_findings, moved.false_findings) == (1, 1)
