import json
import re

import jsonschema
import pytest

from cmfindex.report.exports import json_schema
from tests.service.lab import files


@pytest.fixture
def evidence(tmp_path):
    (tmp_path / "calls").mkdir()
    for name in ("one.wav", "two.wav"):
        (tmp_path / "calls" / name).write_bytes(files()[name])
    return tmp_path / "calls"


def read(folder):
    """The result, which must fit the published schema, and the front page."""
    document = json.loads((folder / "result.json").read_text())
    jsonschema.validate(document, json.loads(json_schema()))
    return document, (folder / "index.html").read_text("utf-8")


def remainders(page):
    return [int(db) for db in re.findall(r'Remainder</th><td class="value">(\S+) dB', page)]


def test_an_audit_is_reported_at_once_later_and_after_a_removal(cli, evidence, tmp_path):
    printed = cli("audit", evidence, "--json", "--report", tmp_path / "now").json
    document, page = read(tmp_path / "now")
    assert document == printed
    assert printed["log_hash"] in page
    assert max(remainders(page)) < -20

    cli("query", evidence / "one.wav", "--start", 2, "--end", 3)
    later = cli("report", tmp_path / "later", "--json")
    assert later.json["result"] == printed["id"]
    assert read(tmp_path / "later") == (document, page)
    assert "--overwrite" in cli("report", tmp_path / "later").stderr

    cli("remove", evidence / "two.wav", "--yes")
    assert cli("report", tmp_path / "later", "--case", "calls", "--overwrite").returncode == 0
    assert "The audio of B was not available" in read(tmp_path / "later")[1]


def test_a_queried_clip_is_shown_though_it_is_not_indexed(cli, evidence, tmp_path):
    (tmp_path / "clip.wav").write_bytes(files()["clip.wav"])
    cli("ingest", evidence)
    number = cli("query", tmp_path / "clip.wav", "--json", "--report", tmp_path / "now").json["id"]
    first, second = remainders(read(tmp_path / "now")[1])
    assert max(first, second) < -20
    cli("report", tmp_path / "later", "--result", number)
    assert "The audio of A was not available" in read(tmp_path / "later")[1]


def test_a_report_of_an_incomplete_audit_says_so(cli, tmp_path):
    (tmp_path / "broken.wav").write_bytes(files()["one.wav"][:30])
    cli("audit", tmp_path / "broken.wav")
    assert cli("report", tmp_path / "report").returncode == 3
    assert "broken.wav" in read(tmp_path / "report")[1]


@pytest.mark.parametrize(
    ("options", "code", "cause"),
    [([], 1, "no audit"), (["--result", 5], 1, "5"), (["--result", 1, "--case", "x"], 2, "either")],
)
def test_without_a_result_nothing_is_written(cli, tmp_path, options, code, cause):
    outcome = cli("report", tmp_path / "report", *options)
    assert (outcome.returncode, cause in outcome.stderr) == (code, True)
    assert not (tmp_path / "report").exists()
