"""Two versions of a recording, compared over HTTP and in the page."""

import numpy as np
import pytest
from playwright.sync_api import expect

from cmfindex.synthetic.editing import cut
from cmfindex.synthetic.voice import speech
from tests.browser import watched_page
from tests.service.lab import OPEN, connect, files, finished, new_token, sha256, upload, wav
from tests.service.test_page import ONE, TWO, press, sign_in, tab


@pytest.fixture
def versions(serve, index):
    """A client, and the hashes of a call and of a version without its seconds 5 to 7."""
    client, call = serve(index), speech(14, seed=21)
    contents = {ONE: wav(call), TWO: wav(np.concatenate([cut(call, 0, 5), cut(call, 7, 14)]))}
    for name, content in contents.items():
        upload(client, content, name=name)
    return client, dict(zip("ab", map(sha256, contents.values()), strict=True))


def test_a_limited_token_compares_within_its_case(versions, index):
    client, pair = versions
    upload(client, wav(speech(14, seed=21)), case="hush", name="hush-twin.wav")
    with connect(client.base_url, new_token(index, cases=["calls"])) as limited:
        started = limited.post("/v1/comparisons", params=pair | {"case": "calls"})
        run = finished(limited, started.json())
        answer = limited.get(f"/v1/{started.headers['location']}/findings")
        [listed] = limited.get("/v1/results?case=calls").json()["items"]
    [difference] = answer.json()["differences"]
    assert difference["kind"] == "removed"
    assert difference["a"] == pytest.approx({"start": 5, "end": 7}, abs=0.3)
    assert (listed["id"], listed["command"], "hush" in answer.text) == (
        run["result"],
        "compare",
        False,
    )


def test_a_recording_of_another_case_cannot_be_compared(lab):
    def answer(other):
        pair = {"case": OPEN, "a": sha256(files()["one.wav"]), "b": other}
        got = lab.limited.post("/v1/comparisons", params=pair)
        return got.status_code, got.text.replace(other, "")

    assert answer(sha256(files()["hush-three.wav"])) == answer("f" * 64)
    assert answer("f" * 64)[0] == 404


def test_the_page_compares_and_shows_the_versions_in_an_audit(browser, versions, index):
    client, pair = versions
    url = str(client.base_url)
    with watched_page(browser, url) as (page, _):
        page.goto(f"{url}/#/case?name=calls")
        sign_in(page, new_token(index))
        for side, digest in pair.items():
            page.get_by_role("combobox", name=f"Version {side}").select_option(digest)
        press(page, "Compare the two")
        expect(page.locator(".detail h2")).to_have_text("1. Removed")
        expect(page.locator(".lane a")).to_have_text([ONE, TWO])
        expect(page.locator(".wave[data-drawn]")).to_have_count(2)
        tab(page, "Report")
        with page.expect_download() as downloading:
            press(page, "Write and download the report")
        assert downloading.value.suggested_filename == "report-1.zip"

        page.goto(f"{url}/#/result/{index.audit(case='calls', altered=False).id}?tab=versions")
        expect(page.locator(".tabs [aria-current=page]")).to_contain_text("Versions")
        expect(page.locator(".detail h2")).to_have_text("V1.1. Removed")
        expect(page.locator(".verdict")).to_have_text("1 difference: 1 removed.")
