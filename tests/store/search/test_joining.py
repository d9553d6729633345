from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

from cmfindex.fingerprint.hashing import SHAPED_HASH
from cmfindex.store.database import driver
from cmfindex.store.search import ballots, postings, sifting
from cmfindex.store.search.joining import Join, Reach
from cmfindex.store.search.votes import VoteRules

EVERYTHING = VoteRules(tolerance=4, least=1, best=10**6, strong=10**6, cap=10**6)


def random_hashes(rng, count):
    rows = np.zeros(count, SHAPED_HASH)
    rows["hash"] = rng.integers(0, 9, count) * 2560 + rng.choice([0, 7, 128, 255], count)
    rows["time"] = np.sort(rng.permutation(3000)[:count])
    rows["shape"] = rng.integers(0, 256, count, np.uint64) << np.uint64(56)
    return rows


def same_hashes(*keys):
    return np.array([(key, 1000, 0, 0) for key in keys], SHAPED_HASH)


def answer(database, join, channel_ids, *unstored):
    with database.transaction(snapshot=True) as connection:
        return join.run(connection, channel_ids, *unstored)


def tally(sought, partners, reach, cap):
    """(source, weight) of every group, counted pair by pair."""
    groups = defaultdict(int)
    for key, time, _, shape in sought.tolist():
        close = [
            (source, when, distance)
            for source in range(reach.first, reach.stop)
            for _, when, _, other in partners[source][partners[source]["hash"] == key].tolist()
            if (distance := (shape ^ other).bit_count()) <= 4
        ]
        for source, when, distance in close[:cap]:
            too_near = source in reach.simultaneous and abs(when - time) < reach.apart
            if not too_near and (reach.before is None or when < min(reach.before, time)):
                groups[source, time // 512, (when - time + 16) // 32] += 5 - distance
    return sorted((key[0], weight) for key, weight in groups.items())


@pytest.mark.parametrize("seed", range(4))
def test_votes_equal_a_count_of_all_pairs_however_the_work_is_cut(
    database, channel_ids, store, monkeypatch, seed
):
    if seed % 2:
        for module, name, value in (
            (ballots, "_MOST_HELD", 40),
            (postings, "_AT_ONCE", 50),
            (postings, "_IN_A_ROW", 7),
            (sifting, "_FIRST_LOOK", 2),
            (sifting, "_PAIRS_AT_ONCE", 64),
        ):
            monkeypatch.setattr(module, name, value)
    rng = np.random.default_rng(seed)
    held = {channel: random_hashes(rng, 200) for channel in rng.permutation(channel_ids).tolist()}
    *stored, unstored = held
    for segment in (stored[:1], stored[1:]):
        store({channel: held[channel] for channel in segment})
    order = [each for each in rng.permutation(channel_ids).tolist() if each != stored[1]]
    reaches = [Reach(0, 4), Reach(1, 3, range(2, 3), 700), Reach(3, 4, before=2000), Reach(2, 2)]
    asked = [(random_hashes(rng, 120), reach, cap) for reach in reaches for cap in (3, 10**6)]
    join = Join()
    for sought, reach, cap in asked:
        join.add(sought, reach, replace(EVERYTHING, cap=cap))
    proposals = answer(database, join, order, postings.of_channel(unstored, held[unstored]))
    partners = [held[channel] for channel in order]
    for (sought, reach, cap), proposal in zip(asked, proposals, strict=True):
        found = sorted((each.source, each.weight) for each in proposal.candidates)
        assert found == tally(sought, partners, reach, cap)
        assert bool(found) == (reach.first < reach.stop)
        assert bool(proposal.capped) == (bool(found) and cap == 3)


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 1, 0, 2)])
def test_the_cap_keeps_the_first_partners_in_any_order_of_loading(
    database, channel_ids, store, order
):
    for place in order:
        store({channel_ids[place]: same_hashes(7)})
    join = Join()
    join.add(same_hashes(7), Reach(1, 4), replace(EVERYTHING, cap=2))
    [proposal] = answer(database, join, channel_ids)
    assert ({each.source for each in proposal.candidates}, proposal.capped) == ({1, 2}, 1)


def test_a_join_of_few_hits_writes_nothing(database, channel_ids, store):
    store({channel_ids[0]: same_hashes(7)})
    join = Join()
    join.add(same_hashes(7), Reach(0, 5), EVERYTHING)
    with database.transaction(snapshot=True) as connection:
        driver(connection).execute("SET TRANSACTION READ ONLY")
        [proposal] = join.run(connection, channel_ids)
    assert [each.source for each in proposal.candidates] == [0]


def test_strong_groups_pass_beyond_the_best_few(database, channel_ids, store):
    store({channel: same_hashes(*range(n + 1)) for n, channel in enumerate(channel_ids[:4])})
    join = Join()
    join.add(same_hashes(*range(4)), Reach(0, 4), replace(EVERYTHING, best=1, strong=15))
    [proposal] = answer(database, join, channel_ids)
    assert {each.source for each in proposal.candidates} == {2, 3}


def test_a_sound_that_recurs_without_end_is_sifted_only_as_far_as_the_cap(monkeypatch):
    compared, close = [], sifting._close

    def counted(*arguments):
        compared.append(arguments[4].sum())
        return close(*arguments)

    monkeypatch.setattr(sifting, "_close", counted)
    ours, theirs = np.zeros(100, np.uint64), np.zeros(10**6, np.uint64)
    parts = list(
        sifting.sift(ours, theirs, (np.zeros(100, int), np.full(100, 10**6)), np.full(100, 4), 32)
    )
    assert sum(len(each.seekers) for each, _ in parts) == 3200
    assert sum(compared) < 100 * 1000


def test_a_common_hash_needs_closer_shapes_and_a_rare_one_keeps_its_tolerance(
    database, channel_ids, store
):
    rare, common = same_hashes(*[1] * 4), same_hashes(*[2] * 8)
    for rows in (rare, common):
        rows["time"] = 1000 * np.arange(len(rows))
        rows["shape"][:4] = 0b1, 0b11, 0b111, 0b1111
    common["shape"][4:] = 0xFF
    store({channel_ids[0]: np.concatenate([rare, common])})
    join = Join()
    for key in (1, 2):
        join.add(same_hashes(key), Reach(0, 1), replace(EVERYTHING, common=4))
    proposals = answer(database, join, channel_ids[:1])
    assert [[each.weight for each in p.candidates] for p in proposals] == [[4, 3, 2, 1], [4, 3]]
