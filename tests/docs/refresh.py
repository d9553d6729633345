"""Write today's output into the README, and remake its picture of the report.

python -m tests.docs.refresh
"""

import io
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

from tests.browser import chromium
from tests.docs.examples import README, ROOT, blocks, commands

FIRST_ID = re.compile(r"^(\w{6})  confirmed", re.MULTILINE)
NOTE = "The same words and the same breath in both recordings."


def cmfindex(folder, *arguments):
    settings = {k: v for k, v in os.environ.items() if not k.startswith("CMFINDEX_")}
    command = [sys.executable, "-m", "cmfindex", "--home", "home", *arguments]
    options = {"cwd": folder, "env": settings | {"COLUMNS": "100"}, "stdout": subprocess.PIPE}
    return subprocess.run(command, check=True, text=True, **options).stdout


def refresh_output(folder):
    """Gives the identifier of the first finding, which the README's later commands use."""
    (old,) = [text for language, text in blocks(README.name) if language == "console"]
    new = "".join(line for line in old.splitlines(keepends=True) if line.startswith("$ "))
    for command in commands("console", old):
        printed = cmfindex(folder, *command.arguments)
        new += "" if command.output else printed
    before, now = (FIRST_ID.search(text)[1] for text in (old, new))
    text = README.read_text(encoding="utf-8").replace(old, new).replace(before, now)
    README.write_text(text, encoding="utf-8")
    return now


def refresh_picture(folder, finding):
    examiner = "A. Okafor"
    cmfindex(folder, "review", finding, "--as", "relevant", "--by", examiner, "--note", NOTE)
    heading = (
        "--lab",
        "Example Audio Laboratory",
        "--examiner",
        examiner,
        "--reference",
        "2026-0417",
    )
    cmfindex(folder, "report", "signed", *heading, "--exhibit", "interview.wav=AO/1")
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1000, "height": 1330})
        page.goto((folder / "signed/index.html").as_uri())
        shots = [page.screenshot()]
        page.get_by_role("heading", name=f"Finding {finding}").evaluate("h => h.scrollIntoView()")
        page.evaluate("scrollBy(0, -12)")
        page.wait_for_timeout(1500)  # The figure and the players load once they are in view.
        shots.append(page.screenshot())
    picture = Image.new("RGB", (2003, 1332))
    for left, shot in zip((0, 1001), shots, strict=True):
        picture.paste(ImageOps.expand(Image.open(io.BytesIO(shot)), 1, "#b8bcc4"), (left, 0))
    reduced = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    reduced.save(ROOT / "docs/report.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        try:
            refresh_picture(Path(name), refresh_output(Path(name)))
        finally:
            cmfindex(name, "db", "stop")
