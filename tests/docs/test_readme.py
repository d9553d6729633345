import re

import pytest

from tests.docs.examples import blocks, commands

NUMBER = re.compile(r"(?<![\w-])\d+(?:\.\d+)?\b|(?<=\d-)\d+")
FINDING = re.compile(r"^[a-z0-9]{6}( +(?:confirmed|possible) +\w+ +\S+ +\S+) +\d+", re.MULTILINE)
(SHOWN,) = [text for language, text in blocks("README.md") if language == "console"]


def entries(output):
    """Each line, with those indented under it, as its words and its numbers.

    Rounding on another machine can change identifiers, and the order and groups that scores give.
    """
    found = re.split(r"\n(?! )", FINDING.sub(r"ID\1", output).strip())
    return sorted((NUMBER.sub("#", entry).split(), NUMBER.findall(entry)) for entry in found)


def near(printed):
    """Counts are exact, scores and percentages hold to a tenth, and times to 60 ms."""
    decimals = len(printed.partition(".")[2])
    slack = {0: 0, 1: max(0.1 * float(printed), 0.1)}.get(decimals, 0.06)
    return pytest.approx(float(printed), abs=slack)


def agrees(printed, shown):
    real = [(words, [*map(float, numbers)]) for words, numbers in entries(printed)]
    return real == [(words, [*map(near, numbers)]) for words, numbers in entries(shown)]


def test_the_readme_shows_what_its_commands_print_and_the_next_ones_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    printed = ""
    for command in commands("console", SHOWN):
        outcome = cli(*command.arguments)
        assert outcome.returncode == 0
        printed += "" if command.output else outcome.stdout
    shown = re.sub(r"^\$ .*\n", "", SHOWN, flags=re.MULTILINE)
    assert agrees(printed, shown), f"run `python -m tests.docs.refresh`; it prints\n{printed}"
    assert (tmp_path / "report/index.html").is_file()

    old, new = (FINDING.search(text)[0][:6] for text in (shown, printed))
    every = blocks("README.md")
    for command in commands(*every[every.index(("console", SHOWN)) + 1]):
        if command.arguments[0] not in ("validate", "db"):
            outcome = cli(*(new if word == old else word for word in command.arguments))
            assert outcome.returncode == 0, outcome.stderr


EXAMPLE = (
    "2 findings.\nk3f9qd  confirmed  speech  1.50  21.1  1\n  A  0:08.128-0:09.625  call-1.mp3\n"
)


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("k3f9qd", "234567", True),
        ("21.1  1", "20.4  2", True),
        ("09.625", "09.641", True),
        ("21.1", "11.1", False),
        ("09.625", "09.825", False),
        ("-0:09", "-1:09", False),
        ("2 findings", "3 findings", False),
        ("confirmed", "possible", False),
        ("call-1", "call-2", False),
    ],
)
def test_the_comparison_forgives_rounding_alone(old, new, same):
    assert agrees(EXAMPLE.replace(old, new), EXAMPLE) == same
