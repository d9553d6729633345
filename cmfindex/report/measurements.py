"""A finding's measurements, each with how to read it."""

from collections.abc import Iterator
from typing import NamedTuple

from cmfindex.report.wording import change
from cmfindex.results import Finding, Json

_LARGE_REMAINDER = (
    " A copy can leave this much too: a plain subtraction does not allow for noise, filtering or "
    "a telephone codec."
)


class Measurement(NamedTuple):
    name: str
    value: str
    reading: str
    """How to read it."""


def measurements(
    finding: Finding, remainder_db: float | None, parameters: Json
) -> list[Measurement]:
    """What was measured for a finding. `remainder_db` is the report's own subtraction."""
    by_waveform = finding.evidence.fine_structure is None
    return [
        *_behind_the_grade(finding, parameters),
        *(_of_waveform(finding, remainder_db) if by_waveform else _of_structure(finding)),
        *_of_pitch_and_hashes(finding),
        *_of_change(finding),
    ]


def _behind_the_grade(finding: Finding, parameters: Json) -> Iterator[Measurement]:
    evidence, speech = finding.evidence, finding.content == "speech"
    if evidence.score is not None:
        reading = "The measurements weighed together. Not a probability."
        if (least := parameters.get("confirmed_score")) is not None:
            alone = "Speech is confirmed at" if speech else "Confirmed takes"
            reading += f" {alone} {least:g} or more."
        yield Measurement("Score", f"{evidence.score:.1f}", reading)
    if evidence.cancellation_db is not None:
        reading = (
            "How far the noise under the sound cancels. Separate sounds give about 0 dB, and so "
            "can a compressed copy."
        )
        if speech:
            reading += " For speech it plays no part."
        elif (least := parameters.get("confirmed_cancellation_db")) is not None:
            reading += f" Anything but speech also needs {least:g} dB or more to be confirmed."
        yield Measurement("Noise cancelled", f"{round(evidence.cancellation_db)} dB", reading)


def _of_direct_sound(agreement: float) -> Iterator[Measurement]:
    yield Measurement(
        "Tests used",
        "direct sound",
        "Reverberation, a loudspeaker or coding has altered the waveform, so subtracting A and B "
        "proves nothing. The sound that arrives first keeps its phase. The score weighs how that "
        "agrees at one fixed lag, also between the harmonics. Only speech is judged so.",
    )
    yield Measurement(
        "Direct sound",
        f"{agreement:.2f}",
        "How the phases agree: 1 is identical, 0 unrelated. A word said twice can reach 0.6 for a "
        "moment, so this never decides alone.",
    )


def _of_structure(finding: Finding) -> Iterator[Measurement]:
    if finding.evidence.direct_sound is not None:
        yield from _of_direct_sound(finding.evidence.direct_sound)
        return
    yield Measurement(
        "Tests used",
        "spectrogram",
        "A change of tempo or pitch, reverberation or coding has altered the waveform, so "
        "subtracting A and B proves nothing. The score weighs the fine structure, the tremor of "
        "the pitch, and what is left of the waveform in pieces of 48 ms. Music is not judged so.",
    )
    yield Measurement(
        "Fine structure",
        _number(finding.evidence.fine_structure, "{:.2f}"),
        "How the quickly changing detail of the spectrograms correlates once any change is "
        "undone: 1 is identical. A vowel said twice can reach 0.7, so this never decides alone.",
    )


def _of_waveform(finding: Finding, remainder_db: float | None) -> Iterator[Measurement]:
    evidence = finding.evidence
    yield Measurement(
        "Coherence",
        _number(evidence.coherence, "{:.2f}"),
        "How closely the waveforms agree in phase, allowing for filtering: 1 is identical, "
        "0 unrelated. Noise and compression lower it.",
    )
    if evidence.texture is not None:
        reading = "Agreement in fine detail, in standard deviations of chance."
        yield Measurement("Texture", f"{evidence.texture:.1f}", reading)
    yield Measurement(
        "Remainder",
        _number(remainder_db, "{:+.0f} dB"),
        "What is left of A after subtracting B. At -20 dB a hundredth of the energy is "
        "left; unrelated sounds give about +3 dB."
        + (_LARGE_REMAINDER if remainder_db is not None and remainder_db > -10 else ""),
    )


def _of_pitch_and_hashes(finding: Finding) -> Iterator[Measurement]:
    evidence = finding.evidence
    yield Measurement(
        "Pitch distance",
        _number(evidence.pitch_distance, "{:.2f}"),
        "How far the pitch tracks differ where both have one, in units of 10 Hz. Up to 0.5 "
        "is a close match, which a voice can also reach by itself.",
    )
    yield Measurement(
        "Matched hashes",
        f"{evidence.matched_hashes:,}",
        "Shared patterns of spectral peaks. They led the search here and prove nothing alone.",
    )


def _of_change(finding: Finding) -> Iterator[Measurement]:
    evidence = finding.evidence
    yield Measurement(
        "Level of B",
        _number(evidence.gain_db, "{:+.1f} dB") + (", inverted" if evidence.inverted else ""),
        "How much louder (+) or quieter (-) B is than A."
        + (" B also has the opposite polarity." if evidence.inverted else ""),
    )
    if words := change(evidence):
        reading = f"The length of B over that of A. B against A: {words}."
        yield Measurement("Stretch", _number(evidence.stretch, "{:.6f}"), reading)
    yield Measurement(
        "Offset",
        f"{finding.b.start - finding.a.start:+.6f} s",
        "The start of B minus the start of A. Shift by this to repeat the comparison.",
    )


def _number(value: float | None, form: str) -> str:
    return "not measured" if value is None else form.format(value)
