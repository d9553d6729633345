import json
import re

import pytest
import soundfile

import cmfindex
from cmfindex.synthetic.editing import cut, paste
from cmfindex.synthetic.voice import speech
from cmfindex.validation.design import EARLIER_CODECS
from tests.report.scene import no_audio, result_of

SMALL = {"lengths": [1], "conditions": ["clean"], "trials": 1, "excerpt_seconds": 4, "jobs": 1}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two recordings. The ends, which no excerpt reaches, hold a copy already."""
    folder, first = tmp_path_factory.mktemp("lab"), speech(14, seed=4)
    soundfile.write(folder / "one.flac", first, 16000)
    second = paste(speech(14, seed=5), 12.8, cut(first, 12.2, 13.2))
    soundfile.write(folder / "two.flac", second, 16000)
    return folder


@pytest.fixture(scope="module")
def validation(folder):
    return cmfindex.validate(folder, also="all", altered_lengths=[2], **SMALL)


def found(validation, study):
    return {row.name: row.lengths[0].found for row in validation.studies[study].any_grade}


def test_each_study_finds_what_it_plants(validation):
    assert found(validation, "across") == {"clean": 1}
    assert found(validation, "earlier-codecs") == dict.fromkeys(EARLIER_CODECS, 1)
    assert list(found(validation, "edits").values()) == [1] * 5
    assert found(validation, "altered")["speed"] == found(validation, "altered")["pitch"] == 1
    for study in validation.studies.values():
        assert not any(row.false_findings for row in study.confirmed)


def test_a_finding_in_the_recordings_as_they_are_is_false_under_its_content(validation, folder):
    untouched = validation.untouched
    (rate,) = [each for each in untouched.rates if each.findings]
    assert (rate.content, rate.grade) == ("speech", "confirmed")
    assert rate.per_hour.low < rate.per_hour.value == pytest.approx(3600 / 28)
    assert all(each.per_hour.high > 0 for each in untouched.rates)
    (finding,) = untouched.findings
    assert {finding.a.path, finding.b.path} == {str(path) for path in folder.iterdir()}


def test_further_studies_leave_the_first_as_it_is(validation, folder):
    alone = cmfindex.validate(folder, **SMALL)
    assert (alone.confirmed, alone.excerpts) == (validation.confirmed, validation.excerpts)
    assert (alone.studies, alone.untouched, alone.further_excerpts) == ({}, None, [])


def test_the_command_prints_each_study(cli, validation, folder, monkeypatch):
    asked = {}
    monkeypatch.setattr(
        "cmfindex.validation.experiment.validate", lambda _, **o: asked.update(o) or validation
    )
    text = cli("validate", folder, "--also", "all", "--altered-length", "2").stdout
    assert (asked["also"], asked["altered_lengths"]) == (["all"], [2])
    assert re.search(r"Edits between versions:\nEdit .*\nremoved +100 \(3-100\)", text)
    assert re.search(r"speech +confirmed +1 +128\.6 \(", text)
    assert "0:13 in two.flac" in text


def test_a_report_quotes_each_study(validation, tmp_path):
    options = cmfindex.ReportOptions(validation=json.loads(json.dumps(validation.to_json())))
    html = cmfindex.write_report(result_of([]), tmp_path, no_audio, options=options).read_text()
    text = " ".join(re.sub(r"<[^>]*>", " ", html).split())
    for quoted in "gsm+clean 1 of 1 2.5 to 100.0%", "moved 1 of 1", "speech, confirmed 1 128.6":
        assert quoted in text
