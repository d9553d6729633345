import json
import os
import subprocess
import sys
import tempfile

import psutil
import pytest
import soundfile
from PIL import Image

import cmfindex
from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.voice import speech
from cmfindex.validation.plot import draw
from cmfindex.validation.rates import chart
from tests.servers import wait_until

SMALL = {"lengths": [0.6], "conditions": ["clean", "mp3-32k"], "trials": 6, "excerpt_seconds": 4}
SMALL_OPTIONS = "--length 0.6 --condition clean --condition mp3-32k --trials 6 --excerpt 4"


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """Six excerpts, of which the third holds a copy already."""
    samples, path = speech(24, seed=1), tmp_path_factory.mktemp("lab") / "call.flac"
    soundfile.write(path, paste(samples, 11.1, cut(samples, 8.2, 8.8)), 16000)
    return path


@pytest.fixture(scope="module")
def validation(recording):
    return cmfindex.validate(recording, jobs=1, **SMALL)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The temporary folder, in which no file and no server may be left."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert list(folder.glob("cmfindex-validate-*")) == []
    places = [each.info["cwd"] or "" for each in psutil.process_iter(["cwd"])]
    assert not any(place.startswith(str(folder)) for place in places)


def test_planted_copies_are_found_with_their_edges(validation):
    assert [rates.condition for rates in validation.confirmed] == ["clean", "mp3-32k"]
    for rates in validation.confirmed:
        (recall,) = rates.lengths
        assert (recall.planted, recall.found) == (6, 6)
        assert recall.recall.low == pytest.approx(0.025 ** (1 / 6))
        assert rates.edge_error_ms.value < 20


def test_a_copy_that_was_there_already_counts_as_false_and_is_placed(validation, recording):
    assert validation.confirmed[0].false_per_hour.value == pytest.approx(3600 / 24)
    assert [each.condition for each in validation.unplanted] == ["clean", "mp3-32k"]
    finding = validation.unplanted[0].finding
    assert finding.a.path == str(recording)
    assert (finding.a.start, finding.b.start) == pytest.approx((8.2, 11.1), abs=0.03)


def test_the_command_repeats_it_and_touches_no_index(cli, index, validation, recording, scratch):
    before, picture = recording.read_bytes(), scratch / "rates.png"
    outcome = cli("validate", recording, *SMALL_OPTIONS.split(), "--json", "--plot", picture)
    assert outcome.returncode == 0
    assert outcome.json == json.loads(json.dumps(validation.to_json(), allow_nan=False))
    with Image.open(picture) as image:
        assert image.format == "PNG"
    assert (index.log(), index.recordings(), recording.read_bytes()) == ([], [], before)


def test_the_published_method_as_a_table(cli, recording, tmp_path):
    soundfile.write(tmp_path / "tiny.wav", speech(0.5, seed=2), 16000)
    options = "--method paper --condition clean --length 0.6 --trials 8 --excerpt 4"
    outcome = cli("validate", recording, tmp_path / "tiny.wav", "gone.wav", *options.split())
    assert outcome.returncode == 3
    for text in (
        "The paper method",
        "100 (63-100)",
        "0:08  0:11",
        "gone.wav",
        "needs: 1",
        "6 of the 8",
    ):
        assert text in outcome.stdout


def test_the_plot_shows_the_measured_rates(validation):
    recall, precision, false, _ = draw(chart(validation)).axes
    point, interval = recall.lines[:2]
    assert [*point.get_xdata(), *interval.get_xdata()] == pytest.approx([100, 54.07, 100], abs=0.01)
    assert precision.lines[0].get_xdata() == [100 * validation.confirmed[0].precision.value]
    assert false.lines[0].get_xdata() == pytest.approx([150])


def test_an_interruption_leaves_nothing_behind(recording, scratch):
    command = [
        sys.executable,
        "-m",
        "cmfindex",
        "validate",
        recording,
        "--jobs",
        "1",
        "--trials",
        "1",
        "--excerpt",
        "4",
    ]
    settings = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(command, env=settings, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: list(scratch.glob("*/noise-20")))
        finally:
            process.terminate()
        assert process.stderr.read().endswith("cmfindex: interrupted\n")
    assert process.returncode == 130


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--condition echo", "'echo' is not a condition"),
        ("--length 0", "a length is at least"),
        ("--length nan", "a length is at least"),
        ("--length inf", "four times the longest copy"),
        ("--excerpt 3", "four times the longest copy"),
        ("--length 7 --excerpt 60", "shorter than the 28 s"),
        ("--trials 0", "--trials"),
        ("--trials 1000000000", "trials"),
        ("--neighbourhood cross", "--method paper"),
        ("--also echo", "a further study is across,"),
        ("--also all --method paper", "default method only"),
        ("--also altered --excerpt 6", "excerpts of 7 s or more"),
        ("--also altered --altered-length nan", "a length is at least"),
        ("--also across --excerpt 24", "2 or more excerpts"),
        ("--plot rates.bmp", ".png, .svg or .pdf"),
        ("--plot taken.png", "exists"),
        ("--plot nowhere/rates.png", "not a folder"),
    ],
)
def test_bad_settings_are_refused_at_once(cli, recording, tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken.png").touch()
    outcome = cli("validate", recording, *options.split())
    assert outcome.returncode in (1, 2)
    assert cause in outcome.stderr


def test_no_usable_audio_names_the_cause(tmp_path):
    with pytest.raises(cmfindex.InputError, match="no files"):
        cmfindex.validate(tmp_path)
    with pytest.raises(cmfindex.InputError, match=r"missing\.wav"):
        cmfindex.validate(tmp_path / "missing.wav")
