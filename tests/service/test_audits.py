import csv
import io
import signal
import subprocess
import sys
import zipfile
from contextlib import contextmanager

from cmfindex.errors import InputError
from cmfindex.store import locks
from tests.service.lab import OPEN, SECRET, connect, files, finished, new_token, sha256


@contextmanager
def audits_held_up(index):
    """Audits wait for this lock before they search. Queries do not take it."""
    with index.database.transaction() as connection:
        locks.take(connection, locks.Lock.HASHES)
        yield


@contextmanager
def command_line_server(lab, tmp_path):
    options = ["--port", "0", "--jobs", "1", "--database", lab.database, "--uploads", tmp_path]
    command = [sys.executable, "-m", "cmfindex", "serve", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            url = process.stdout.readline().split()[-1]
            assert url.startswith("http://127.0.0.1:")
            with connect(url, new_token(lab.index)) as client:
                yield process, client
        finally:
            process.kill()


def test_an_audit_from_start_to_report(lab):
    started = lab.admin.post("/v1/audits", params={"case": OPEN})
    assert started.status_code == 202
    audit = finished(lab.reader, started.json())
    route = str(started.url.join(started.headers["location"]))
    assert lab.reader.get(route).json() == audit == lab.reader.get("/v1/audits").json()["items"][0]
    assert (audit["state"], audit["actor"]) == ("done", "token:admin")
    assert audit["step"] != "Starting"

    document = lab.reader.get(f"{route}/findings").json()
    assert document == lab.index.result(audit["result"]).to_json()
    (finding,) = document["findings"]
    assert round(finding["b"]["start"] - finding["a"]["start"], 3) == 2.0
    table = lab.reader.get(f"{route}/findings?format=csv").content.decode("utf-8-sig")
    assert [row["grade"] for row in csv.DictReader(io.StringIO(table))] == ["confirmed"]

    report = zipfile.ZipFile(io.BytesIO(lab.reader.get(f"{route}/report").content))
    folder = f"report-{audit['result']}"
    listed = dict(line.split()[::-1] for line in report.read(f"{folder}/SHA256SUMS").splitlines())
    assert b"index.html" in listed
    assert any(name.startswith(b"media/finding-") for name in listed)
    for name, digest in listed.items():
        assert sha256(report.read(f"{folder}/{name.decode()}")) == digest.decode()


def test_a_running_audit_blocks_no_query_but_a_second_audit(lab):
    with audits_held_up(lab.index):
        audit = lab.admin.post(f"/v1/audits?case={OPEN}&against={SECRET}").json()
        assert lab.reader.post("/v1/query", content=files()["clip.wav"]).json()["findings"]
        assert lab.admin.post(f"/v1/audits?case={OPEN}").status_code == 429
        early = lab.reader.get(f"/v1/audits/{audit['id']}/findings")
        assert (early.status_code, "still running" in early.text) == (409, True)
    assert finished(lab.reader, audit)["state"] == "done"


def test_a_failed_audit_says_why_and_makes_room(lab, monkeypatch):
    for error, shown in ((InputError("bad input"), "bad input"), (KeyError("hush"), "log has")):

        def failing(*_, error=error, **__):
            raise error

        monkeypatch.setattr("cmfindex.index.Index.audit", failing)
        audit = finished(lab.admin, lab.admin.post(f"/v1/audits?case={OPEN}").json())
        assert (audit["state"], shown in audit["error"]) == ("failed", True)
        assert lab.admin.get(f"/v1/audits/{audit['id']}/report").status_code == 409


def test_an_audit_whose_server_is_killed_shows_as_failed_and_no_sooner(lab, tmp_path):
    with audits_held_up(lab.index), command_line_server(lab, tmp_path) as (process, client):
        audit = client.post(f"/v1/audits?case={OPEN}").json()
        assert lab.reader.get(f"/v1/audits/{audit['id']}").json()["state"] == "running"
        process.kill()
        ended = finished(lab.reader, audit)
    assert (ended["state"], "server stopped" in ended["error"]) == ("failed", True)


def test_ctrl_c_stops_the_server_without_waiting_for_an_audit(lab, tmp_path):
    with audits_held_up(lab.index), command_line_server(lab, tmp_path) as (process, client):
        audit = client.post(f"/v1/audits?case={OPEN}").json()
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 0
        assert finished(lab.reader, audit)["state"] == "failed"
