"""The page in headless Chromium. Every name and note holds markup, which must stay text."""

import io
import re
import zipfile
from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import expect

from cmfindex.report.catalogue import ranked
from tests.browser import watched_page
from tests.service.lab import OPEN, SHORT, files, new_token, serving, sha256, wav
from tests.service.made_up import store_audit

MARKUP = "<img src=x onerror=alert(1)>"
CASE, EXAMINER, NOTE = f"0417 {MARKUP} & #?%", f"Ada {MARKUP}", f"</textarea>{MARKUP} 123"
ONE, TWO = f"one {MARKUP}.wav", f"two {MARKUP}.wav"

HEARD = """window.heard = [];
    const connect = AudioNode.prototype.connect, start = AudioBufferSourceNode.prototype.start;
    AudioNode.prototype.connect = function (next) {
        this.next = next;
        return connect.call(this, next);
    };
    AudioBufferSourceNode.prototype.start = function (...values) {
        heard.push([this.buffer.duration, this.next.next.pan.value]);
        start.apply(this, values);
    };"""
"""Notes the seconds and the ear of all that is played."""


@pytest.fixture
def opened(browser, lab):
    with watched_page(browser, lab.url) as (page, problems):
        page.goto(lab.url)
        yield page, problems


def sign_in(page, secret):
    page.get_by_label("Access token").fill(secret)
    page.keyboard.press("Enter")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tab(page, name):
    page.locator(".tabs").get_by_role("link", name=name).click()
    expect(page.locator(".tabs [aria-current=page]")).to_contain_text(name)


def drop(page, *paths):
    """Drag files and folders from outside the browser, as a file manager does."""
    box = page.locator(".drop").bounding_box()
    data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
    devtools = page.context.new_cdp_session(page)
    for step in ("dragEnter", "dragOver", "drop"):
        place = {"x": box["x"] + 9, "y": box["y"] + 9}
        devtools.send("Input.dispatchDragEvent", {"type": step, "data": data} | place)


def hiss(seconds):
    return np.random.default_rng(seconds).normal(0, 0.001, seconds * 16000)


def evidence(folder):
    """A folder with a recording, a damaged one and a letter; and an archive with a recording."""
    (folder / "phone/calls").mkdir(parents=True)
    (folder / "phone/calls" / ONE).write_bytes(files()["one.wav"])
    (folder / "phone" / f"empty {MARKUP}.m4a").touch()
    (folder / "phone/letter.pdf").write_bytes(b"%PDF-1.7")
    with zipfile.ZipFile(folder / "chat.zip", "w") as archive:
        archive.writestr(TWO, files()["two.wav"])
    return folder / "phone", folder / "chat.zip"


def test_a_case_goes_from_intake_to_handover(browser, index, tmp_path):
    with serving(index, tmp_path / "uploads") as url, watched_page(browser, url) as (page, _):
        page.add_init_script(HEARD)
        page.goto(url)
        sign_in(page, new_token(index))
        hand_in(page, tmp_path)
        press(page, "Run the audit")
        expect(page.locator(".subject")).to_contain_text("1 confirmed, 0 possible in 2 recordings")
        expect(page.locator(".caution")).to_contain_text("1 file could not be read")
        [finding] = index.result(1).findings
        expect(page.locator(".detail h2")).to_have_text(f"Finding {finding.id}")
        listen(page, finding.a.end - finding.a.start)
        decide(page)
        [decision] = index.result(1).findings[0].decisions
        assert (decision.verdict, decision.note, decision.by) == ("relevant", NOTE, EXAMINER)
        report = hand_over(page)
    for text in ("Lab", "Folder", "File", "Ada"):
        assert f"{text} &lt;img src=x" in report
    assert MARKUP not in report
    assert index.verify().ok


def hand_in(page, folder):
    page.get_by_label("Name of a new case").fill(CASE)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text(CASE)
    drop(page, *evidence(folder))
    expect(page.locator(".progress")).to_contain_text("Finished: 2 files added, 2 skipped.")
    expect(page.locator(".listing a")).to_have_text([f"chat.zip/{TWO}", f"phone/calls/{ONE}"])
    tab(page, "Skipped")
    page.reload()
    skipped = [f"phone/empty {MARKUP}.m4a", "phone/letter.pdf"]
    expect(page.locator(".listing td:first-child")).to_have_text(skipped)
    expect(page.locator(".listing .badge")).to_have_text(["Unread", "Not audio"])


def listen(page, seconds):
    expect(page.locator(".wave[data-drawn]")).to_have_count(2)
    assert page.locator(".sheet img").evaluate("i => i.decode().then(() => i.naturalWidth)") > 0
    page.keyboard.press("Shift+B")
    places = page.evaluate("""() => new Promise(done => {
        const [cursor, seen] = [document.querySelectorAll(".cursor")[1], []];
        const look = () => {
            if (!cursor.hidden) seen.push(parseFloat(cursor.style.left));
            cursor.hidden && seen.length ? done(seen) : requestAnimationFrame(look);
        };
        look();
    })""")
    assert 24 < places[0] < places[-1] < 76
    page.keyboard.press("s")
    expect(page.locator(".cursor:visible")).to_have_count(2)
    page.keyboard.press("Escape")
    expect(page.locator(".cursor:visible")).to_have_count(0)
    heard = [[seconds, 0], [2 * seconds, -1], [2 * seconds, 1]]
    assert np.array(page.evaluate("heard")) == pytest.approx(np.array(heard), abs=0.01)


def decide(page):
    page.keyboard.press("1")
    expect(page.get_by_role("alert")).to_contain_text("give your name first")
    page.keyboard.insert_text(EXAMINER)
    for keys in ("Enter", "n"):
        page.keyboard.press(keys)
    page.keyboard.type(NOTE + "\n1")
    expect(page.locator(".filters")).to_contain_text("1 of 1 decided")
    page.reload()
    expect(page.locator(".history b")).to_have_text(EXAMINER)
    expect(page.locator(".history p")).to_have_text(NOTE)


def hand_over(page):
    tab(page, "Report")
    page.get_by_label("Lab", exact=True).fill(f"Lab {MARKUP}")
    for place, reference in (("phone/calls/", "Folder"), (f"chat.zip/{TWO}", "File")):
        page.get_by_label(f"Exhibit reference of {place}", exact=True).fill(f"{reference} {MARKUP}")
    with page.expect_download() as downloading:
        press(page, "Write and download the report")
    content = downloading.value.path().read_bytes()
    page.reload()
    expect(page.get_by_role("button", name="Download report-1.zip")).to_be_visible()
    return zipfile.ZipFile(io.BytesIO(content)).read("report-1/index.html").decode()


def test_files_that_did_not_arrive_are_named_and_can_be_sent_again(browser, index, tmp_path):
    index.create_case(CASE)
    (tmp_path / "sent").mkdir()
    for name, content in {ONE: files()["one.wav"], TWO: SHORT}.items():
        (tmp_path / "sent" / name).write_bytes(content)
    with (
        serving(index, tmp_path / "uploads", upload_bytes=len(SHORT)) as url,
        watched_page(browser, url) as (page, problems),
    ):
        page.goto(f"{url}/#/case?{urlencode({'name': CASE})}")
        sign_in(page, new_token(index))
        page.route("**/v1/uploads?*", lambda route: route.abort(), times=1)
        page.locator("[webkitdirectory]").set_input_files(tmp_path / "sent")
        expect(page.locator(".progress")).to_contain_text("Finished: 0 files added, 2 not received")
        reasons = page.locator(".progress td:last-child")
        expect(reasons).to_contain_text(["larger than the server's limit", "does not answer"])
        press(page, "Send them again")
        expect(page.locator(".progress")).to_contain_text("Finished: 1 file added, 1 not received")
        expect(page.locator(".listing a")).to_have_text([f"sent/{TWO}"])
        assert "ERR_FAILED" in problems.pop()


def test_many_findings_are_stepped_through_filtered_and_linked(browser, index, tmp_path):
    (tmp_path / ONE).write_bytes(wav(hiss(60)))
    index.ingest(tmp_path / ONE, case=CASE)
    result = store_audit(index, CASE, 120)
    findings = ranked(result.findings)
    ids = [finding.id for finding in findings]
    group = [finding for finding in findings if finding.group == findings[50].group]
    [pause] = [finding.id for finding in group if finding.cause]
    [altered] = [finding.id for finding in group if finding.evidence.semitones]
    with serving(index, tmp_path / "uploads") as url, watched_page(browser, url) as (page, _):
        page.goto(f"{url}/#/result/{result.id}?item={ids[49]}")
        sign_in(page, new_token(index))
        page.get_by_label("Your name").fill(EXAMINER)
        for keys in ("Enter", "j", "j", "k"):
            page.keyboard.press(keys)
        page.reload()
        expect(page.locator(".detail h2 code")).to_have_text(ids[50])
        expect(page.locator(".items li")).to_have_count(50)
        for keys in ("g", "2"):
            page.keyboard.press(keys)
        expect(page.locator(".filters")).to_contain_text("3 of 120 decided")
        expect(page.locator(".items [aria-current=true] code")).to_have_text(ids[51])
        page.get_by_role("combobox", name="Decision").select_option("innocent")
        page.reload()
        expect(page.locator(".items code")).to_have_text([finding.id for finding in group])

        page.goto(f"{url}/#/result/{result.id}?item={pause}")
        for text in ("Pause", "Line noise"):
            expect(page.locator(".particulars")).to_contain_text(text)
        page.get_by_label("File or finding").fill(altered)
        expect(page.locator(".particulars")).to_contain_text("4.8% slower, 0.84 semitones lower")
        tab(page, "Dismissed")
        expect(page.locator(".detail h2")).to_have_text("Dismissed: echo")


def test_a_range_of_a_long_dropped_file_is_chosen_and_found(opened, lab, tmp_path):
    page, _ = opened
    clip = np.frombuffer(files()["clip.wav"][44:], "<i2") / 2**15
    (tmp_path / ONE).write_bytes(wav(np.concatenate([hiss(70), clip, hiss(20)])))
    sign_in(page, new_token(lab.index, write=False, cases=[OPEN]))
    page.get_by_role("link", name="Search for a clip").click()
    drop(page, tmp_path / ONE)
    expect(page.locator("h1")).to_have_text(ONE)
    drag(page, ".overview", 60 / 91.5, 80 / 91.5)
    drag(page, ".tall", 0.5, 0.575)
    page.reload()
    expect(page.locator(".tall")).to_have_attribute(
        "data-drawn", re.compile(r"(59|60)\.\d+ (79|80)")
    )
    expect(page.get_by_label("Start", exact=True)).to_have_value(re.compile(r"1:(09\.9|10\.0)"))
    press(page, "Find this range elsewhere")
    expect(page.locator(".subject")).to_contain_text("Found in 2 other places")
    expect(page.locator(".wave[data-drawn]")).to_have_count(2)
    expect(page.locator(".sheet img")).to_be_visible()
    expect(page.locator(".decision button")).to_have_count(0)


def drag(page, waveform, first, last):
    box = page.locator(f"{waveform} canvas").bounding_box()
    page.mouse.move(box["x"] + box["width"] * first, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * last, box["y"] + 20)
    page.mouse.up()


def test_a_recording_is_zoomed_and_a_typed_range_searched(opened, lab):
    page, _ = opened
    page.goto(f"{lab.url}/#/recording/{sha256(files()['two.wav'])}?{urlencode({'case': OPEN})}")
    sign_in(page, new_token(lab.index, write=False))
    expect(page.locator(".tall")).to_have_attribute("data-drawn", "0.000 8.000")
    for keys in ("+", "+", "ArrowRight"):
        page.keyboard.press(keys)
    expect(page.locator(".tall")).to_have_attribute("data-drawn", "4.000 6.000")
    page.get_by_label("Start", exact=True).fill("0")
    page.get_by_label("End", exact=True).fill("0:03")
    page.keyboard.press("Enter")
    expect(page.locator(".subject")).to_contain_text("Not found anywhere else")
    page.go_back()
    expect(page.get_by_label("End", exact=True)).to_have_value("0:03.000")


def test_refusals_are_explained(opened, lab, tmp_path):
    page, problems = opened
    sign_in(page, "wrong")
    expect(page.get_by_role("alert")).to_contain_text("unknown or has been revoked")
    sign_in(page, new_token(lab.index, write=False, cases=[OPEN]))
    expect(page.locator(".listing a")).to_have_text([OPEN])
    expect(page.locator("main form")).to_have_count(0)
    page.goto(f"{lab.url}/#/result/999999")
    expect(page.locator(".caution")).to_have_text("there is no stored result 999999")
    page.goto(f"{lab.url}/#/search")
    (tmp_path / "letter.pdf").write_bytes(b"%PDF-1.7")
    drop(page, tmp_path / "letter.pdf")
    expect(page.get_by_role("alert")).to_contain_text("not audio")
    press(page, "Sign out")
    expect(page.get_by_label("Access token")).to_be_visible()
    assert page.evaluate("sessionStorage.length + localStorage.length") == 0
    assert [re.search(r"\d{3}", problems.pop(0))[0] for _ in range(3)] == ["401", "404", "422"]
