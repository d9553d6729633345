import pytest
from playwright.sync_api import expect

from tests.browser import DECODE, chromium, watched_page
from tests.service.lab import OPEN, files, new_token, sha256

DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.getElementById("drop").dispatchEvent(
        new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def opened(browser, lab):
    with watched_page(browser, lab.url) as (page, problems):
        page.goto(lab.url)
        yield page, problems


@pytest.fixture
def page(opened, lab):
    page, _ = opened
    sign_in(page, new_token(lab.index, write=False))
    page.locator("#case").select_option(OPEN)
    return page


def sign_in(page, secret):
    page.get_by_label("Access token").fill(secret)
    page.keyboard.press("Enter")


def test_a_dropped_clip_is_shown_and_heard_where_it_occurs(page):
    name = "<img src=x onerror=alert(1)>.wav"
    page.evaluate(DROP, [name, list(files()["clip.wav"])])
    assert page.locator(".lead").inner_text() == "Found in 2 other places."
    assert page.locator(".lane bdi").all_inner_texts() == [name, "one.wav", "two.wav"]
    assert page.locator(".links path").count() == 2
    figure = page.locator("#results img").first
    figure.scroll_into_view_if_needed()
    assert figure.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
    seconds = [player.evaluate(DECODE) for player in page.locator("#results audio").all()]
    assert len(seconds) == 6
    assert min(seconds) > 1


def test_a_range_is_selected_by_dragging_or_typing(page):
    page.locator("[name=recording]").select_option(sha256(files()["two.wav"]))
    page.locator("canvas").scroll_into_view_if_needed()
    box = page.locator("canvas").bounding_box()
    page.mouse.move(box["x"] + box["width"] * 4 / 8, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 5.5 / 8, box["y"] + 20)
    page.mouse.up()
    assert float(page.get_by_label("Start (s)").input_value()) == pytest.approx(4, abs=0.03)
    page.get_by_role("button", name="Search").click()
    assert "one.wav" in page.locator(".sides").inner_text()
    assert page.locator("#chosen audio").evaluate(DECODE) == pytest.approx(1.5, abs=0.05)

    page.get_by_label("Start (s)").fill("0")
    page.get_by_label("End (s)").fill("3")
    page.keyboard.press("Enter")
    expect(page.locator(".lead")).to_have_text("Not found anywhere else.", timeout=60_000)


def test_refusals_are_explained(opened, lab):
    page, problems = opened
    sign_in(page, "wrong")
    assert "unknown or has been revoked" in page.get_by_role("alert").inner_text()
    sign_in(page, new_token(lab.index, cases=[OPEN]))
    page.locator("#case").select_option(OPEN)
    assert page.locator("#case option").all_inner_texts() == ["All cases", OPEN]
    letter = {"name": "letter.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.7"}
    page.locator("#clip").set_input_files(letter)
    assert "not audio" in page.get_by_role("alert").inner_text()
    page.get_by_role("button", name="Sign out").click()
    assert page.evaluate("sessionStorage.length") == 0
    assert ["401" in problems.pop(0), "422" in problems.pop(0)] == [True, True]
