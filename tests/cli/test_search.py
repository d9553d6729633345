import csv
import json
import re
import shutil

import numpy as np
import pytest
import typer

from cmfindex.cli.search import parse_time
from cmfindex.report.wording import clock
from cmfindex.synthetic.editing import cut
from tests.evidence import repeating, sha256, voice, write, write_broken, write_case


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_case(tmp_path / "calls")


def test_the_json_is_that_of_the_interface(cli, folder):
    done = cli("audit", "calls", "--json")
    assert (done.returncode, done.stderr) == (0, "")
    assert (done.json["schema"], done.json["skipped"]) == (1, [])
    finding = next(each for each in done.json["findings"] if each["grade"] == "confirmed")
    assert (finding["kind"], finding["a"]["path"]) == ("across", "calls/a.wav")
    assert (finding["b"]["sha256"], finding["b"]["channel"]) == (sha256(folder / "b.wav"), 0)
    assert finding["b"]["start"] - finding["a"]["start"] == pytest.approx(2.5, abs=1e-3)
    assert finding["evidence"].keys() >= {"matched_hashes", "pitch_distance", "coherence"}
    assert cli("show", done.json["id"], "--json").stdout == done.stdout


def test_the_table_says_what_was_examined_and_what_was_not(cli, folder):
    (folder / "notes.txt").write_text("Seized on Tuesday.\n")
    assert cli("audit", "calls").returncode == 0
    write_broken(folder / "broken.wav")
    done = cli("audit", "calls")
    assert done.returncode == 3
    assert done.stdout.startswith("Examined 3 recordings (0:18): case calls.\n")
    assert re.search(r"\w{6}  confirmed .*\n +A .* calls/a.wav\n +B .* calls/b.wav\n", done.stdout)
    assert "Not examined:\n  calls/broken.wav: " in done.stdout
    assert "Not audio:\n  calls/notes.txt\n" in done.stdout
    assert "some audio could not be examined" in done.stderr
    for each in (done, cli("show", "--json"), cli("ingest", "calls")):
        assert each.stderr.count("broken.wav") + each.stdout.count("  calls/broken.wav") == 1
    again = cli("show")
    assert (again.returncode, again.stdout) == (3, done.stdout)


def test_names_stay_text(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "500")
    name = "[red]\x1b[2J\n\u202e{x}"
    path = write(tmp_path / name / f"{name}.wav", repeating(3))
    for line in (["audit", path], ["list"], ["log"], ["verify"], ["remove", path], ["query", name]):
        done = cli(*line)
        shown = done.stdout + done.stderr
        assert "[red]\\x1b[2J\\n\\u202e{x}" in shown
        assert not {"\x1b", "\u202e"} & set(shown)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("audit absent", "no such file or folder: absent"),
        ("detect absent.wav", "no such file or folder: absent.wav"),
        ("query absent.wav", "absent.wav"),
        ("query calls", "calls"),
        ("query calls/a.wav --start 1:00", "past the end"),
        ("query calls/a.wav --case typo", "no case named 'typo'"),
        ("audit --case typo", "no case named 'typo'"),
        ("show", "no result is stored"),
        ("show 99999999999999999999", "no stored result"),
        ("ingest calls --manifest absent.txt", "absent.txt"),
    ],
)
def test_bad_input_is_one_line_that_names_the_cause(cli, line, cause):
    done = cli(*line.split())
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert cause in done.stderr
    assert "unexpected" not in done.stderr


@pytest.mark.parametrize("command", ["audit", "detect", "query"])
@pytest.mark.parametrize(
    ("samples", "word"),
    [(np.zeros(32000), "silen"), (voice(1)[8000:8160], "short")],
    ids=["silence", "blip"],
)
def test_silence_and_a_blip_get_a_clear_word(cli, tmp_path, command, samples, word):
    done = cli(command, write(tmp_path / "odd/a.wav", samples), "--json")
    assert done.returncode == {"silen": 0, "short": 1 if command == "query" else 3}[word]
    assert done.returncode == 1 or done.json["findings"] == []
    assert word in done.stderr.replace(str(tmp_path), "")


def test_a_folder_without_audio_is_said_to_be_so(cli, tmp_path):
    (tmp_path / "empty").mkdir()
    done = cli("audit", "empty")
    assert (done.returncode, "no recording to examine" in done.stdout) == (0, True)


def test_times_are_seconds_or_a_clock():
    texts = ["75.5", "1:15.5", "0:01:15.5", ".5", "90:00", "10:00:00"]
    assert [parse_time(text) for text in texts] == [75.5, 75.5, 75.5, 0.5, 5400, 36000]
    for wrong in ("", "-1", "nan", "1e3", "1:60", "1:60:00", "1::2", "1:2:3:4", "1.5:00"):
        with pytest.raises(typer.BadParameter):
            parse_time(wrong)
    for seconds in [59.9996, *np.random.default_rng(0).uniform(0, 2e5, 200)]:
        assert parse_time(clock(seconds, decimals=3)) == pytest.approx(seconds, abs=5.01e-4)


def test_exports_replace_the_table(cli):
    rows = list(csv.DictReader(cli("audit", "calls", "--format", "csv").stdout.splitlines()))
    assert "calls/a.wav" in {row["a_path"] for row in rows}
    labels = cli("show", "--format", "audacity", "--recording", "calls/b.wav").stdout
    assert any(abs(float(line.split("\t")[0]) - 3.5) < 0.3 for line in labels.splitlines())


def test_a_reports_folder_is_checked_before_the_job(cli, folder):
    done = cli("audit", "calls", "--report", "calls")
    assert (done.returncode, cli("list", "--json").json["recordings"]) == (1, [])


def test_the_report_of_a_query_has_the_audio_of_a_clip_that_is_not_stored(cli, folder, tmp_path):
    cli("ingest", "calls/a.wav")
    shutil.rmtree(folder)
    write(tmp_path / "clip.wav", cut(voice(1), 1, 2.5))
    done = cli("query", "clip.wav", "--report", "out", "--json")
    assert (done.returncode, len(done.json["findings"])) == (0, 1)
    assert json.loads((tmp_path / "out/result.json").read_text()) == done.json
    assert any("<audio" in page.read_text() for page in (tmp_path / "out").rglob("*.html"))
