"""Whatever cuts an upload short, its file is on the disk if and only if the index names it."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from cmfindex.errors import DatabaseError
from cmfindex.ingest import intake
from tests.servers import wait_until
from tests.service.lab import SHORT, begun, kept, status, upload

STEPS = ["stage", "publish", "_conclude"]
"""Of an ingest. The file is in the index once `publish` has returned."""


def before(monkeypatch, step, action):
    original = getattr(intake, step)
    monkeypatch.setattr(intake, step, lambda *given: (action(), original(*given))[1])


def lose_database(*_):
    raise DatabaseError("the connection was lost")


def revoke_all(index):
    for token in index.tokens.all():
        index.tokens.revoke(token.name)


@pytest.mark.parametrize("step", STEPS)
def test_a_failed_upload_stays_only_if_it_was_indexed(serve, index, tmp_path, monkeypatch, step):
    before(monkeypatch, step, lose_database)
    assert upload(serve(index)).status_code == 503
    assert len(kept(tmp_path)) == len(index.recordings()) == (step == "_conclude")
    assert index.verify().ok


@pytest.mark.parametrize("step", ["publish", "_conclude"])
def test_it_is_settled_when_the_database_is_back(serve, index, tmp_path, monkeypatch, step):
    with monkeypatch.context() as outage:
        before(outage, step, lose_database)
        outage.setattr("cmfindex.custody.casework.refers_to", lose_database)
        assert upload(serve(index)).status_code == 503
        assert len(kept(tmp_path)) == 2  # The file and its note.
    wait_until(lambda: not list(tmp_path.glob("uploads/.pending-*")))
    assert len(kept(tmp_path)) == len(index.recordings()) == (step == "_conclude")


def test_a_failure_never_takes_the_file_of_another_upload(serve, index, tmp_path, monkeypatch):
    client, failures = serve(index), [lose_database]
    before(monkeypatch, "publish", lambda: failures and failures.pop()())
    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(lambda _: upload(client).status_code, "ab")) == [201, 503]
    index.remove("call.wav")
    failures.append(lose_database)
    assert upload(client).status_code == 503
    assert [path.read_bytes() for path in kept(tmp_path)] == [SHORT]


@pytest.mark.parametrize("route", ["/v1/recordings?case=a&name=b", "/v1/query"])
def test_revoking_ends_a_file_that_is_being_sent(serve, index, tmp_path, route):
    with begun(serve(index), route, len(SHORT)) as connection:
        assert status(connection) == 100
        revoke_all(index)
        connection.sendall(SHORT)
        assert status(connection) == 401
    assert (os.listdir(tmp_path / "uploads"), index.log()[-1].action) == ([], "token revoke")


def test_revoking_does_not_wait_for_the_end_of_a_large_file(serve, index, monkeypatch):
    monkeypatch.setattr("cmfindex.service.receiving._CONFIRM_SECONDS", 0)
    with begun(serve(index), "/v1/recordings?case=a&name=b", 10**9) as connection:
        assert status(connection) == 100
        revoke_all(index)
        connection.sendall(SHORT)
        assert status(connection) == 401


def test_revoking_ends_an_upload_that_is_being_indexed(serve, index, tmp_path, monkeypatch):
    before(monkeypatch, "publish", lambda: revoke_all(index))
    answer = upload(serve(index))
    assert (answer.status_code, answer.json()) == (401, {"detail": "this token has been revoked"})
    assert (kept(tmp_path), index.recordings(), index.log()[-1].action) == ([], [], "token revoke")
