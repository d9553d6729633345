"""From measurements to a score and a grade. docs/method.md says how they were calibrated."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cmfindex.results import Content, Grade
from cmfindex.samples import RATE
from cmfindex.verify.content import SPEECH_DOUBTED, Heard, Sound
from cmfindex.verify.measures import Measures
from cmfindex.verify.network import network

CONFIRMED = 5.2
POSSIBLE = 2.2
COARSE_POSSIBLE = 0.0
"""Where a header admits to a coarse codec, more is listed. Nothing more is confirmed."""

CANCELS_DB = 12.0
"""How far the noise under anything but speech must cancel. No two takes share their noise."""
NEARLY_CANCELS_DB = 3.0
"""As much as a codec leaves of pasted room tone."""
LONG = 2 * RATE
"""A longer row of clicks is worth a listen."""

CONTENTS: dict[Sound, Content] = {
    "speech": "speech",
    "noise": "pause",
    "tone": "other",
    "impact": "other",
    "other": "other",
}
CAUSES: dict[Sound, str] = {
    "noise": "line or device noise",
    "tone": "a tone, hum or beep",
    "impact": "a repeating mechanical sound",
    "other": "music or machinery",
}
"""What makes each kind of sound recur with no copying."""


@dataclass(frozen=True)
class Verdict:
    grade: Grade | Literal["dismissed"]
    content: Content
    cause: str | None = None


def score(measures: Measures) -> float:
    """How far the agreement lies beyond that of a sound that is made twice."""
    judge = network("judge")
    return float(judge(np.array([[measures[name] for name in judge.inputs]]))[0])


def verdict(
    value: float, heard: Heard, cancellation_db: float, length: int, goes_on: Callable[[], bool]
) -> Verdict:
    """For a match of `length` samples whose score, `value`, is worth listing.

    `goes_on` tells whether the noise agrees in other pauses too, which takes long to find out.
    """
    sound, sure = heard.sound, value >= CONFIRMED
    if sound == "speech":
        return Verdict("confirmed" if sure else "possible", "speech")
    content, cause = CONTENTS[sound], CAUSES[sound]
    pasted = sound != "tone" and cancellation_db >= NEARLY_CANCELS_DB and not goes_on()
    if pasted and cancellation_db >= CANCELS_DB:
        return Verdict("confirmed", content)
    varied = sure and (sound == "other" or (sound == "impact" and length >= LONG))
    doubtful = pasted or varied or heard.speech >= SPEECH_DOUBTED
    return Verdict("possible" if doubtful else "dismissed", content, cause)
