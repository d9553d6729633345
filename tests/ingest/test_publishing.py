import numpy as np
import pytest

from cmfindex.ingest import hash_index
from cmfindex.ingest.publishing import batches


@pytest.mark.parametrize("seed", range(20))
def test_batches_hold_every_item_once_and_stay_under_the_cap(seed):
    rng = np.random.default_rng(seed)
    lengths = rng.exponential(hash_index.BATCH_SECONDS / rng.choice([1, 10, 100]), rng.integers(60))
    items = (lengths * (rng.random(len(lengths)) > 0.2)).tolist()
    made = list(batches(items, float, int(rng.integers(1, 5))))
    assert [item for batch in made for item in batch] == items
    assert all(sum(b) <= hash_index.BATCH_SECONDS or np.count_nonzero(b) == 1 for b in made)


def test_work_is_shared_evenly_and_known_recordings_need_no_second_worker():
    assert [len(batch) for batch in batches([10] * 8, float, 2)] == [4, 4]
    assert [len(batch) for batch in batches([0] * 8, float, 2)] == [8]
