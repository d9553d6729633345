"""The settings of a validation, checked before any work is done."""

from dataclasses import dataclass, field
from typing import Literal

from cmfindex.errors import InputError

Method = Literal["default", "paper"]
Neighbourhood = Literal["cross", "rectangle"]

LENGTHS = 0.2, 0.4, 1.0
CONDITIONS = (
    "clean",
    "noise-20",
    "noise-10",
    "mp3-32k",
    "opus-16k",
    "opus-6k",
    "lowpass-3400",
    "resample-8000",
)
TRIALS = 20
EXCERPT_SECONDS = 20.0

STUDIES = "across", "altered", "earlier-codecs", "edits", "untouched"
"""What can be measured besides copies inside one recording."""
ALTERED_LENGTHS = 0.5, 1.0, 2.0
EARLIER_CODECS = "opus-8k+clean", "gsm+clean", "g723+clean", "mp3-32k+aac-32k"

_SHORTEST_COPY = 0.05
_LONGEST_EXCERPT = 600.0
_MOST_TRIALS = 10_000
_EXCERPTS_A_PAIR = 6


@dataclass(frozen=True)
class Design:
    """All that decides the figures, besides the recordings and the versions."""

    method: Method
    neighbourhood: Neighbourhood | None
    lengths: list[float]
    conditions: list[str]
    trials: int
    """Copies planted for each length, and so for each length in each condition."""
    excerpt_seconds: float
    seed: int
    also: list[str] = field(default_factory=list)
    """The further studies."""
    altered_lengths: list[float] = field(default_factory=lambda: list(ALTERED_LENGTHS))

    def __post_init__(self) -> None:
        problems = {
            "the method is default or paper": self.method not in ("default", "paper"),
            "the neighbourhood is cross or rectangle, and only the paper method has one": (
                self.neighbourhood not in (("cross", "rectangle") if self.is_paper else (None,))
            ),
            "give at least one length and one condition": not (
                self.lengths and self.altered_lengths and self.conditions
            ),
            f"a length is at least {_SHORTEST_COPY} s": not all(
                length >= _SHORTEST_COPY for length in self.lengths + self.altered_lengths
            ),
            f"an excerpt lasts from four times the longest copy to {_LONGEST_EXCERPT:g} s": (
                not self.shortest_excerpt <= self.excerpt_seconds <= _LONGEST_EXCERPT
            ),
            f"the number of trials is from 1 to {_MOST_TRIALS:,}": not 1
            <= self.trials
            <= _MOST_TRIALS,
            "the seed cannot be negative": self.seed < 0,
            f"a further study is {', '.join(STUDIES)} or all": not set(self.also) <= set(STUDIES),
            "the further studies measure the default method only": (
                self.is_paper and bool(self.also)
            ),
        } | {
            f"the study {study} needs excerpts of {seconds:g} s or more for these lengths": (
                self.excerpt_seconds < seconds
            )
            for study, seconds in self.room.items()
        }
        for message, applies in problems.items():
            if applies:
                raise InputError(message)

    @property
    def is_paper(self) -> bool:
        return self.method == "paper"

    @property
    def copies(self) -> int:
        return self.trials * len(self.lengths)

    @property
    def excerpts(self) -> int:
        """How many are drawn. The first `copies` of them serve for copies inside a recording."""
        return max(self.copies, 2 * self.trials, _EXCERPTS_A_PAIR) if self.room else self.copies

    @property
    def room(self) -> dict[str, float]:
        """The seconds that an excerpt needs in each chosen study that plants something."""
        seconds = {
            "across": 2 * sum(self.lengths),
            "altered": 2 * sum(self.altered_lengths),
            "earlier-codecs": 4 * sum(self.lengths),
            "edits": self.shortest_excerpt,
        }
        return {study: round(each, 6) for study, each in seconds.items() if study in self.also}

    @property
    def shortest_excerpt(self) -> float:
        """Seconds that leave room for a copy beside any source."""
        return 4 * max(self.lengths, default=0.0)
