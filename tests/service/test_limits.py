import errno
import os

import pytest

from cmfindex import Index
from tests.servers import drop_database, wait_until
from tests.service.lab import OPEN, begun, files, sha256, status

UPLOAD, QUERY = "/v1/recordings?case=new&name=x", "/v1/query"


@pytest.mark.parametrize("route", [UPLOAD, QUERY])
def test_too_large_a_file_is_refused_before_it_is_sent(lab, route):
    with begun(lab.admin, route, 10**10) as connection:
        assert status(connection) == 413


@pytest.mark.parametrize("route", [UPLOAD, QUERY])
def test_a_file_of_unstated_size_is_cut_off_at_the_limit(lab, serve, tmp_path, route):
    client = serve(lab.index, upload_bytes=100_000, clip_bytes=100_000)
    answer = client.post(route, content=(bytes(10_000) for _ in range(11)))
    assert answer.status_code == 413
    assert "limit of 0.1 MB" in answer.text
    assert os.listdir(tmp_path / "uploads") == []


def test_too_long_a_clip_or_range_is_refused(lab, serve):
    client, one = serve(lab.index, clip_seconds=5), files()["one.wav"]
    for route in (QUERY, f"/v1/recordings/{sha256(one)}/query"):
        answer = client.post(route, content=one + b"\0\0")
        assert (answer.status_code, "limit of 5 s" in answer.text) == (422, True)


@pytest.mark.parametrize(("route", "kind"), [(UPLOAD, "uploads"), (QUERY, "queries")])
def test_a_full_server_says_so_and_frees_the_place_of_a_lost_sender(lab, serve, route, kind):
    client = serve(lab.index, **{kind: 1})
    with begun(client, route, 1000) as connection:
        assert status(connection) == 100
        answer = client.post(route, content=b"x")
        assert (answer.status_code, answer.headers["retry-after"]) == (429, "1")
        assert f"concurrent {kind} (1)" in answer.text
        assert client.get(f"/v1/recordings?case={OPEN}").status_code == 200
    wait_until(lambda: client.post(route, content=b"x").status_code == 422)


def test_an_upload_goes_to_disk_as_it_comes_and_a_silent_sender_is_dropped(lab, serve, tmp_path):
    with begun(serve(lab.index), UPLOAD, 10**9) as connection:
        assert status(connection) == 100
        connection.sendall(bytes(1_000_000))
        wait_until(lambda: any(p.stat().st_size > 900_000 for p in tmp_path.glob("uploads/*/*")))
    wait_until(lambda: os.listdir(tmp_path / "uploads") == [])
    with begun(serve(lab.index, silence_seconds=0.05), UPLOAD, 1000) as connection:
        assert (status(connection), status(connection)) == (100, 408)


def test_a_full_disk_is_named(lab, monkeypatch):
    def full(path):
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    monkeypatch.setattr("cmfindex.service.evidence.sync", full)
    answer = lab.admin.post(UPLOAD, content=files()["clip.wav"])
    assert (answer.status_code, answer.json()) == (507, {"detail": "the server's disk is full"})


def test_a_lost_database_is_told_without_its_address(serve, server, database_url):
    with Index(database=database_url, jobs=1) as index:
        client = serve(index)
        name = database_url.partition("?")[0].rpartition("/")[2]
        drop_database(server, name)
        for route in ("/health", "/v1/cases"):
            answer = client.get(route)
            assert (answer.status_code, name in answer.text) == (503, False)
