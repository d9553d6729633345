"""Times, counts and measurements in plain words."""

import re
from typing import NamedTuple

from cmfindex.results import Finding, Json

KINDS = {
    "within": "Inside one recording",
    "across": "Between two recordings",
    "duplicate": "Identical files",
}

_LARGE_REMAINDER = (
    " A copy can leave this much too: a plain subtraction does not allow for noise, filtering or "
    "a telephone codec."
)
_TEXTURES = " Confirmed takes {other:g} or more: {vowel:g} in a vowel, {pause:g} in a pause."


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


def measurements(
    finding: Finding, remainder_db: float | None, parameters: Json
) -> list[Measurement]:
    """What was measured for a finding. `remainder_db` is the report's own subtraction."""
    evidence = finding.evidence
    level = _number(evidence.gain_db, "{:+.1f} dB")
    rows = [
        Measurement(
            "Coherence",
            _number(evidence.coherence, "{:.2f}"),
            "How closely the waveforms agree in phase, allowing for filtering: 1 is identical, "
            "0 unrelated. Noise and compression lower it.",
        ),
        Measurement(
            "Remainder",
            _number(remainder_db, "{:+.0f} dB"),
            "What is left of A after subtracting B. At -20 dB a hundredth of the energy is "
            "left; unrelated sounds give about +3 dB."
            + (_LARGE_REMAINDER if remainder_db is not None and remainder_db > -10 else ""),
        ),
        Measurement(
            "Pitch distance",
            _number(evidence.pitch_distance, "{:.2f}"),
            "How far the pitch tracks differ where both have one, in units of 10 Hz. Up to 0.5 "
            "is a close match, which a voice can also reach by itself.",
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
    if evidence.texture is not None:
        reading = "Agreement in fine detail. Two clicks or chirps look alike, but share little."
        if least := parameters.get("confirmed_texture"):
            reading += _TEXTURES.format_map(least)
        rows.insert(0, Measurement("Texture", f"{evidence.texture:.1f}", reading))
    if evidence.score is not None:
        reading = "The measurements weighed together. Not a probability."
        if (least := parameters.get("confirmed_score")) is not None:
            reading += f" Confirmed takes {least:g} or more."
        if (least := parameters.get("confirmed_coarse_score")) is not None:
            reading += f" Under 9 kbit/s it takes {least:g}."
        rows.insert(0, Measurement("Score", f"{evidence.score:.1f}", reading))
    return rows


def _number(value: float | None, form: str) -> str:
    return "not measured" if value is None else form.format(value)
