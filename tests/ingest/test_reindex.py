import shutil

import pytest

from cmfindex import DatabaseError, FormatError
from cmfindex.ingest import hash_index
from tests.evidence import row_counts, voice, write, write_case


def interrupt(step, done, total):
    if done:
        raise KeyboardInterrupt


def test_hashes_are_rebuilt_without_the_originals(index, tmp_path):
    before = index.audit(write_case(tmp_path / "calls"))
    rows = row_counts(index.database)
    shutil.rmtree(tmp_path / "calls")
    with index.database.transaction() as connection:
        hash_index.clear(connection)
    assert index.reindex() == 3
    assert index.audit(case="calls").findings == before.findings != []
    assert row_counts(index.database) == rows | {"log": rows["log"] + 2, "results": 2}


def test_an_interrupted_reindex_refuses_searches_until_it_is_resumed(index, tmp_path, monkeypatch):
    before = index.audit(write_case(tmp_path / "calls"))
    monkeypatch.setattr(hash_index, "BATCH_SECONDS", 6)
    with pytest.raises(KeyboardInterrupt):
        index.reindex(progress=interrupt)
    for job in (index.audit, index.query, index.ingest):
        with pytest.raises(FormatError, match="being rebuilt"):
            job(tmp_path / "calls/a.wav")
    assert index.reindex() == 2
    assert index.audit(case="calls").findings == before.findings


def test_an_ingest_survives_a_reindex_between_its_halves(index, tmp_path):
    once = [index.reindex]

    def meddle(step, done, total):
        if step == "Indexing" and once:
            once.pop()()

    index.ingest(write(tmp_path / "a.wav", voice(1)), progress=meddle)
    assert (once, len(index.recordings()), index.stats().unfinished) == ([], 1, {})


def test_neither_an_audit_nor_another_reindex_is_undercut(index, tmp_path):
    index.ingest(write_case(tmp_path / "calls"))
    refusals = set()

    def meddle(step, done, total):
        with pytest.raises(DatabaseError) as refusal:
            index.reindex()
        refusals.add(str(refusal.value).partition(" is running")[0])

    index.audit(case="calls", progress=meddle)
    index.reindex(progress=meddle)
    assert refusals == {"an audit", "another reindex"}
