from cmfindex.custody.replay import check_log
from cmfindex.ingest import publishing
from tests.evidence import voice, write

EDITS = {
    "UPDATE files SET ingested_at = ingested_at - interval '1 day'": "time of ingest",
    'UPDATE files SET archives = \'[["a.zip", "ab", 1]]\'': "the archive of",
    "UPDATE recordings SET duration = 5": "duration",
    "UPDATE recordings SET duration = 7": "duration",
    """UPDATE recordings SET metadata = '{"a": "b"}'""": "metadata",
    "UPDATE tokens SET name = 'eve'": "the index has the token 'eve'",
    "DELETE FROM tokens": "the log has the token 'ann'",
    "UPDATE tokens SET write = true": "rights",
    "UPDATE tokens SET cases = NULL": "rights",
    "UPDATE tokens SET revoked_at = NULL": "rights",
}


def fill(index, folder):
    index.ingest(write(folder / "a.wav", voice(1)))
    index.tokens.create("ann", cases=["calls"])
    index.tokens.revoke("ann")
    assert index.verify().ok


def problems_after(edit, database):
    with database.transaction() as connection, connection.begin_nested() as trial:
        connection.exec_driver_sql(edit)
        problems = check_log(connection, None).problems
        trial.rollback()
    return " ".join(problems)


def test_an_edited_row_is_caught(index, database, tmp_path):
    fill(index, tmp_path)
    for edit, problem in EDITS.items():
        assert problem in problems_after(edit, database), edit


def test_so_is_a_duration_that_the_log_does_not_state(index, database, tmp_path, monkeypatch):
    def brief(incoming, sha256, facts):
        return {"case": incoming.case, "path": incoming.path, "sha256": sha256}

    monkeypatch.setattr(publishing, "_entry", brief)
    fill(index, tmp_path)
    for edit in (edit for edit in EDITS if "duration" in edit):
        assert "not that of its stored audio" in problems_after(edit, database)
