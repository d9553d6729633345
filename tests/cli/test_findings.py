import random
from dataclasses import replace

import pytest
from rich.cells import cell_len

from cmfindex.cli import layout
from cmfindex.cli.findings import print_result
from cmfindex.results import Dismissed, Notice, Skipped
from tests.report.scene import decided, finding, named, place, result_of


@pytest.fixture(autouse=True)
def narrow(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def words(rng, most):
    return "".join(rng.choices("abcdefgh /通\n", k=rng.randrange(1, most)))


@pytest.mark.parametrize("seed", range(10))
def test_any_result_fits_100_columns_and_tells_its_files_apart(capsys, seed):
    rng = random.Random(seed)
    head, tail = words(rng, 90), words(rng, 90)
    paths = [words(rng, 200), *(f"/lab/{head}{n}{tail}" for n in range(3))][seed % 2 :]
    ranges = [place(path, 36_000, 4000, channel=seed % 3) for path in paths]
    findings = named(finding(ranges[0], each, stretch=1.05, semitones=-1) for each in ranges[1:])
    result = result_of(
        [
            decided(replace(each, cause="echo"), "relevant", note=words(rng, 400))
            for each in findings
        ],
        cases=[words(rng, 200)],
        skipped=[Skipped(words(rng, 200), words(rng, 200))],
        dismissed=[Dismissed(ranges[0], ranges[1], "echo")],
    )
    print_result(result, dismissed=True)
    lines = capsys.readouterr().out.splitlines()
    assert max(map(cell_len, lines)) <= 100
    assert len({line[8:] for line in lines if line[:8] in ("     A  ", "     B  ")}) >= len(paths)


@pytest.mark.parametrize("seed", range(10))
def test_wrapping_loses_nothing(seed):
    text = words(random.Random(seed), 900).replace("\n", "x" * 60)
    assert "".join(layout.wrap(text, "  ", "    ")).replace(" ", "") == text.replace(" ", "")


def test_the_table_says_what_matched_and_each_note_once(capsys):
    noise = finding(place("a", 1, 1), place("b", 2, 1), "possible", score=9)
    speech = finding(place("a", 5, 1), place("b", 7, 1), group=2, score=6, stretch=1.0002)
    findings = [replace(noise, content="pause", cause="echo"), replace(speech, content="speech")]
    result = result_of(
        named(findings),
        cases=["Case 7"],
        notices=[Notice("old", "It was decoded earlier.", path) for path in "aab"],
        dismissed=[Dismissed(place("a", 11, 1), place("a", 11.25, 1), "echo")],
    )
    print_result(result)
    text = " ".join(capsys.readouterr().out.split())
    assert text.startswith("Examined 2 recordings (0:40): Case 7. ")
    assert text.index("f2 confirmed speech 1.00 6.0 2 clock drift of 200 ppm") < text.index(
        "f1 possible pause 1.00 9.0 1 may be echo"
    )
    assert "Notes: a, b: It was decoded earlier. Stored" in text
    assert "0:11.250" not in text
    print_result(result, dismissed=True)
    assert "Dismissed as echo: 1\n     A  0:11.000-0:12.000  a\n" in capsys.readouterr().out
