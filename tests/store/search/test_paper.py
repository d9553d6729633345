from collections import defaultdict
from itertools import combinations
from math import comb

import numpy as np
import pytest

from cmfindex.fingerprint import paper as fingerprint
from cmfindex.samples import array_reader
from cmfindex.store.search import paper
from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.voice import speech


def brute_force(pieces, min_offset):
    """Intersect every tensor with every other."""
    tensors = defaultdict(set)
    for frames, vectors in pieces:
        for frame, vector in zip(frames.tolist(), vectors.tolist(), strict=True):
            tensors[frame, vector >> 14].add(vector)
    matches = []
    for first, second in combinations(sorted(tensors), 2):
        shared = tensors[first] & tensors[second]
        if len(shared) >= 3 and second[0] - first[0] >= min_offset:
            lags = [0, *((vector & 63) - 20 for vector in shared)]
            matches.append((first[0], *second, comb(len(shared), 3), min(lags), max(lags)))
    return sorted(matches, key=lambda match: (-match[3], match))


def random_band(seed, bins):
    """Tensors drawn from few vectors, the extreme ones among them, so that many intersect."""
    rng = np.random.default_rng(seed)
    satellites, lags = (
        axis.ravel() for axis in np.meshgrid([0, 1, 77, 128, 255], range(-20, 21, 5))
    )
    frames, vectors = [], []
    for bin_ in bins:
        for frame in rng.choice(100, 25, replace=False):
            chosen = rng.choice(len(lags), rng.integers(1, 20), replace=False)
            frames += [frame] * len(chosen)
            vectors += list(fingerprint.pack(np.array(bin_), satellites[chosen], lags[chosen]))
    return [(np.array(frames, np.int32), np.array(vectors, np.int32))]


@pytest.mark.parametrize(("seed", "min_offset"), [(0, 1), (1, 1), (2, 41)])
def test_the_subset_search_equals_a_brute_force_intersection(database, seed, min_offset):
    bands = [random_band(seed, [0, 1]), random_band(seed + 10, [128, 255])]
    search = paper.match_tensors(database, bands, min_offset=min_offset)
    assert len(search.matches) > 100
    assert search.matches.tolist() == brute_force(bands[0] + bands[1], min_offset)
    assert (search.common_subsets, search.truncated) == (0, False)


def test_it_equals_brute_force_on_speech_too(database):
    samples = speech(3, seed=1)
    samples = paste(samples, 2.0013, cut(samples, 0.3, 1))
    boxes = fingerprint.neighbourhood_boxes("cross", 150)
    peaks = fingerprint.find_peaks(array_reader(samples), len(samples), boxes)
    (band,) = map(list, fingerprint.tensor_bands(peaks))
    matches = paper.match_tensors(database, [band], min_offset=1).matches.tolist()
    assert len(matches) > 20
    assert matches == brute_force(band, 1)


@pytest.mark.parametrize("pieces", [2, 37])
def test_a_vector_meets_its_repeat_in_any_later_piece(database, pieces):
    (whole,) = random_band(5, [9])
    band = list(zip(*(np.array_split(column, pieces) for column in whole), strict=True))
    search = paper.match_tensors(database, [band], min_offset=1)
    assert search.matches.tolist() == brute_force([whole], 1)


def test_the_best_supported_matches_are_kept_whatever_the_bands(database, monkeypatch):
    monkeypatch.setattr(paper, "MAX_MATCHES", 30)
    low, high = random_band(3, [5]), random_band(4, [6])
    for bands in [low, high], [high, low], [low + high]:
        search = paper.match_tensors(database, bands, min_offset=1)
        assert search.truncated
        assert search.matches.tolist() == brute_force(low + high, 1)[:30]


@pytest.mark.parametrize(("uses", "pairs", "common"), [(1, 0, 0), (20, 190, 0), (21, 0, 4)])
def test_common_subsets_are_counted_and_not_paired(database, uses, pairs, common):
    frames = np.repeat(np.arange(uses, dtype=np.int32), 4)
    vectors = np.tile(np.arange(4, dtype=np.int32), uses)
    search = paper.match_tensors(database, [[(frames, vectors)]], min_offset=1)
    assert (len(search.matches), search.common_subsets) == (pairs, common)
