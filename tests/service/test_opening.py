"""`serve --open`, as a process of its own."""

import os
import signal
import subprocess
import sys

from playwright.sync_api import expect

from tests.servers import wait_until
from tests.service.lab import connect


def test_one_browser_is_signed_in_until_the_server_stops(browser, index, database_url, tmp_path):
    opener, handed = tmp_path / "opener", tmp_path / "link"
    opener.write_text(f'#!/bin/sh\necho "$1" > "{handed}"\n')
    opener.chmod(0o700)
    command = [sys.executable, "-m", "cmfindex", "--database", database_url, "serve", "--open"]
    command += ["--port=0", "--uploads", tmp_path / "uploads"]
    with subprocess.Popen(command, env=os.environ | {"BROWSER": str(opener)}) as server:
        try:
            link = wait_until(lambda: handed.exists() and handed.read_text().strip())
            url, _, code = link.partition("/#/?invitation=")
            with connect(url) as anyone, connect(url, code) as invited:
                assert anyone.post("/invitation").status_code == 401
                assert invited.get("/v1/cases").status_code == 401
                visit(browser, link, url)
                assert invited.post("/invitation").status_code == 401
        finally:
            server.send_signal(signal.SIGTERM)
    [token] = index.tokens.all()
    assert (server.returncode, token.write, token.revoked_at is not None) == (0, True, True)


def visit(browser, link, url):
    with browser.new_context() as tabs:
        for target in (link, url):
            page = tabs.new_page()
            page.goto(target)
            expect(page.get_by_label("Name of a new case")).to_be_visible()
            assert "invitation" not in page.url
