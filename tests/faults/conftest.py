"""A case, what an undisturbed run makes of it, and the checks that follow every fault."""

import random
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from cmfindex import Index
from cmfindex.ingest import hash_index
from tests.evidence import CASE_COPIES, copies, row_counts, write_case
from tests.faults.tripwire import tripwire
from tests.servers import create_database, drop_database

ONE_RECORDING = 6
"""As the seconds of a batch, this makes each recording a commit of its own."""


def lasting_rows(index):
    """The rows of each table but those that record the jobs run so far."""
    history = dict.fromkeys(["log", "results", "rounds", "searches"])
    return row_counts(index.database) | history


@dataclass
class Undisturbed:
    folder: Path
    exchanges: int
    audio: dict
    rows: dict
    findings: list

    def points(self, count, seed):
        """One seeded point in each of `count` equal parts of the ingest."""
        rng, part = random.Random(seed), self.exchanges / count
        return [int((number + rng.random()) * part) + 1 for number in range(count)]

    def check_whole(self, index):
        """What is visible is complete and logged. Gives its hashes."""
        visible = {recording.sha256 for recording in index.recordings()}
        for sha256 in visible:
            np.testing.assert_array_equal(index.excerpt(sha256, 0, 0, 6), self.audio[sha256])
        assert index.verify().log.problems == []
        assert index.stats().recordings == len(visible)
        if visible:
            expected = [each for each in self.findings if {each.a.sha256, each.b.sha256} <= visible]
            found = index.audit(case=self.folder.name).findings
            assert [(each.a, each.b) for each in found] == [(each.a, each.b) for each in expected]
        return visible

    def check_resumes(self, index):
        """Running again leaves the very rows and findings of a run that nothing disturbed.

        The index is then emptied for the next fault.
        """
        assert index.audit(self.folder).findings == self.findings
        assert lasting_rows(index) == self.rows
        assert index.verify().ok
        index.remove(case=self.folder.name)


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr(hash_index, "BATCH_SECONDS", ONE_RECORDING)


@pytest.fixture(scope="session")
def undisturbed(server, tmp_path_factory):
    folder = write_case(tmp_path_factory.mktemp("faults") / "calls")
    url = create_database(server, "undisturbed", "TEMPLATE migrated")
    with Index(database=url, jobs=1) as index, pytest.MonkeyPatch.context() as patch:
        patch.setattr(hash_index, "BATCH_SECONDS", ONE_RECORDING)
        index.cases()
        with tripwire() as exchanges:
            recordings = index.ingest(folder).recordings
        result = index.audit(folder)
        audio = {each.sha256: index.excerpt(each.sha256, 0, 0, 6) for each in recordings}
        rows = lasting_rows(index)
    drop_database(server, "undisturbed")
    assert copies(result) == CASE_COPIES
    return Undisturbed(folder, len(exchanges), audio, rows, result.findings)
