"""The page with 1,000 recordings and 5,000 findings, beside the same steps with 10 and 50.

    python -m benchmarks.page FOLDER

FOLDER gets a home, which a later run uses again. The recordings are half a second of noise each,
and the findings are made up, half of them with a decision. It needs Chromium, as the tests do.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import soundfile
from playwright.sync_api import Page, sync_playwright

from cmfindex import Index
from cmfindex.samples import RATE
from tests.service.made_up import store_audit

SIZES = {"small": 10, "large": 1000}
FINDINGS_EACH = 5
ROUNDS = 5


def prepare(index: Index, folder: Path, case: str) -> int:
    """Gives the number of the case's result."""
    if case not in [each.name for each in index.cases()]:
        (folder / case).mkdir(parents=True, exist_ok=True)
        for number in range(SIZES[case]):
            noise = np.random.default_rng([SIZES[case], number]).normal(0, 0.1, RATE // 2)
            soundfile.write(folder / case / f"call-{number:04}.wav", noise, RATE)
        index.ingest(folder / case, case=case)
    if not index.results(case=case):
        result = store_audit(index, case, FINDINGS_EACH * SIZES[case])
        decided = [each.id for each in result.findings[1::2]]
        index.review(decided, "innocent", by="A colleague", result=result)
    return index.results(case=case)[0].id


def measure(page: Page, url: str, case: str, result: int) -> dict[str, float]:
    """The median cost of each step, until the page shows its outcome."""

    def visit(path: str, shown: str) -> None:
        page.evaluate("url => history.replaceState(null, '', url)", f"{url}/#/{path}")
        page.reload()
        page.wait_for_function("shown => document.querySelector(shown)", arg=shown)

    def press(key: str, shown: str) -> None:
        before = page.locator(".detail h2").inner_text()
        page.keyboard.press(key)
        page.wait_for_function(
            """([before, shown]) => document.querySelector(".detail h2").innerText !== before
                && document.querySelector(shown)""",
            arg=[before, shown],
        )

    steps: dict[str, Callable[[], None]] = {
        "Open the case": lambda: visit(f"case?name={case}&tab=recordings", ".listing a"),
        "Open the result": lambda: visit(f"result/{result}", ".wave[data-drawn]"),
        "Next, with waveforms": lambda: press("j", ".wave[data-drawn]"),
        "Next, with the figure": lambda: press("j", ".sheet img"),
        "Decide": lambda: press("1", ".detail h2"),
    }
    return {
        name: statistics.median(timed(step) for _ in range(ROUNDS)) for name, step in steps.items()
    }


def timed(step: Callable[[], None]) -> float:
    """CPU seconds of the server and the browser, which other work on the machine hardly changes."""
    processes = psutil.Process().children(recursive=True)
    before = cpu_seconds(processes)
    step()
    return sum(seconds - before[pid] for pid, seconds in cpu_seconds(processes).items())


def cpu_seconds(processes: list[psutil.Process]) -> dict[int, float]:
    used = {}
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            used[process.pid] = sum(process.cpu_times()[:2])
    return used


def browse(link: str, results: dict[str, int]) -> list[dict[str, float]]:
    program = os.environ.get("CMFINDEX_TEST_BROWSER") or shutil.which("chromium")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page()
        page.goto(link)
        page.wait_for_selector(".listing")
        page.evaluate("sessionStorage.setItem('examiner', 'The benchmark')")
        return [measure(page, link.partition("/#")[0], *each) for each in results.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    command = [sys.executable, "-u", "-m", "cmfindex", "serve", "--open", "--port=0"]
    settings = {"CMFINDEX_HOME": str(folder / "home"), "BROWSER": "true"}
    with Index(folder / "home") as index:
        results = {case: prepare(index, folder, case) for case in SIZES}
        with subprocess.Popen(
            command, env=os.environ | settings, stdout=subprocess.PIPE, text=True
        ) as server:
            try:
                link = next(line for line in server.stdout or [] if "invitation=" in line)
                small, large = browse(link.split()[-1], results)
            finally:
                server.terminate()
        index.stop()
    print(f"{'CPU seconds':24}{'small':>8}{'large':>8}{'ratio':>8}")
    for step in small:
        print(f"{step:24}{small[step]:8.2f}{large[step]:8.2f}{large[step] / small[step]:8.1f}")


if __name__ == "__main__":
    main()
