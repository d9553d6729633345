"""The code blocks of the README and the docs."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
PAGES = {
    path.name: path for path in [README, ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
}
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Command:
    words: list[str]
    output: str | None
    """The file that `>` names."""

    @property
    def arguments(self):
        """Those of cmfindex; `None` for another program."""
        return self.words[1:] if self.words[0] in ("cmfindex", "scripts/cmfindex") else None


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page):
    """Each block's language and text."""
    return BLOCK.findall(text_of(page))


def commands(language, block):
    if language == "console":
        block = "\n".join(line[2:] for line in block.splitlines() if line.startswith("$ "))
    elif language != "sh":
        return
    for line in block.replace("\\\n", " ").splitlines():
        words = shlex.split(re.sub(r"^\w+=\$\((.*)\)$", r"\1", line), comments=True)
        if words[-2:-1] == [">"]:
            yield Command(words[:-2], words[-1])
        elif words:
            yield Command(words, None)
