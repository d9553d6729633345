import json
import tempfile
from pathlib import Path

import jsonschema
import pytest

from cmfindex.report.exports import json_schema
from tests.service.lab import OPEN, files, sha256


def found(answer):
    """Each other place, with the offset from the audio that was asked for."""
    assert answer.status_code == 200, answer.text
    jsonschema.validate(answer.json(), json.loads(json_schema()))
    copies = [each for each in answer.json()["findings"] if each["kind"] != "duplicate"]
    return sorted(
        (Path(each["b"]["path"]).name, round(each["b"]["start"] - each["a"]["start"], 2))
        for each in copies
    )


def test_a_clip_gives_what_the_python_api_gives(lab, tmp_path):
    clip = files()["clip.wav"]
    answer = lab.reader.post("/v1/query", params={"case": OPEN, "name": "x.wav"}, content=clip)
    assert found(answer) == [("one.wav", 2.0), ("two.wav", 4.0)]
    (tmp_path / "clip").write_bytes(clip)
    direct = lab.index.query(tmp_path / "clip", cases=OPEN, name="x.wav").to_json()
    assert answer.json()["findings"] == direct["findings"]
    assert answer.json().keys() == direct.keys()
    assert lab.index.recordings(sha256=sha256(clip)) == []


def test_a_range_is_found_in_every_case(lab):
    route = f"/v1/recordings/{sha256(files()['two.wav'])}/query"
    answer = lab.reader.post(route, params={"start": 4, "end": 5.5})
    assert found(answer) == [("hush-three.wav", -3.0), ("hush-twin.wav", -2.0)]
    assert found(lab.reader.post(route, params={"start": 0, "end": 3})) == []


def test_the_log_names_the_token_and_the_clip(lab):
    lab.admin.post("/v1/query", params={"name": "found.wav"}, content=files()["clip.wav"])
    (entry,) = lab.index.log(limit=1)
    assert (entry.actor, entry.action) == ("token:admin", "query")
    assert entry.details["path"] == "found.wav"


@pytest.mark.parametrize("content", [b"RIFF....WAVEfmt ", b"%PDF-1.7", b"\0" * 5000])
def test_a_bad_clip_is_refused_without_a_path_of_the_server(lab, content):
    answer = lab.reader.post("/v1/query", content=content)
    assert answer.status_code == 422
    assert tempfile.gettempdir() not in answer.text


def test_a_name_is_never_opened_as_a_path(lab):
    name = str(lab.folder / OPEN / "two.wav")
    parameters = {"name": name, "case": OPEN, "format": "html"}
    assert lab.reader.post("/v1/query", params=parameters).status_code == 422
    answer = lab.reader.post("/v1/query", params={"name": name}, content=files()["clip.wav"])
    assert answer.json()["recordings"][0]["sha256"] == sha256(files()["clip.wav"])
