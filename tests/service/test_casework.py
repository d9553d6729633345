"""Making a case, handing in whatever it has, and holding a clip outside any case."""

import pytest

from tests.packing import zipped
from tests.servers import wait_until
from tests.service.lab import OPEN, SHORT, connect, files, kept, new_token, sha256
from tests.service.test_interrupted_uploads import before


def hand_in(client, name, content, **parameters):
    parameters = {"case": "calls", "name": name} | parameters
    return client.post("/v1/uploads", params=parameters, content=content).json()


def skipped(client):
    items = client.get("/v1/skipped?case=calls").json()["items"]
    return [(each["path"], each["not_audio"]) for each in items]


def test_a_case_is_made_once_and_listed_only_on_request_while_empty(serve, index):
    client = serve(index)
    assert [client.post("/v1/cases?case=calls").status_code for _ in range(2)] == [201, 200]
    assert client.get("/v1/cases").json()["items"] == []
    assert [each["name"] for each in client.get("/v1/cases?empty=1").json()["items"]] == ["calls"]


def test_what_cannot_be_examined_stays_on_record_until_it_can(serve, index, tmp_path):
    client, headerless = serve(index), SHORT[44:]
    hand_in(client, "call.pcm", headerless)
    hand_in(client, "empty.wav", b"")
    hand_in(client, "letter.pdf", b"%PDF-1.7")
    hand_in(client, "post.zip", zipped(("letter.pdf", b"%PDF-1.7")))
    letters = [("letter.pdf", True), ("post.zip/letter.pdf", True)]
    assert skipped(client) == [("call.pcm", False), ("empty.wav", False), *letters]
    assert sorted(path.name for path in kept(tmp_path)) == ["call.pcm", "empty.wav"]
    assert len(hand_in(client, "call.pcm", headerless, raw="s16le:16000")["added"]) == 1
    assert skipped(client) == [("empty.wav", False), *letters]
    result = index.audit(case="calls", altered=False)
    assert ("empty.wav" in [each.path for each in result.skipped], result.complete) == (True, False)
    assert index.verify().ok


def test_only_its_sender_sees_a_file_being_indexed(serve, index, monkeypatch):
    client, seen = serve(index), []
    with connect(client.base_url, new_token(index)) as other:

        def look():
            seen.extend(each.get("/v1/uploads").json()["items"] for each in (client, other))

        before(monkeypatch, "publish", look)
        hand_in(client, "call.wav", SHORT)
    step = {"case": "calls", "name": "call.wav", "step": "Indexing", "done": 0, "total": 1}
    assert seen == [[step], []]
    assert client.get("/v1/uploads").json()["items"] == []


def test_a_held_clip_exists_only_for_its_token_and_searches_only_its_cases(lab):
    content = files()["clip.wav"]
    route = f"/v1/clips/{lab.limited.post('/v1/clips', content=content).json()['sha256']}"
    requests = [("GET", tail) for tail in ("", "/waveform", "/excerpt?start=0&end=1")]
    for method, tail in [*requests, ("POST", "/query?altered=false")]:
        assert lab.admin.request(method, route + tail).status_code == 404
        answer = lab.limited.request(method, route + tail)
        assert answer.status_code == 200
    assert (answer.json()["cases"], len(answer.json()["findings"])) == ([OPEN], 2)
    assert "hush" not in answer.text
    assert lab.index.recordings(sha256=sha256(content)) == []


def test_a_held_clip_has_the_outline_of_the_same_file_in_the_index(lab):
    digest = lab.reader.post("/v1/clips", content=files()["one.wav"]).json()["sha256"]
    for view in ({"points": 20}, {"start": 2, "end": 3, "points": 50}):
        held, indexed = (
            lab.reader.get(f"/v1/{kind}/{digest}/waveform", params=view).json()["peaks"]
            for kind in ("clips", "recordings")
        )
        assert (len(held), max(held) > 0.01) == (view["points"], True)
        assert held == pytest.approx(indexed, abs=1e-3)


def test_held_clips_are_limited_and_expire(serve, index):
    client = serve(index, clips=1, idle_seconds=2, clip_seconds=0.5, clip_bytes=len(SHORT))
    with connect(client.base_url, new_token(index, write=False)) as reader:
        assert reader.post("/v1/clips", content=files()["one.wav"]).status_code == 413
        assert client.post("/v1/clips", content=SHORT).status_code == 201
        assert reader.post("/v1/clips", content=SHORT).status_code == 429
        assert "limit of 0.5 s" in client.post(f"/v1/clips/{sha256(SHORT)}/query").text
        wait_until(lambda: reader.post("/v1/clips", content=SHORT).status_code == 201)
    assert client.get(f"/v1/clips/{sha256(SHORT)}").status_code == 404
