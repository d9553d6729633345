"""Jobs that run at once on one index."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import nullcontext

import pytest

from cmfindex import NotFoundError
from cmfindex.ingest import storing
from cmfindex.search import audit
from tests.evidence import CASE_COPIES, copies, names, row_counts
from tests.faults.tripwire import tripwire


@pytest.mark.parametrize("cases", [(None, None), ("calls", "other")])
def test_two_ingests_of_the_same_files_at_once(index, undisturbed, monkeypatch, cases):
    together, store = threading.Barrier(2, timeout=120), storing.store

    def store_together(*arguments):
        together.wait()
        store(*arguments)

    monkeypatch.setattr(storing, "store", store_together)
    with ThreadPoolExecutor(2) as pool:
        done = list(pool.map(lambda case: index.ingest(undisturbed.folder, case=case), cases))
    assert [len(each.recordings) for each in done] == [3, 3]
    assert sum(len(each.added) for each in done) == len(index.log()) == 3 * len(set(cases))
    if "other" in cases:
        assert index.remove(case="other").deleted == []
    undisturbed.check_resumes(index)


def test_a_removal_at_any_point_of_an_audit(index, undisturbed, monkeypatch):
    folder, compare = undisturbed.folder, audit.search_channels

    def audit_with_removal(point):
        """A removal before that exchange of the search. Gives how many exchanges it has."""
        lengths = []

        def remove(connection):
            removals.append(pool.submit(index.remove, folder / "a.wav"))
            # It has to wait where the search holds a lock on the recording.
            wait(removals, timeout=2)

        def disturbed(*arguments, **options):
            with tripwire(None if lengths else point, remove) as exchanges:
                lengths.append(exchanges)
                found = compare(*arguments, **options)
            wait(removals)
            return found

        removals = []
        with ThreadPoolExecutor(1) as pool:
            index.ingest(folder)
            with monkeypatch.context() as patch:
                patch.setattr(audit, "search_channels", disturbed)
                result = index.audit(case="calls")
            if point:
                assert names(removals[0].result().files) == ["a.wav"]
                assert copies(result) == CASE_COPIES[1:]
                assert (names(result.skipped), len(result.recordings)) == (["a.wav"], 2)
            undisturbed.check_resumes(index)
        return len(lengths[0])

    count = audit_with_removal(None)
    for point in random.Random(4).sample(range(1, count + 1), 6):
        audit_with_removal(point)


@pytest.mark.parametrize("removed", [True, False])
def test_a_failed_search_is_repeated_only_after_a_removal(index, undisturbed, monkeypatch, removed):
    compare = audit.search_channels

    def fail_once(*arguments, **options):
        monkeypatch.setattr(audit, "search_channels", compare)
        if removed:
            index.remove(undisturbed.folder / "a.wav")
        raise ValueError("the audio vanished")

    monkeypatch.setattr(audit, "search_channels", fail_once)
    with nullcontext() if removed else pytest.raises(ValueError, match="vanished"):
        assert copies(index.audit(undisturbed.folder)) == CASE_COPIES[1:]


def test_a_recording_removed_between_the_halves_of_an_ingest_is_read_again(index, undisturbed):
    index.ingest(undisturbed.folder, case="old")
    once = ["old"]

    def meddle(step, done, total):
        if step == "Indexing" and once:
            assert len(index.remove(case=once.pop()).deleted) == 3

    assert len(index.ingest(undisturbed.folder, progress=meddle).added) == 3
    undisturbed.check_resumes(index)


@pytest.mark.parametrize("moment", ["Reading files", "Indexing"])
def test_a_case_removed_during_its_ingest_ends_it_and_leaves_nothing(index, undisturbed, moment):
    def meddle(step, done, total):
        if step == moment and done and once:
            index.remove(case=once.pop())

    once = ["calls"]
    with pytest.raises(NotFoundError, match="was removed while"):
        index.ingest(undisturbed.folder, progress=meddle)
    left = {table for table, rows in row_counts(index.database).items() if rows}
    assert left == {"hash_format", "log"}
