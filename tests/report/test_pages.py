import dataclasses
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile

from cmfindex.errors import InputError
from cmfindex.report import ReportOptions, write_report
from cmfindex.results import Dismissed, Evidence, Finding, Group, Notice, Skipped
from cmfindex.samples import RATE
from tests.report.scene import (
    decided,
    digest,
    excerpts,
    finding,
    greeting,
    named,
    no_audio,
    place,
    result_of,
    three_findings,
    voice,
)


@pytest.fixture
def page(tmp_path):
    """Writes a report into `tmp_path` and gives the words of its front page."""

    def write(result, excerpt=no_audio, **options):
        front = write_report(result, tmp_path, excerpt, options=ReportOptions(**options))
        html = front.read_text("utf-8")
        return " ".join(re.sub(r"<script.*?</script>|<[^>]*>", "", html).split())

    return write


def media(folder, suffix):
    return sorted(path.name for path in folder.glob(f"media/*{suffix}"))


def test_the_record_is_complete_and_passes_no_verdict(page):
    text = page(*three_findings())
    for expected in (digest("third.wav"), digest("log"), "2.9.9", "hashes.fan_out", "Known limits"):
        assert expected in text
    assert "3 findings of matching audio, in 3 recordings." in text
    assert "8 kHz analysis copy" in text
    assert not re.search("forge|authentic|tamper|genuine|fake", text, re.IGNORECASE)


def test_speech_comes_first_and_only_other_sound_must_cancel(page):
    def judged(group, content, score, **more):
        ranges = place("x", group, 1), place("y", group, 1)
        copy = finding(*ranges, group=group, score=score, texture=6.3, cancellation_db=4.0)
        return dataclasses.replace(copy, content=content, **more)

    noise = judged(1, "pause", 9.0, grade="possible", cause="line or device noise")
    findings = named([noise, judged(2, "speech", 4.2), judged(3, "speech", 8.0)])
    least = {"confirmed_score": 2.5, "confirmed_cancellation_db": 15, "confirmed_texture": {"x": 0}}
    text = page(result_of(findings, parameters=least))
    sheets = dict(re.findall(r"Finding (f\d) (.*?)Offset", text))
    assert list(sheets) == ["f3", "f2", "f1"]
    assert re.search(r"Score4\.2\D*Speech is confirmed at 2\.5 or more", sheets["f2"])
    assert ["needs 15 dB" in each for each in sheets.values()] == [False, False, True]
    assert "The cause may be line or device noise" in sheets["f1"]
    assert not re.search("natural explanation|kbit|confirmed_texture|did not judge", text)


def test_the_players_hold_the_two_ranges(page, tmp_path):
    page(*three_findings())
    a, b, both = (
        soundfile.read(tmp_path / f"media/finding-f2-{name}.flac")[0] for name in ("a", "b", "both")
    )
    source = voice(1)[round(4.4 * RATE) : round(6.6 * RATE)]
    inside = slice(round(0.61 * RATE), round(1.59 * RATE))
    assert np.corrcoef(a, source)[0, 1] > 0.999
    assert np.corrcoef(b[inside], source[inside])[0, 1] > 0.999
    assert np.corrcoef(b, source)[0, 1] < 0.99
    assert np.corrcoef(both[:, 0], a)[0, 1] > 0.999
    assert np.corrcoef(both[:, 1], b)[0, 1] > 0.999


def test_the_figure_has_every_panel(page, tmp_path):
    page(*three_findings())
    figure = ElementTree.parse(tmp_path / "media/finding-f2.svg")
    drawn = [each.get("class") for each in figure.iter() if len(each.get("d", "")) > 100]
    traces = ["line A", "line B"]
    assert drawn == [*["peaks"] * 4, *traces, "wave A", "wave B", "wave remainder", *traces]
    assert len(figure.findall(".//{*}image")) == 2


@pytest.mark.parametrize(
    ("start", "seconds"), [(0, 0.2), (19.9, 0.1), (3, 0.001), (3, 0), (0, 20)], ids=str
)
@pytest.mark.parametrize("silent", [False, True])
def test_any_range_can_be_drawn(page, tmp_path, start, seconds, silent):
    audio = {"x": voice(1), "y": voice(1) * (not silent)}
    copy = finding(place("y", start, seconds), place("x", start, seconds))
    page(result_of([copy]), excerpts(audio))
    assert len(media(tmp_path, ".svg")) == (2 if seconds > 6 else 1)
    for name in media(tmp_path, ".svg"):
        assert ElementTree.parse(tmp_path / "media" / name).findall(".//{*}image")


def test_a_group_of_many_appears_once(page, tmp_path):
    text = page(result_of(greeting(500)), excerpts({f"call-{n}.wav": voice(1) for n in range(500)}))
    assert media(tmp_path, ".svg") == ["finding-f1.svg"]
    assert len(media(tmp_path, ".flac")) < 30
    assert "occurs in 500 places" in text
    assert "call-499.wav0:01.000" in text


def test_each_finding_of_a_small_group_has_its_sheet(page):
    assert "See also findings f1, f3 in the same group" in page(result_of(greeting(4)))


def test_audio_that_is_gone_is_said_to_be(page, tmp_path):
    copy = finding(place("clip.wav", 0, 1), place("x", 5, 1))
    text = page(result_of(named([copy]), command="query"), excerpts({"x": voice(1)}))
    assert "The audio of A was not available" in text
    assert media(tmp_path, "") == ["finding-f1-b.flac", "finding-f1.svg"]


def test_what_was_not_examined_is_listed_with_its_reason(page):
    skipped = [Skipped(f"bad-{n}.m4a", f"cause {n}") for n in range(9)]
    skipped.append(Skipped("photo.jpg", "a picture", not_audio=True))
    notices = [Notice("partial", "ends early", "cut.mp3", True), Notice("cap", "hashes capped")]
    text = page(
        dataclasses.replace(three_findings()[0], findings=[], skipped=skipped, notices=notices)
    )
    summary, record = text.split("For the record Method")
    assert "No matching audio was found. Some audio could not be examined." in summary
    for words in ("bad-0.m4a: cause 0", "6 more files", "cut.mp3: ends early", "1 file holding"):
        assert words in summary
    for words in ("bad-8.m4a: cause 8", "photo.jpg: a picture", "hashes capped"):
        assert words in record


def test_nothing_examined_is_not_called_nothing_found(page):
    text = page(result_of([], skipped=[Skipped("bad.m4a", "damaged")]))
    assert "No audio could be examined" in text
    assert "No matching audio" not in text


def test_known_material_is_listed_apart(page):
    (aside,) = greeting(2)
    text = page(result_of([], set_aside=[aside], groups=[Group(1, [aside.a, aside.b], "jingle")]))
    assert "apart from known material" in text
    assert re.search("f1jingle R1 call-0.wav.*R2 call-1.wav", text)


def test_identical_files_are_counted_apart_and_need_no_audio(page):
    whole = place("a.wav", 0, 20)
    again = dataclasses.replace(whole, path="copy.wav")
    twin = Finding("duplicate", "confirmed", whole, again, Evidence(0, None, None), 1)
    text = page(result_of([twin]), excerpt=None)
    assert "0Confirmed" in text
    assert "1Identical files" in text


def test_the_published_method_is_not_credited_with_a_waveform_test(page):
    result, excerpt = three_findings()
    text = page(dataclasses.replace(result, parameters={"method": "paper"}), excerpt)
    assert "also accepts natural repetition" in text
    assert "one recorded sound" not in text


def test_every_link_leads_somewhere_when_there_are_several_parts(page, tmp_path):
    pairs = [finding(place("x", n, 1), place("y", n, 1), group=n // 3) for n in range(230)]
    page(result_of(pairs, duration=300))
    pages = {path.name: path.read_text("utf-8") for path in tmp_path.glob("*.html")}
    assert [pages[name].count("<article") for name in sorted(pages)] == [100, 100, 30]
    for name, html in pages.items():
        for file, anchor in re.findall(r'href"?[=:] ?"(?!data:)([^"#]*)#?([^"]*)"', html):
            assert (tmp_path / (file or name)).is_file()
            assert not anchor or f'id="{anchor}"' in pages[file or name]


def test_an_occurrence_keeps_its_own_grade_in_a_confirmed_group(page):
    *sure, last = greeting(9)
    text = page(result_of([*sure, dataclasses.replace(last, grade="possible")]))
    assert "call-7.wav0:01.000 – 0:02.000 Confirmedf7" in text  # noqa: RUF001
    assert "call-8.wav0:01.000 – 0:02.000 Possiblef8" in text  # noqa: RUF001


def test_decisions_choose_the_sheets_and_the_rest_is_counted_and_listed(page, tmp_path):
    result, excerpt = three_findings()
    first, second, third = result.findings
    disputed = decided(decided(first, "no-match", "relevant"), "innocent", by="Bo")
    findings = [disputed, decided(second, "innocent", note="A greeting."), third]
    text = page(dataclasses.replace(result, findings=findings), excerpt, in_full=["relevant"])
    assert media(tmp_path, ".svg") == ["finding-f1.svg"]
    assert "3 findings of matching audio" in text
    assert re.search(r"1 Disputed: Relevant / Innocent .*?in full 1 Innocent .*?only 1 Undec", text)
    assert "Not a match (superseded)" in text
    listed = text[text.index("Findings not printed in full") :]
    assert re.search(r"f2.*second.wav 0:08.000.*Innocent: A greeting. Ann, 2026.*f3", listed)
    assert re.findall(r"Name(\w+) Place and date", text) == ["Ann", "Bo"]


def test_a_decision_from_another_case_says_so(page):
    [copy] = (decided(each, "relevant") for each in greeting(2))
    copy.decisions[0].cases.append("older")
    assert "made in “older”" in page(result_of([copy]))


def test_a_relevant_finding_stands_out_of_a_large_innocent_group(page, tmp_path):
    *rest, last = (decided(each, "innocent") for each in greeting(20))
    text = page(result_of([*rest, decided(last, "relevant")]))
    assert (tmp_path / "index.html").read_text().count("<article") == 1
    assert "Finding f19" in text
    assert "18 findings, counted in the summary" in text


@pytest.mark.parametrize("calls", [2, 20])
def test_an_occurrence_without_a_finding_of_its_own_is_listed(page, calls):
    result = result_of([*greeting(calls), finding(place("x", 0, 9), place("y", 0, 9), group=2)])
    result.groups[0].occurrences.append(place("y", 3, 1))
    assert re.search(r"inside another match, at R\d+ y 0:03.000", page(result))


def test_dismissed_matches_are_counted_and_listed(page, tmp_path):
    result = three_findings()[0]
    echo = Dismissed(place("first.wav", 17, 1), place("first.wav", 17.25, 1), "echo")
    text = page(dataclasses.replace(result, dismissed=[echo]), dismissed=True)
    assert re.search(r"1 further match\..*echo: 1 .*echoR1 first.wav0:17.000.*0:17.250", text)
    assert "<details open>" in (tmp_path / "index.html").read_text()
    assert "17.25" in (tmp_path / "dismissed.csv").read_text()


@pytest.mark.parametrize(
    ("case", "title"),
    [("Case 2026-0417", "Case 2026-0417"), ("case_7", "case_7"), ("Casey", "Case Casey")],
)
def test_the_title_says_case_once(page, case, title):
    assert f"Report on matching audio {title} Result" in page(result_of([], cases=[case]))


def test_known_recordings_are_not_counted_as_examined(page):
    result = result_of(greeting(3))
    result.recordings[2] = dataclasses.replace(result.recordings[2], known=True)
    assert "2 recordings, 40.00 s in all" in page(result)


def test_an_exhibit_that_fits_no_file_leaves_no_report(page, tmp_path):
    with pytest.raises(InputError, match="no file, folder or hash"):
        page(three_findings()[0], exhibits={"fourth.wav": "AO/1"})
    assert list(tmp_path.iterdir()) == []
