import random
import re

import pytest
from playwright.sync_api import expect

from cmfindex.names import printable
from cmfindex.report import write_report
from cmfindex.results import Notice, Skipped
from tests.browser import DECODE, chromium, watched_page
from tests.report.scene import AWKWARD_NAMES, finding, no_audio, place, result_of, three_findings


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    with watched_page(browser, tmp_path.as_uri()) as (page, _):

        def show(result, excerpt=no_audio):
            page.goto(write_report(result, tmp_path, excerpt).as_uri())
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
    assert (listed(page), lanes(page)) == (["1", "2", "3"], ["R1", "R2", "R3"])
    assert page.locator(".links path").count() == 3
    page.locator("[name=grade]").select_option("possible")
    assert (listed(page), lanes(page)) == (["3"], ["R2", "R3"])
    page.get_by_label("Kind").select_option("within")
    assert page.get_by_role("status").inner_text() == "No finding passes these filters."
    page.get_by_role("button", name="Reset").click()
    page.locator(".lane").nth(2).wait_for()
    page.get_by_label("Sort by").select_option("seconds")
    assert listed(page) == ["2", "1", "3"]
    page.get_by_role("searchbox").fill("SECOND")
    assert (listed(page), lanes(page)) == (["2", "3"], ["R2", "R1", "R3"])


def test_a_finding_is_reached_and_played_by_keyboard(show):
    page = show(*three_findings())
    page.get_by_role("button", name="Reset").focus()
    for key in ("Tab", "Tab"):
        page.keyboard.press(key)
    assert page.locator(".mark.lit").count() == 2
    for key in ("Enter", "Tab", "Space"):
        page.keyboard.press(key)
    assert page.url.endswith("#finding-1")
    player = page.locator("#finding-1 audio").first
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
    assert 5 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 7
    page.emulate_media(media="print")
    assert listed(page) == ["1", "2", "3"]
    assert page.locator("audio:visible, form:visible").count() == 0


def test_names_stay_text(show):
    findings = [
        finding(place(name, 1, 1), place(name, 5, 1), group=n)
        for n, name in enumerate(AWKWARD_NAMES)
    ]
    everywhere = {
        "cases": AWKWARD_NAMES,
        "skipped": [Skipped(name, name) for name in AWKWARD_NAMES],
        "notices": [Notice(name, name, name) for name in AWKWARD_NAMES],
        "parameters": {"known": AWKWARD_NAMES, "file": AWKWARD_NAMES[0]},
    }
    page = show(result_of(findings, **everywhere))
    shown = [printable(name) for name in AWKWARD_NAMES]
    assert page.locator(".recordings .path").all_inner_texts() == shown
    assert page.locator(".lane button").evaluate_all("all => all.map(e => e.title)") == shown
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
    page.locator(".lane button").first.click()
    assert (len(listed(page)), lanes(page)[0]) == (10, "R1")
    assert page.locator(".links path").count() == 10
