import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from cmfindex import Index, __version__
from cmfindex.cli.app import app
from tests.evidence import voice, write

DOCS = Path(__file__).parents[2] / "docs"
SETTINGS = {"--home", "--database", "--jobs", "--scheduler"}


def walk(command, words=()):
    yield words, command
    for name, child in getattr(command, "commands", {}).items():
        yield from walk(child, (*words, name))


COMMANDS = dict(walk(typer.main.get_command(app)))
LEAVES = {words: each for words, each in COMMANDS.items() if not hasattr(each, "commands")}


def options(command):
    return {name for parameter in command.params for name in parameter.opts if name[:2] == "--"}


@pytest.mark.parametrize("words", LEAVES, ids=" ".join)
def test_every_command_and_option_is_documented(words):
    manual = (DOCS / "commands.md").read_text(encoding="utf-8")
    synopsis = re.search(rf"^\| `{' '.join(words)}[ `].*", manual, re.MULTILINE)
    assert synopsis
    linked = [DOCS / page for page in re.findall(r"\]\((\w+\.md)", synopsis[0])]
    text = manual + "".join(page.read_text(encoding="utf-8") for page in linked)
    assert {name for name in options(LEAVES[words]) if name not in text} == set()


@pytest.mark.parametrize("words", LEAVES, ids=" ".join)
def test_every_help_has_an_example_with_real_options(words):
    example = re.search(r"Example:\s+cmfindex (.*)", LEAVES[words].help)
    given = shlex.split(example[1])
    assert tuple(given[: len(words)]) == words
    assert {word for word in given if word[:2] == "--"} <= options(LEAVES[words])


def test_every_command_and_group_takes_the_settings():
    assert [words for words, each in COMMANDS.items() if not options(each) >= SETTINGS] == []


def test_help_and_version(cli):
    assert cli("--version").stdout == f"cmfindex {__version__}\n"
    for words in COMMANDS:
        shown = cli(*words, "--help")
        assert (shown.returncode, "Example:" in shown.stdout) == (0, True)
        assert not re.search(r"\[\[|\.\.\.\]?\.\.\.|[{]|<(list|str|int|path)", shown.stdout)


def test_settings_count_before_and_after_the_command_and_the_last_wins(cli, new_database, tmp_path):
    other = new_database()
    cli("--database", other, "ingest", write(tmp_path / "calls/a.wav", voice(1)))
    assert cli("list", "--json").json["cases"] == []
    assert len(cli("list", "--json", "--database", other).json["cases"]) == 1
    homes = ["--database", other, "db", "--home", tmp_path / "one", "status", "--json"]
    assert cli(*homes).json["location"] == str(tmp_path / "one")
    assert cli(*homes, "--home", tmp_path / "two").json["location"] == str(tmp_path / "two")


@pytest.mark.parametrize(
    "line",
    [
        "frobnicate",
        "audit",
        "ingest",
        "remove",
        "list --jobs 0",
        "audit x --json --format csv",
        "audit x --recording a.wav",
        "detect x --neighbourhood cross",
        "review --as relevant",
        "review bbbbbb --as forged",
        "review bbbbbb --note why",
        "report x --exhibit a.wav",
        "report x --in-full some",
        "query x --start soon",
        "query x --start 2 --end 1",
    ],
)
def test_wrong_usage_exits_with_2(cli, line):
    done = cli(*line.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert "Error" in done.stderr


@pytest.mark.parametrize(
    "error", [RuntimeError("odd\nline"), OSError(28, "No space left on device"), MemoryError()]
)
def test_even_an_unexpected_failure_is_one_line(cli, monkeypatch, error):
    def fail(self):
        raise error

    monkeypatch.setattr(Index, "stats", fail)
    done = cli("stats")
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (1, "", 1)


def run(*arguments, **streams):
    command = [sys.executable, "-m", "cmfindex", *map(str, arguments)]
    return subprocess.run(command, check=False, **{"stderr": subprocess.PIPE} | streams)


def test_a_closed_pipe_is_quiet(database_url):
    reading, writing = os.pipe()
    os.close(reading)
    done = run("stats", "--database", database_url, stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_output_that_cannot_be_written_is_a_failure():
    with open("/dev/full", "wb") as full:
        done = run("--version", stdout=full)
    assert (done.returncode, done.stderr) == (1, b"cmfindex: No space left on device\n")


def test_bars_go_to_the_terminal_and_any_name_to_any_encoding(database_url, tmp_path):
    path = write(tmp_path / "通話/a.wav", voice(1))
    screen, terminal = os.openpty()
    settings = os.environ | {"TERM": "xterm", "PYTHONIOENCODING": "ascii"}
    streams = {"stdout": subprocess.PIPE, "stderr": terminal, "env": settings}
    done = run("ingest", path, "--database", database_url, **streams)
    drawn = os.read(screen, 1 << 16)
    os.close(screen)
    os.close(terminal)
    assert done.stdout == b"Added 1 file to case \\u901a\\u8a71.\n"
    assert b"Reading files" in drawn
