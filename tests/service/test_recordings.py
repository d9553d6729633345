import io
import os

import numpy as np
import pytest
import soundfile

from tests.packing import encrypted, zipped
from tests.report.scene import AWKWARD_NAMES
from tests.service.lab import OPEN, SECRET, SHORT, files, kept, sha256, upload, wav


def test_pages_add_up_to_the_whole_list(lab):
    both = {"case": [OPEN, SECRET]}
    first = lab.reader.get("/v1/recordings", params=both | {"limit": 2}).json()
    last = lab.reader.get("/v1/recordings", params=both | {"offset": first["next_offset"]}).json()
    assert (len(first["items"]), last["next_offset"]) == (2, None)
    whole = lab.index.recordings(cases=[OPEN, SECRET])
    assert first["items"] + last["items"] == [vars(each) for each in whole]
    assert lab.reader.get("/v1/cases", params={"limit": 1}).json() == {
        "items": [{"name": SECRET, "recordings": 2, "seconds": 16.0}],
        "next_offset": 1,
    }


def test_an_excerpt_is_the_stored_audio_and_ends_with_it(lab):
    digest = sha256(files()["one.wav"])
    answer = lab.reader.get(f"/v1/recordings/{digest}/excerpt", params={"start": 6, "end": 30})
    samples, rate = soundfile.read(io.BytesIO(answer.content))
    assert (rate, answer.headers["content-type"]) == (8000, "audio/wav")
    assert np.allclose(samples, lab.index.excerpt(digest, 0, 6, 8), atol=1e-4)


@pytest.mark.parametrize(
    ("query", "status", "cause"),
    [
        ("start=2&end=1", 422, "after the start"),
        ("start=9&end=10", 422, "past the end"),
        ("start=0&end=61", 422, "limit of 60 s"),
        ("start=nan&end=1", 422, "start:"),
        ("start=0&end=1&chanel=1", 422, "chanel:"),
        ("start=0&end=1&channel=1", 404, "channel 1"),
    ],
)
def test_an_impossible_excerpt_names_the_cause(lab, query, status, cause):
    answer = lab.reader.get(f"/v1/recordings/{sha256(files()['one.wav'])}/excerpt?{query}")
    assert answer.status_code == status
    assert cause in answer.json()["detail"]


def test_an_upload_is_kept_byte_for_byte_and_in_custody(serve, index, tmp_path):
    client = serve(index)
    answer = upload(client, iter([SHORT[:1000], SHORT[1000:]]), sha256=sha256(SHORT).upper())
    assert answer.status_code == 201
    assert answer.json()["recording"]["paths"] == ["call.wav"]
    assert str(tmp_path) not in answer.text
    assert upload(client).status_code == 200
    (path,) = kept(tmp_path)
    assert path.read_bytes() == SHORT
    assert [entry.actor[:13] for entry in index.log() if entry.action == "ingest"] == [
        "token:tester-"
    ]
    assert [file.status for file in index.verify().files] == ["matched"]
    assert index.verify().ok

    assert index.remove("call.wav").deleted == [sha256(SHORT)]
    assert client.get("/v1/recordings").json()["items"] == []
    assert path.read_bytes() == SHORT
    assert index.verify().ok


def test_an_upload_may_be_an_archive_or_lack_a_header(serve, index, tmp_path):
    client = serve(index)
    locked = upload(client, encrypted(zipped(("a.wav", SHORT))), name="chat.zip")
    assert (locked.status_code, kept(tmp_path)) == (422, [])
    assert "chat.zip/a.wav: it is encrypted" in locked.text
    answer = upload(client, encrypted(zipped(("a.wav", SHORT), ("b.wav", SHORT))), name="chat.zip")
    assert [each["paths"] for each in answer.json()["recordings"]] == [["chat.zip/b.wav"]]
    assert [each["path"] for each in answer.json()["skipped"]] == ["chat.zip/a.wav"]
    assert str(tmp_path) not in answer.text
    assert upload(client, SHORT[44:], name="call.raw", raw="morse").status_code == 422
    assert upload(client, SHORT[44:], name="call.raw", raw="s16le:16000").status_code == 201
    assert (len(kept(tmp_path)), index.verify().ok) == (2, True)


def test_a_changed_upload_is_reported_and_never_replaced(serve, index, tmp_path):
    client = serve(index)
    upload(client)
    (path,) = kept(tmp_path)
    path.chmod(0o600)
    path.write_bytes(SHORT[:-2])
    assert upload(client).status_code == 500
    assert [file.status for file in index.verify().files] == ["changed"]


def test_new_content_under_a_known_name_is_kept_beside_it(serve, index, tmp_path):
    client = serve(index)
    upload(client)
    answer = upload(client, files()["clip.wav"])
    assert [notice["code"] for notice in answer.json()["notices"]] == ["changed"]
    assert len(kept(tmp_path)) == 2


def test_names_are_labels_and_never_places(serve, index, tmp_path):
    client = serve(index)
    names = [*AWKWARD_NAMES, "../../../escaped.wav", f"{tmp_path}/absolute.wav", "..", "é" * 200]
    for name in names:
        answer = upload(client, name=name, case=name)
        assert (answer.status_code, answer.json()["recording"]["paths"]) == (201, [name])
    assert os.listdir(tmp_path) == ["uploads"]
    assert len(kept(tmp_path)) == len(names)


def test_what_is_refused_leaves_nothing_behind(serve, index, tmp_path):
    client = serve(index)
    refusals = {
        "call.wav: ": upload(client, b"%PDF-1.7 not audio"),
        "no body": upload(client, b""),
        "another SHA-256": upload(client, sha256="0" * 64),
        "name: ": upload(client, name="a\0b"),
        "case name": upload(client, case=" "),
    }
    for cause, answer in refusals.items():
        assert (answer.status_code, cause in answer.text) == (422, True), answer.text
        assert str(tmp_path) not in answer.text
    form = client.post("/v1/recordings?case=a&name=b", files={"file": SHORT})
    assert form.status_code == 415
    assert os.listdir(tmp_path / "uploads") == []
    assert index.cases() == []


def test_a_restart_clears_only_long_abandoned_partial_uploads(serve, index, tmp_path):
    for name in ("old", "fresh"):
        (tmp_path / "uploads" / f".receiving-{name}").mkdir(parents=True)
    os.utime(tmp_path / "uploads" / ".receiving-old", (0, 0))
    serve(index)
    assert os.listdir(tmp_path / "uploads") == [".receiving-fresh"]


def test_digital_silence_is_kept_but_has_nothing_to_hear_or_find(serve, index):
    client, silence = serve(index), wav(np.zeros(16000))
    assert upload(client, silence).json()["recording"]["channels"] == []
    route = f"/v1/recordings/{sha256(silence)}"
    assert client.get(f"{route}/excerpt?start=0&end=1").status_code == 404
    assert "Not found" in client.post(f"{route}/query?format=html").text
