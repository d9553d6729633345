import random
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import combinations

import pytest
from playwright.sync_api import expect

from cmfindex.names import printable
from cmfindex.report import ReportOptions, write_report
from cmfindex.results import VERDICTS, Notice, Skipped
from tests.browser import DECODE, chromium, watched_page
from tests.report.scene import (
    AWKWARD_NAMES,
    decided,
    finding,
    named,
    no_audio,
    place,
    result_of,
    three_findings,
)

EDGES = ("left", "right"), ("top", "bottom")


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    with watched_page(browser, tmp_path.as_uri()) as (page, _):

        def show(result, excerpt=no_audio, **options):
            front = write_report(result, tmp_path, excerpt, options=ReportOptions(**options))
            page.goto(front.as_uri())
            return page

        yield show


def listed(page):
    return page.locator(".findings tbody tr:visible td:first-child").all_inner_texts()


def lanes(page):
    return page.locator(".lane .label").all_inner_texts()


def test_figures_load_and_all_audio_decodes(show):
    page = show(*three_findings())
    assert page.locator("#summary").bounding_box()["y"] < 300
    for image in page.locator("figure img").all():
        image.scroll_into_view_if_needed()
        assert image.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
    seconds = [player.evaluate(DECODE) for player in page.locator("audio").all()]
    assert seconds == pytest.approx([1.3] * 3 + [2.2] * 3 + [1.05] * 3, abs=0.01)


def test_filters_and_sorting(show):
    page = show(three_findings()[0])
    assert (listed(page), lanes(page)) == (["f1", "f2", "f3"], ["R1", "R2", "R3"])
    assert page.locator(".links path").count() == 3
    page.locator("[name=grade]").select_option("possible")
    assert (listed(page), lanes(page)) == (["f3"], ["R2", "R3"])
    page.get_by_label("Kind").select_option("within")
    assert page.get_by_role("status").inner_text() == "No finding passes these filters."
    page.get_by_role("button", name="Reset").click()
    page.locator(".lane").nth(2).wait_for()
    page.get_by_label("Sort by").select_option("seconds")
    assert listed(page) == ["f2", "f1", "f3"]
    page.get_by_role("searchbox").fill("SECOND")
    assert (listed(page), lanes(page)) == (["f2", "f3"], ["R2", "R1", "R3"])


def test_a_finding_is_reached_and_played_by_keyboard(show):
    page = show(*three_findings())
    page.get_by_role("button", name="Reset").focus()
    for key in ("Tab", "Tab"):
        page.keyboard.press(key)
    assert page.locator(".mark.lit").count() == 2
    for key in ("Enter", "Tab", "Space"):
        page.keyboard.press(key)
    assert page.url.endswith("#finding-f1")
    player = page.locator("#finding-f1 audio").first
    expect(player).not_to_have_js_property("currentTime", 0, timeout=60_000)


def test_the_pdf_holds_everything_whatever_is_filtered(show):
    page = show(*three_findings())
    page.locator("[name=grade]").select_option("possible")
    page.evaluate(
        "addEventListener('beforeprint', () => { window.printed = "
        "document.querySelectorAll('.timelines .mark').length })"
    )
    pdf = page.pdf(format="A4")
    assert page.evaluate("window.printed") == 6
    assert len(re.findall(rb"/Subtype /Image", pdf)) >= 6
    assert 5 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 8
    page.emulate_media(media="print")
    assert listed(page) == ["f1", "f2", "f3"]
    assert page.locator("audio:visible, form:visible").count() == 0


def test_names_stay_text(show):
    findings = [
        decided(
            finding(place(name, 1, 1), place(name, 5, 1), group=n),
            VERDICTS[n % 3],
            by=name,
            note=name,
        )
        for n, name in enumerate(AWKWARD_NAMES)
    ]
    everywhere = {
        "cases": AWKWARD_NAMES,
        "skipped": [Skipped(name, name) for name in AWKWARD_NAMES],
        "notices": [Notice(name, name, name) for name in AWKWARD_NAMES],
        "parameters": {"known": AWKWARD_NAMES, "file": AWKWARD_NAMES[0]},
    }
    result = result_of(findings, **everywhere)
    result.recordings[0].metadata.update({name: name for name in AWKWARD_NAMES})
    texts = dict.fromkeys(["lab", "examiner", "reference"], "".join(AWKWARD_NAMES))
    page = show(result, exhibits={name: name for name in AWKWARD_NAMES}, **texts)
    shown = [printable(name) for name in AWKWARD_NAMES]
    assert page.locator(".recordings .path").all_inner_texts() == shown
    assert page.locator(".lane .name").evaluate_all("all => all.map(e => e.title)") == shown
    assert page.title().startswith(", ".join(shown))
    assert page.locator("img, body script:not(#overview-data)").count() == 0
    assert not re.search("[\x1b\u202e]", page.content())


def test_a_large_audit_shows_a_little_at_a_time(show):
    rng = random.Random(0)
    places = [place(f"call-{n % 1000}.wav", rng.uniform(0, 19), 0.5) for n in range(10_000)]
    rng.shuffle(places)
    page = show(result_of([finding(*places[2 * n : 2 * n + 2], group=n) for n in range(5000)]))
    assert (len(listed(page)), len(lanes(page))) == (50, 20)
    page.locator("#more-rows").click()
    assert len(listed(page)) == 150
    page.locator(".lane .name").first.click()
    assert (len(listed(page)), lanes(page)[0]) == (10, "R1")
    assert page.locator(".links path").count() == 10


def test_findings_sort_by_score_and_a_second_name_finds_them(show):
    copies = [finding(place("a.wav", n, 1), place("b.wav", n, 1), group=n, score=n) for n in (1, 2)]
    whole = place("a.wav", 0, 20)
    twin = replace(finding(whole, replace(whole, path="twin.wav"), group=3), kind="duplicate")
    page = show(result_of(named([copies[0], replace(copies[1], content="pause"), twin])))
    assert listed(page) == ["f1", "f2", "f3"]
    page.get_by_label("Sort by").select_option("score")
    page.get_by_role("searchbox").fill("twin")
    assert listed(page) == ["f2", "f1", "f3"]
    page.get_by_role("searchbox").fill("f1")
    assert listed(page) == ["f1"]


def test_marks_stay_apart_and_a_timeline_zooms(show):
    spans = [(1000, 900), (1200, 1), (1201, 1), (1202, 0.2), (1900, 50), (3599, 1)]
    pairs = [(place("long.wav", *span), place("b.wav", 0, span[1])) for span in spans]
    page = show(result_of([finding(*each, group=n) for n, each in enumerate(pairs)], duration=3600))
    lane = page.locator(".lane").first
    boxes = lane.locator(".mark").evaluate_all("all => all.map(e => e.getBoundingClientRect())")
    assert len(boxes) == len(spans)
    for x, y in combinations(boxes, 2):
        assert any(p[end] < q[start] for p, q in ((x, y), (y, x)) for start, end in EDGES)
    ticks = lane.locator(".axis span")
    assert ticks.all_inner_texts()[::6] == ["0:00", "30:00", "1:00:00"]
    lane.scroll_into_view_if_needed()
    box = lane.locator(".track").bounding_box()
    for share, act in ((0.32, page.mouse.down), (0.35, page.mouse.up)):
        page.mouse.move(box["x"] + share * box["width"], box["y"] + 2)
        act()
    assert "20:00" in ticks.all_inner_texts()
    assert lane.locator(".mark").count() == 4
    for _ in range(4):
        lane.get_by_label("Zoom out").click()
    assert lane.locator(".mark").count() == len(spans)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_every_printed_page_names_the_case_the_result_and_itself(show):
    case = 'Müller "}\\ <b>'
    page = show(replace(three_findings()[0], cases=[case]), reference="CR/17", examiner="Ann")
    pdf = page.pdf(format="A4")
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True)
    pages = text.stdout.decode().split("\f")[:-1]
    for number, words in enumerate(pages, 1):
        for expected in (f"Case {case}", "CR/17", "Result no. 7", f"Page {number} of {len(pages)}"):
            assert expected in words
    assert "Signature" in pages[-1]
