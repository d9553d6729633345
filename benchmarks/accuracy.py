"""Write the figures of a validation into docs/accuracy.md and the README.

    cmfindex validate SPEECH --also all --json > rates.json
    python -m benchmarks.accuracy rates.json

Each page marks the places with `<!-- figures: NAME -->` and `<!-- end -->`.
"""

import argparse
import json
import math
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path

from cmfindex.report.error_rates import STUDY_WORDS
from cmfindex.results import Json

ROOT = Path(__file__).parents[1]
PLACE = re.compile(r"(<!-- figures: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)
HEADLINES = {"mp3-32k": "MP3 32k", "noise-10": "noise 10 dB down", "opus-6k": "Opus 6k"}


def figures(data: Json) -> dict[str, str]:
    studies = {name: _study(each, STUDY_WORDS[name][1]) for name, each in data["studies"].items()}
    return studies | {
        "inside": _study(data, "Condition"),
        "untouched": _untouched(data["untouched"]),
        "headlines": _headlines(data),
    }


def _study(study: Json, first: str) -> str:
    rows, lengths = [], [f"{each['length']:g} s" for each in study["confirmed"][0]["lengths"]]
    graded = first != "Edit"
    for sure, every in zip(study["confirmed"], study["any_grade"], strict=True):
        row = [f"`{_name(sure)}`", *map(_recall, sure["lengths"])]
        false = [sure["false_findings"], every["false_findings"] - sure["false_findings"]]
        row += [" / ".join(str(each["found"]) for each in every["lengths"])] * graded
        row += [" + ".join(map(str, false[: 1 + graded])), _figure(sure["false_per_hour"])]
        rows.append([*row, _figure(sure["edge_error_ms"])])
    more = ["With `possible`"] * graded
    return _table([first, *lengths, *more, "False", "False an hour", "Edge error, ms"], rows)


def _untouched(untouched: Json) -> str:
    rows: dict[str, list[str]] = {}
    for each in untouched["rates"]:
        cells = [str(each["findings"]), _figure(each["per_hour"], 1)]
        rows.setdefault(each["content"], [f"`{each['content']}`"]).extend(cells)
    return _table(["Content", "`confirmed`", "An hour", "`possible`", "An hour"], rows.values())


def _headlines(data: Json) -> str:
    studies, untouched = data["studies"], data["untouched"]
    rows = [
        [f"{where}, {HEADLINES[_name(row)]}", *(_count([each]) for each in row["lengths"])]
        for where, study in (("Inside a recording", data), ("Between two", studies["across"]))
        for row in study["confirmed"]
        if _name(row) in HEADLINES
    ]
    lengths = [f"{length:g} s" for length in data["design"]["lengths"]]
    altered, edits = (
        _count([each for row in studies[name]["confirmed"] for each in row["lengths"]])
        for name in ("altered", "edits")
    )
    shortest, *_, longest = data["design"]["altered_lengths"]
    grades = [finding["grade"] for finding in untouched["findings"]]
    text = (
        f"Of altered copies of {shortest:g} to {longest:g} s, {altered} were confirmed, and "
        f"`compare` named {edits} edits. With nothing planted, an audit of those "
        f"{untouched['hours']:.1f} hours gave {grades.count('confirmed')} confirmed and "
        f"{grades.count('possible')} possible findings."
    )
    return f"{_table(['Copies confirmed', *lengths], rows)}\n\n{textwrap.fill(text, 100)}"


def _name(row: Json) -> str:
    return row.get("condition") or row["name"]


def _count(recalls: list[Json]) -> str:
    return f"{sum(r['found'] for r in recalls)} of {sum(r['planted'] for r in recalls)}"


def _recall(counts: Json) -> str:
    """The interval is rounded outwards."""
    low, high = (100 * counts["recall"][side] for side in ("low", "high"))
    return f"{counts['found']}/{counts['planted']} ({math.floor(low)}-{math.ceil(high)}%)"


def _figure(estimate: Json, decimals: int = 0) -> str:
    value, low, high = (
        "none" if estimate[part] is None else f"{estimate[part]:.{decimals}f}"
        for part in ("value", "low", "high")
    )
    return value if estimate["low"] is None else f"{value} ({low}-{high})"


def _table(headers: list[str], rows: Iterable[list[str]]) -> str:
    head, *body = (f"| {' | '.join(cells)} |" for cells in (headers, *rows))
    return "\n".join([head, "|---" * len(headers) + "|", *body])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("validation", type=Path)
    made = figures(json.loads(parser.parse_args().validation.read_text(encoding="utf-8")))
    for page in ROOT / "docs/accuracy.md", ROOT / "README.md":
        text = page.read_text(encoding="utf-8")
        page.write_text(PLACE.sub(lambda m: f"{m[1]}\n{made[m[2]]}\n\n{m[3]}", text), "utf-8")


if __name__ == "__main__":
    main()
