"""The commands around the searches, as a user would chain them."""

import re

import pytest

from tests.evidence import sha256, voice, write, write_broken, write_case


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_case(tmp_path / "calls")


def test_ingest_list_and_stats(cli, folder):
    assert cli("list").stdout == "No recordings.\n"
    assert cli("ingest", "calls").stdout == "Added 3 files to case calls.\n"
    assert cli("ingest", "calls").stdout == "Added 0 files to case calls; 3 already there.\n"
    write_broken(folder / "broken.wav")
    done = cli("ingest", "calls/a.wav", "calls/broken.wav", "--case", "other", "--json")
    assert (done.returncode, done.json["skipped"][0]["path"]) == (3, "calls/broken.wav")
    listed = cli("list", "--json").json
    assert [each["cases"] for each in listed["recordings"]] == [
        ["calls", "other"],
        *[["calls"]] * 2,
    ]
    table = cli("list", "--case", "other").stdout
    assert sha256(folder / "a.wav")[:12] in table
    assert "b.wav" not in table
    assert cli("stats", "--json").json["seconds"] == 18
    assert {"Hash tables with indexes", "Analysis copy"} <= {
        line.partition("  ")[0] for line in cli("stats").stdout.splitlines()
    }


def test_remove_asks_first(cli):
    cli("ingest", "calls")
    for answer in ("", "n\n", "\n"):
        done = cli("remove", "calls/a.wav", input=answer)
        assert (done.returncode, done.stdout, "calls/a.wav" in done.stderr) == (1, "", True)
    assert len(cli("remove", "calls/a.wav", "--json", input="y\n").json["deleted"]) == 1
    assert cli("remove", "--case", "calls", "--yes").stdout == (
        "Removed case calls with its 2 files, and the hashes and stored audio of 2 recordings.\n"
    )


def test_verify_exits_with_3_on_a_difference(cli, folder):
    cli("ingest", "calls")
    done = cli("verify")
    assert (done.returncode, "Files: 3 matched.\nLog: intact" in done.stdout) == (0, True)
    write(folder / "a.wav", voice(9))
    done = cli("verify", "--json")
    assert (done.returncode, done.json["ok"], done.json["files"][0]["status"]) == (
        3,
        False,
        "changed",
    )


def test_the_log_tells_of_every_job(cli):
    lines = ["audit calls", "detect calls", "query calls/a.wav", "verify", "reindex"]
    for line in [*lines, "remove calls/a.wav --yes", "remove --case calls --yes"]:
        assert cli(*line.split()).returncode == 0
    entries = cli("log", "--json").json["entries"]
    actions = ["ingest"] * 3 + [line.split()[0] for line in lines] + ["remove"] * 2
    assert [entry["action"] for entry in entries] == actions
    *rows, last = cli("log").stdout.splitlines()[1:]
    rows = re.split(r"\n(?!    )", "\n".join(rows))
    assert [row.split()[4] for row in rows if row.split()[5:]] == actions
    assert last == f"Latest hash: {entries[-1]['hash']}"
    assert [each["id"] for each in cli("list", "--results", "--json").json["results"]] == [3, 2, 1]
    assert len(cli("list", "--results").stdout.splitlines()) == 4


def test_backup_and_restore_overwrite_nothing_unasked(cli, new_database):
    cli("ingest", "calls")
    assert cli("db", "backup", "saved").stdout.startswith("Saved 3 recordings")
    assert cli("db", "backup", "saved").returncode == 1
    cli("remove", "calls/a.wav", "--yes")
    assert cli("db", "restore", "saved").returncode == 1
    assert cli("stats", "--json").json["recordings"] == 2
    assert cli("db", "restore", "saved", "--overwrite", "--json").json["rows"]["recordings"] == 3
    assert cli("db", "restore", "saved", "--database", new_database("")).returncode == 0


def test_the_embedded_server_is_made_shown_and_stopped(cli, tmp_path):
    def db(word):
        return cli("db", word, "--home", tmp_path / "home").stdout

    assert "not made yet" in db("status")
    try:
        assert db("upgrade").startswith("Made schema")
        assert "up to date" in db("upgrade")
        assert "embedded, running" in db("status")
    finally:
        assert db("stop") == "Stopped the embedded server.\n"
    assert "embedded, stopped" in db("status")
