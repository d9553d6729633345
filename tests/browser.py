"""Headless Chromium, for the report and the search page."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

NAMES = ["chromium", "chromium-browser", "google-chrome"]
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

DECODE = """player => new Promise((resolve, reject) => {
    player.addEventListener("canplaythrough", () => resolve(player.duration), {once: true});
    player.addEventListener("error", () => reject(player.error.message), {once: true});
    player.preload = "auto";
    player.load();
})"""
"""Gives the seconds of an audio element once the browser has decoded it."""


@contextmanager
def chromium():
    """The browser named by CMFINDEX_TEST_BROWSER, or else one on the PATH."""
    found = os.environ.get("CMFINDEX_TEST_BROWSER") or next(
        filter(None, map(shutil.which, NAMES)), None
    )
    if not found:
        reason = "needs Chromium on the PATH or in CMFINDEX_TEST_BROWSER"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found, args=OFFLINE)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def watched_page(browser, origin):
    """A page that must log no error, open no dialog and ask for nothing outside `origin`."""
    page = browser.new_page(viewport={"width": 1200, "height": 800})
    page.set_default_timeout(60_000)
    problems = []
    own = (origin, "data:", "blob:")
    page.on("pageerror", lambda error: problems.append(error.message))
    page.on("console", lambda line: line.type == "error" and problems.append(line.text))
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(own) or problems.append(request.url))
    try:
        yield page, problems
        assert problems == []
    finally:
        page.close()
