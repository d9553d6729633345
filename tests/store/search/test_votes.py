from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from cmfindex.fingerprint.hashing import HASH
from cmfindex.store.search import offered, votes

EVERYTHING = votes.VoteRules(tolerance=4, least=1, best=10**6, strong=10**6, cap=10**6)


def random_hashes(rng, count):
    rows = np.empty(count, HASH)
    rows["hash"], rows["time"] = rng.integers(0, 40, count), rng.permutation(3000)[:count]
    rows["detail"] = rng.integers(0, 256, count) << 24
    return rows


def tally(sought, stored, allowed=lambda lag: True):
    """(source, weight) of every group, counted pair by pair."""
    groups = defaultdict(list)
    for key, time, detail in sought.tolist():
        for source, rows in stored.items():
            for _, when, other in rows[rows["hash"] == key].tolist():
                distance = ((detail ^ other) & 0xFFFFFFFF).bit_count()
                if distance <= 4 and allowed(when - time):
                    groups[source, time // 512, (when - time + 16) // 32].append(5 - distance)
    return sorted((key[0], sum(weights)) for key, weights in groups.items())


def summary(proposal):
    return sorted((each.source, each.weight) for each in proposal.candidates)


@pytest.mark.parametrize("later", [False, True])
def test_votes_among_offered_hashes_equal_a_count_of_all_pairs(database, later):
    rows = random_hashes(np.random.default_rng(7), 300)
    with database.transaction() as connection:
        proposal = votes.among(connection, rows, rows, EVERYTHING, apart=100, later=later)
    expected = tally(rows, {votes.OFFERED: rows}, lambda lag: lag <= -100 or (later and lag >= 100))
    assert summary(proposal) == expected


@pytest.mark.parametrize("seed", range(6))
def test_bars_and_parts_change_no_vote_among_offered_hashes(database, monkeypatch, seed):
    rows = random_hashes(np.random.default_rng(seed), 900)
    rows["time"] = rows["time"].astype(np.int64) ** 3 // 600_000  # Busy moments, then quiet ones.
    rules = votes.VoteRules(tolerance=4, least=2, best=1 + seed, strong=9 + 4 * seed, cap=22)
    with database.transaction() as connection:
        count = partial(votes.among, connection, rows, rows, rules, apart=100, later=seed % 2)
        with monkeypatch.context() as plain:
            plain.setattr(votes, "_heavy_first", lambda count, hits, _: count(hits, rules.least))
            expected = count()
        monkeypatch.setattr(offered, "_PAIRS_AT_ONCE", 2000)
        assert count() == expected
    assert len(expected.candidates) > 20


def test_the_cap_keeps_the_earliest_offered_hashes_and_is_counted(database):
    rows = np.array([(7, 3000, 0), (7, 1000, 0), (7, 2000, 0), (8, 0, 0), (8, 50, 0)], HASH)
    sought, rules = np.array([(7, 9000, 0), (8, 50, 0)], HASH), replace(EVERYTHING, cap=2)
    with database.transaction() as connection:
        proposal = votes.among(connection, sought, rows, rules, apart=100, later=False)
        for nothing in ((sought[:0], rows), (sought, rows[:0])):
            assert votes.among(connection, *nothing, rules, apart=100, later=False) == ([], 0)
    assert [each.lag for each in proposal.candidates] == [-8000, -7000]
    assert proposal.capped == 1
