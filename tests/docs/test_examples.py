import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import typer

import cmfindex
from cmfindex.cli.app import app
from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.encoding import write_audio
from cmfindex.synthetic.voice import speech
from tests.docs.examples import BLOCK, PAGES, ROOT, blocks, commands, text_of

RUN = ["walkthrough.md", "commands.md", "review.md", "report.md", "archives.md", "api.md"]
RUN += ["validation.md", "compare.md", "custody.md", "service.md"]
"""The other pages' commands need a corpus, another machine or hours."""
BRIEF = {"trials": 1, "lengths": [0.5], "conditions": ["clean"], "excerpt_seconds": 3, "jobs": 1}


@pytest.mark.parametrize("page", PAGES)
def test_every_command_is_one_that_its_program_takes(page):
    for command in (each for block in blocks(page) for each in commands(*block)):
        if (arguments := command.arguments) is not None:
            program = typer.main.get_command(app)
            while hasattr(program, "commands"):
                program, arguments = program.commands[arguments[0]], arguments[1:]
            program.make_context("cmfindex", arguments)
        elif module := re.search(
            r" -m ((?:benchmarks|calibration|tests)\S*)", " ".join(command.words)
        ):
            place = ROOT / module[1].replace(".", "/")
            files = place.glob("*.py") if place.is_dir() else [place.with_suffix(".py")]
            source = "".join(file.read_text(encoding="utf-8") for file in files)
            assert [w for w in command.words if w[:2] == "--" and f'"{w}"' not in source] == []


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(path.name)), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in anchors, target


def test_the_readme_leads_to_every_page():
    assert [page for page in PAGES if f"{page})" not in text_of("README.md")] == ["README.md"]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Short recordings at the places that the examples name. Two of them share two pieces."""
    folder, interview = tmp_path_factory.mktemp("examples"), speech(6, seed=1)
    call = paste(paste(speech(6, seed=2), 1, cut(interview, 3, 4)), 4, cut(interview, 1, 2))
    audio = {"evidence/interview.wav": interview, "evidence/phone/call-7.m4a": call}
    audio |= {"original.wav": interview, "disclosed.mp3": np.delete(interview, slice(30000, 40000))}
    names = "calls/1.wav", "hold-music/1.wav", "interviews/1.wav", "note.opus"
    audio |= {name: speech(6, seed=seed) for seed, name in enumerate(names, 3)}
    for name, samples in audio.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_audio(folder / name, samples, rate=16000)
    (folder / "case").mkdir()
    with zipfile.ZipFile(folder / "case/chat.zip", "w") as archive:
        archive.write(folder / "note.opus", "media/note.opus")
    return folder


@pytest.fixture
def desk(files, tmp_path, monkeypatch):
    """A folder with those files, in which any validation is brief."""
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "desk"))
    validate = cmfindex.validate

    def brief(paths, **options):
        return validate(paths, **options | BRIEF | {"altered_lengths": [0.5]})

    monkeypatch.setattr("cmfindex.validation.experiment.validate", brief)


def with_real_numbers(text, index):
    """The examples' findings and result, as the first audit has them."""
    if re.search(r"k3f9qd|w7mx2c|\b12$", text):
        first, second, *_ = (finding.id for finding in index.result(1).findings)
        return "1" if text == "12" else text.replace("k3f9qd", first).replace("w7mx2c", second)
    return text


def run(command, cli, index, monkeypatch):
    if command.words[0] == "export":
        monkeypatch.setenv(*command.words[1].split("="))
    elif command.arguments[0] != "serve" and "all" not in command.arguments:
        outcome = cli(*(with_real_numbers(word, index) for word in command.arguments), input="y\n")
        assert outcome.returncode == 0, (command, outcome.stderr)
        if command.output:
            Path(command.output).write_text(outcome.stdout, encoding="utf-8")
        shutil.rmtree("report", ignore_errors=True)


@pytest.mark.parametrize("page", RUN)
def test_the_examples_of_a_page_run_in_their_order(page, desk, cli, index, monkeypatch):
    """Less those that start or reach a server, and `validate --also all`, which have own tests."""
    if page in ("commands.md", "review.md"):
        index.audit("evidence", case="archive" if page == "commands.md" else "smith")
    examples = [
        each for each in blocks(page) if each[0] in ("sh", "python") and "://" not in each[1]
    ]
    assert examples
    for language, text in examples:
        if language == "python":
            exec(with_real_numbers(text, index), {"index": index})
        for command in commands(language, text):
            run(command, cli, index, monkeypatch)


def test_the_python_examples_of_the_other_pages_run():
    others = [block for page in PAGES if page not in RUN for block in blocks(page)]
    for text in (text for language, text in others if language == "python"):
        exec(text, {})
