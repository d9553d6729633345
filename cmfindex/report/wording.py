"""Times, counts and measurements in plain words."""

import re
from typing import NamedTuple

from cmfindex.results import Finding

KINDS = {
    "within": "Inside one recording",
    "across": "Between two recordings",
    "duplicate": "Identical files",
}


class Measurement(NamedTuple):
    name: str
    value: str
    reading: str
    """How to read it."""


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


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def file_name(path: str) -> str:
    return re.split(r"[/\\](?!x[0-9a-f]{2})", path)[-1] or path


def measurements(finding: Finding, remainder_db: float | None) -> list[Measurement]:
    """What was measured for a finding. `remainder_db` is the report's own subtraction."""
    evidence = finding.evidence
    level = _number(evidence.gain_db, "{:+.1f} dB")
    rows = [
        Measurement(
            "Coherence",
            _number(evidence.coherence, "{:.2f}"),
            "How closely the waveforms agree: 1 is identical, 0 unrelated. Noise and "
            "compression lower it.",
        ),
        Measurement(
            "Remainder",
            _number(remainder_db, "{:+.0f} dB"),
            "What is left of A after subtracting B. At -20 dB a hundredth of the energy is "
            "left; unrelated sounds give about +3 dB.",
        ),
        Measurement(
            "Pitch distance",
            _number(evidence.pitch_distance, "{:.2f}", missing="no voice"),
            "How far the pitch tracks differ, in units of 10 Hz. Up to 0.5 is a close match, "
            "which a voice can also reach by itself.",
        ),
        Measurement(
            "Matched hashes",
            f"{evidence.matched_hashes:,}",
            "Shared patterns of spectral peaks. They led the search here and prove nothing alone.",
        ),
        Measurement(
            "Level of B",
            level + (", inverted" if evidence.inverted else ""),
            "How much louder (+) or quieter (-) B is than A."
            + (" B also has the opposite polarity." if evidence.inverted else ""),
        ),
        Measurement(
            "Offset",
            f"{finding.b.start - finding.a.start:+.6f} s",
            "The start of B minus the start of A. Shift by this to repeat the comparison.",
        ),
    ]
    if evidence.score is not None:
        reading = "The weighted measurements that decide the grade. It is not a probability."
        rows.insert(0, Measurement("Score", f"{evidence.score:.1f}", reading))
    return rows


def _number(value: float | None, form: str, missing: str = "not measured") -> str:
    return missing if value is None else form.format(value)
