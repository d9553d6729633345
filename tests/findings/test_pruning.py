from itertools import combinations

import numpy as np
import pytest

from cmfindex.findings.grouping import number_groups
from cmfindex.findings.pruning import without_implied
from cmfindex.results import Evidence, Finding, Range


def finding(a, b, seconds, grade="confirmed"):
    sides = [Range(name, name, 0, start, start + seconds) for name, start in (a, b)]
    return Finding("within" if a[0] == b[0] else "across", grade, *sides, Evidence(1, None, 1.0))


@pytest.mark.parametrize("seed", range(10))
def test_all_pairs_of_any_pieces_shrink_to_one_finding_an_occurrence(seed):
    rng = np.random.default_rng(seed)
    slots = [(f"file {f}", 10.0 * s + rng.random()) for f in range(6) for s in range(6)]
    pieces = np.split(rng.permutation(len(slots))[:24], [2, 7, 15])
    found = []
    for piece in pieces:
        seconds = rng.uniform(0.3, 4)
        for i, j in combinations(sorted(piece), 2):
            found.append(finding(slots[i], slots[j], seconds + rng.uniform(-0.02, 0.02)))
    kept, groups = number_groups(without_implied(found))
    assert sorted(len(group.occurrences) for group in groups) == sorted(map(len, pieces))
    assert len(kept) == 24 - len(pieces)
    shuffled = [found[place] for place in rng.permutation(len(found))]
    assert number_groups(without_implied(shuffled)) == (kept, groups)


def test_a_finding_at_another_lag_is_not_implied():
    found = [finding(("a", 0), ("b", 0), 9), finding(("b", 0), ("c", 0), 9)]
    assert len(without_implied([*found, finding(("a", 1), ("c", 5), 1)])) == 3
    assert len(without_implied([*found, finding(("a", 1), ("c", 1), 1)])) == 2


def test_possible_findings_never_displace_a_confirmed_one():
    weak = [finding(("a", 0), ("a", 5), 2, "possible"), finding(("a", 5), ("b", 0), 2, "possible")]
    sure = finding(("a", 0), ("b", 0), 1)
    assert sure in without_implied([*weak, sure])
