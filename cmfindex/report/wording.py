"""Times, counts, changes and decisions in plain words."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime

from cmfindex.results import Evidence, Finding

KINDS = {
    "within": "Inside one recording",
    "across": "Between two recordings",
    "duplicate": "Identical files",
}
CONTENTS = {"speech": "Speech", "pause": "Pause", "other": "Other sound"}
VERDICT_WORDS = {
    "relevant": "Relevant",
    "innocent": "Innocent",
    "no-match": "Not a match",
    "undecided": "Undecided",
}

MOST_DRIFT = 0.0005
"""Two recorders' clocks differ by less than this share. More is a change of speed."""
_LEAST_SEMITONES = 0.05


def clock(seconds: float, *, decimals: int = 0) -> str:
    """A position as a player shows it: `[h:]m:ss`."""
    whole, fraction = divmod(round(seconds * 10**decimals), 10**decimals)
    hours, minutes = divmod(whole // 60, 60)
    text = f"{hours}:{minutes:02}" if hours else str(minutes)
    return f"{text}:{whole % 60:02}" + (f".{fraction:0{decimals}}" if decimals else "")


def span(seconds: float) -> str:
    """A length of time, as precisely as a reader can use it."""
    if seconds < 59.995:
        return f"{seconds:.2f} s"
    if seconds < 3599.5:
        return "{} min {} s".format(*divmod(round(seconds), 60))
    return "{:,} h {} min".format(*divmod(round(seconds / 60), 60))


def moment(iso: str) -> str:
    """An ISO 8601 time to the second. A tampered log may hold anything in its place."""
    try:
        return f"{datetime.fromisoformat(iso).astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
    except (ValueError, OverflowError):
        return iso


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def file_name(path: str) -> str:
    return re.split(r"[/\\](?!x[0-9a-f]{2})", path)[-1] or path


def shorten(name: str, most: int) -> str:
    """Without its middle, since names tend to differ at their ends."""
    if len(name) <= most:
        return name
    head = (most - 1) // 2
    return f"{name[:head]}…{name[len(name) - (most - 1 - head) :]}"


def says_case(name: str) -> bool:
    """Whether a case's name needs no "Case" before it."""
    return bool(re.match(r"cases?(?![a-z])", name, re.IGNORECASE))


def tally(findings: Iterable[Finding]) -> Counter[str]:
    """How many are `confirmed`, `possible`, or only a `duplicate` file."""
    return Counter("duplicate" if each.kind == "duplicate" else each.grade for each in findings)


def matched(finding: Finding) -> str:
    """What matched and what may explain it, as far as either is known."""
    content = CONTENTS.get(finding.content or "", "").lower()
    return "; ".join(filter(None, [content, finding.cause and f"may be {finding.cause}"]))


def decided(finding: Finding) -> str:
    """The verdicts that stand, or nothing."""
    words = " / ".join(VERDICT_WORDS[verdict].lower() for verdict in finding.verdicts)
    return f"disputed: {words}" if len(finding.verdicts) > 1 else words


def is_altered(evidence: Evidence) -> bool:
    """Whether `b` differs from `a` in speed or pitch by more than clocks do."""
    stretch, semitones = evidence.stretch or 1.0, evidence.semitones or 0.0
    return abs(stretch - 1) >= MOST_DRIFT or abs(semitones) >= _LEAST_SEMITONES


def change(evidence: Evidence) -> str:
    """How `b` differs from `a`, such as "4.2% slower, same pitch"; nothing if it does not."""
    stretch = evidence.stretch or 1.0
    if not is_altered(evidence):
        ppm = round(abs(stretch - 1) * 1e6)
        return f"clock drift of {ppm} ppm" if ppm else ""
    return ", ".join(filter(None, [_speed(stretch), _pitch(evidence.semitones, stretch)]))


def _speed(stretch: float) -> str:
    if abs(stretch - 1) < MOST_DRIFT:
        return "same speed"
    percent = 100 * abs(1 / stretch - 1)
    return f"{percent:.{2 if percent < 1 else 1}f}% {'slower' if stretch > 1 else 'faster'}"


def _pitch(semitones: float | None, stretch: float) -> str:
    if semitones is not None and abs(semitones) >= _LEAST_SEMITONES:
        return f"{abs(semitones):.2f} semitones {'higher' if semitones > 0 else 'lower'}"
    # After a very slight change of speed, nobody can tell whether the pitch went with it.
    telling = abs(12 * math.log2(stretch)) >= 2 * _LEAST_SEMITONES
    return "same pitch" if telling and semitones is not None else ""
