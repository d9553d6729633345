import math
from contextlib import contextmanager
from dataclasses import replace

import pytest
import soundfile

from cmfindex import Notice
from cmfindex.errors import NotAudioError
from cmfindex.ingest import staging, storing
from tests.evidence import RATE, borrowing, copies, names, repeating, voice, write


def misread(monkeypatch, change, name="a.wav"):
    """Let the decoder give something else for the file with that name."""
    real = staging.decode

    @contextmanager
    def decode(path, **options):
        with real(path, **options) as decoded:
            yield change(decoded) if path.name == name else decoded

    monkeypatch.setattr(staging, "decode", decode)


def with_channel(decoded, **values):
    return replace(decoded, channels=[replace(decoded.channels[0], **values)])


@pytest.mark.parametrize(
    "change",
    [
        lambda decoded: replace(decoded, sample_rate=2**40),
        lambda decoded: replace(decoded, duration=math.nan),
        lambda decoded: replace(decoded, duration=math.inf),
        lambda decoded: with_channel(decoded, bit_rate=2**70),
        lambda decoded: with_channel(decoded, track=None),
        lambda decoded: with_channel(decoded, read=lambda start, stop: 1 / 0),
    ],
)
def test_no_value_from_one_file_stops_the_others(index, tmp_path, monkeypatch, change):
    write(tmp_path / "a.wav", voice(1))
    write(tmp_path / "b.wav", voice(2))
    misread(monkeypatch, change)
    done = index.ingest(tmp_path)
    assert (names(done.added), names(done.skipped), done.complete) == (["b.wav"], ["a.wav"], False)
    assert index.stats().unfinished == {}


def test_any_text_from_a_file_is_stored(index, tmp_path, monkeypatch):
    odd = "a\0\udc80"
    values = {"codec": odd, "metadata": {odd: odd}, "notices": [Notice("odd", odd)]}
    misread(monkeypatch, lambda decoded: replace(decoded, **values))
    index.ingest(write(tmp_path / "a.wav", voice(1)))
    assert index.recordings()[0].metadata == {r"a\x00\udc80": r"a\x00\udc80"}


@pytest.fixture
def partly_read(index, tmp_path, monkeypatch):
    """A case that an earlier release audited, which stopped halfway through `a.wav`."""
    write(tmp_path / "calls/a.wav", borrowing(2))
    write(tmp_path / "calls/b.wav", voice(1))
    with monkeypatch.context() as earlier:
        earlier.setattr(storing, "DECODER", 0)
        misread(earlier, lambda each: replace(with_channel(each, length=24000), duration=3.0))
        assert copies(index.audit(tmp_path / "calls", altered=False)) == []
    return tmp_path / "calls"


@pytest.mark.parametrize("by_path", [True, False])
def test_a_partial_reading_is_renewed_once(index, partly_read, by_path):
    for _ in range(2):
        result = index.audit(partly_read if by_path else (), case="calls", altered=False)
        assert (copies(result), result.notices) == ([("across", "a.wav", "b.wav", -2.5)], [])
    renewals = [entry.details for entry in index.log() if entry.action == "decode"]
    assert [each["audio_replaced"] for each in renewals] == [True, False]
    assert index.verify().ok


def test_a_reading_that_cannot_be_renewed_is_kept_and_named(index, partly_read):
    queried = index.query(partly_read / "a.wav", altered=False)
    assert (queried.findings, queried.notices[0].code) == ([], "earlier_decoding")
    write(partly_read / "a.wav", voice(5))
    result = index.audit(case="calls", altered=False)
    assert [(each.code, *names([each])) for each in result.notices] == [
        ("earlier_decoding", "a.wav")
    ]
    assert [each.duration for each in result.recordings] == [3, 6]


def test_an_archive_that_was_once_passed_over_counts_as_unexamined(index, tmp_path, monkeypatch):
    def pass_over(decoded):
        raise NotAudioError("it is an archive (archives are not opened), not audio")

    with monkeypatch.context() as earlier:
        misread(earlier, pass_over)
        assert index.ingest(write(tmp_path / "a.wav", voice(1)), case="c").complete
    assert not index.audit(case="c", altered=False).complete
    assert index.audit(tmp_path, case="c", altered=False).complete


def test_a_stated_format_is_used_logged_and_kept(cli, index, tmp_path, tmp_path_factory):
    path = tmp_path / "call.001"
    soundfile.write(path, repeating(3), RATE, "ULAW", format="RAW")
    write(tmp_path / "other.wav", voice(1))
    assert cli("ingest", tmp_path).returncode == 3
    assert cli("ingest", tmp_path, "--raw", "morse:8000").returncode == 2
    report = tmp_path_factory.mktemp("out") / "report"
    assert cli("query", path, "--raw", "ulaw:16000", "--end", 2, "--report", report).returncode == 0
    assert list(report.rglob("*-a.flac"))
    assert index.log()[-1].details["raw_format"] == "mulaw:16000"
    done = cli("audit", tmp_path, "--raw", "ulaw:16000", "--no-altered", "--json")
    assert (done.returncode, len(done.json["findings"]), done.json["skipped"]) == (0, 1, [])
    assert " ".join(cli("log").stdout.split()).count("stated to be mulaw:16000") == 2
    assert index.detect(path, method="paper").findings
    assert "in the index as mulaw" in cli("query", path, "--raw", "alaw").stderr
    again = index.ingest(tmp_path, raw="alaw:8000")
    assert [each.code for each in again.notices if each.incomplete] == ["stated_otherwise"]
    assert index.verify().ok
