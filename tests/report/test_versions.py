import io
import re
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from praatio import textgrid

from cmfindex import NotFoundError, write_report
from cmfindex.comparisons import Family
from cmfindex.report import pages
from cmfindex.results import Evidence, Finding, Range, Recording, Result
from cmfindex.samples import RATE, array_reader
from tests.compare.editing import compared, part, spliced, talk
from tests.report.scene import decided

NAME = '=<script>"b".wav'
AUDIO = {"a" * 64: talk(), "b" * 64: spliced(talk(), (0, 2), (2.5, 4), talk(2)[: 9 * RATE], (4,))}


def excerpt(sha256, channel, start, end):
    return array_reader(AUDIO[sha256])(round(start * RATE), round(end * RATE))


@pytest.fixture(scope="module")
def comparison():
    found = compared(*AUDIO.values())
    a = replace(found.relation.a, path="a.wav", sha256="a" * 64)
    b = replace(found.relation.b, path=NAME, sha256="b" * 64)
    return replace(found, relation=replace(found.relation, a=a, b=b))


@pytest.fixture
def result(comparison):
    relation = comparison.relation
    recordings = [
        Recording(each.sha256, [each.path], 1, "wav", "pcm", RATE, each.duration, [0], None)
        for each in (relation.a, relation.b)
    ]
    return Result(
        "compare", [], recordings=recordings, relation=relation, differences=comparison.differences
    )


def assert_links_lead_somewhere(folder):
    for page in folder.glob("*.html"):
        for target in re.findall(r'(?:href|src)="(?!data:)([^"]+)"', page.read_text()):
            name, _, anchor = target.partition("#")
            content = (folder / name if name else page).read_bytes()
            assert not anchor or f'id="{anchor}"'.encode() in content, target


def test_each_difference_is_drawn_and_can_be_heard_with_its_context(result, tmp_path):
    folder = tmp_path / "report"
    page = write_report(result, folder, excerpt).read_text()
    assert "2 differences: 1 removed, 1 inserted" in page
    assert (page.count('class="match"'), page.count('class="change ')) == (3, 2)
    assert (page.count("<audio"), page.count("Where it ends"), "<script>" in page) == (6, 1, False)
    assert_links_lead_somewhere(folder)
    for side, sha256 in zip("ab", AUDIO, strict=True):
        heard, _ = soundfile.read(
            io.BytesIO((folder / f"media/difference-1-{side}.flac").read_bytes())
        )
        start = getattr(result.differences[0], side).start - 1.5
        assert np.corrcoef(heard, part(AUDIO[sha256], start)[: len(heard)])[0, 1] > 0.999


def test_the_exports_have_the_differences(result, tmp_path):
    folder = write_report(result, tmp_path / "report", excerpt).parent
    assert (folder / "differences.csv").read_text().count("\"'=<script>") == 2
    grid = textgrid.openTextgrid(str(next(folder.glob("labels/R2*.TextGrid"))), False)
    [cut], [insertion] = (grid.getTier(name).entries for name in ("cuts", "channel-0"))
    assert (cut.time, insertion.start, insertion.end) == pytest.approx((2, 3.5, 12.5), abs=0.05)


def test_many_differences_go_to_further_pages_and_removed_audio_is_named(
    result, tmp_path, monkeypatch
):
    def only_a(sha256, *rest):
        if sha256 != "a" * 64:
            raise NotFoundError("removed")
        return excerpt(sha256, *rest)

    monkeypatch.setattr(pages, "SHEETS_PER_PART", 1)
    folder = write_report(result, tmp_path / "report", only_a).parent
    assert "The audio of B was not available" in (folder / "differences-2.html").read_text()
    assert_links_lead_somewhere(folder)
    fragment = pages.fragment(result, excerpt, 1)
    assert (fragment.count("<article"), fragment.count('src="data:audio')) == (1, 2)


def test_a_family_stands_in_for_the_findings_between_its_members(result, comparison, tmp_path):
    ranges = Range("a.wav", "a" * 64, 0, 0, 2), Range(NAME, "b" * 64, 0, 0, 2)
    audit = Result(
        "audit",
        [Finding("across", "confirmed", *ranges, Evidence(9, 0, 1))],
        recordings=result.recordings,
        families=[Family(1, list(AUDIO), [comparison])],
    )
    folder = write_report(audit, tmp_path / "report", excerpt).parent
    page = (folder / "index.html").read_text()
    assert ("Family 1: 2 versions" in page, 'id="finding-' in page) == (True, False)
    assert 'id="difference-V1-2"' in page
    assert len((folder / "findings.csv").read_text().splitlines()) == 2
    assert_links_lead_somewhere(folder)


def test_a_familys_findings_are_not_said_to_be_printed_in_full(result, comparison, tmp_path):
    ranges = Range("a.wav", "a" * 64, 0, 0, 2), Range(NAME, "b" * 64, 0, 0, 2)
    plain = Finding("across", "confirmed", *ranges, Evidence(9, 0, 1))
    families = [Family(1, list(AUDIO), [comparison])]
    findings = [plain, decided(plain, "innocent")]
    audit = Result("audit", findings, recordings=result.recordings, families=families)
    page = write_report(audit, tmp_path / "report", excerpt).read_text()
    assert ("Shown as versions" in page, "Printed in full" in page) == (True, False)
    assert_links_lead_somewhere(tmp_path / "report")
