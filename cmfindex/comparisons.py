"""How one version of a recording differs from another. Neither is said to be the original."""

from dataclasses import dataclass, field
from typing import Any, Literal, Self

DifferenceKind = Literal["removed", "inserted", "replaced", "moved", "repeated"]
Detail = Literal["mute", "bleep", "mute in a", "bleep in a", "level", "overlay", "copy"]
Reason = Literal["silence", "noise", "padding"]
_Json = dict[str, Any]


@dataclass(frozen=True)
class Interval:
    """Seconds from the start of a file. It is empty at a cut."""

    start: float
    end: float

    @property
    def seconds(self) -> float:
        return self.end - self.start


@dataclass(frozen=True)
class Difference:
    """A place where B departs from A. `a` lies in A and `b` in B."""

    kind: DifferenceKind
    a: Interval
    b: Interval
    detail: Detail | None = None
    """What a replacement is, if not simply other audio."""
    channels: list[int] = field(default_factory=list)
    """The channels of B that show it."""
    uncertainty: float = 0.0
    """By how many seconds its edges may be off, as when it lies in a pause."""
    source: Interval | None = None
    """For the detail `copy`: where A has the audio that B has here."""
    gain_db: float | None = None
    """For the detail `level`: how much louder B is here, beyond the level of the whole."""

    @classmethod
    def from_json(cls, data: _Json) -> Self:
        source = Interval(**data["source"]) if data["source"] else None
        parts: _Json = {"source": source}
        return cls(**data | _intervals(data) | parts)


@dataclass(frozen=True)
class Shared:
    """A stretch that both versions have, with no difference inside."""

    a: Interval
    b: Interval
    channel: int
    """The channel of B."""
    in_order: bool = True
    """False for audio that was moved, repeated or copied."""


@dataclass(frozen=True)
class Unclear:
    """A stretch where an edit that keeps the length would not have been seen."""

    a: Interval
    b: Interval
    channel: int
    """The channel of B."""
    reason: Reason


@dataclass(frozen=True)
class Version:
    """One of the two recordings, as a whole."""

    path: str
    sha256: str
    duration: float
    codec: str
    sample_rate: int
    channels: list[int]
    """Its distinct channels."""
    shared_seconds: float = 0.0
    """How much of it the other one has too."""
    bandwidth_hz: int | None = None
    """Up to where the shared audio reaches in it. Nothing above 4 kHz is examined."""
    lowest_hz: int | None = None
    """From where it reaches. Nothing below 100 Hz is examined."""


@dataclass(frozen=True)
class ChannelPair:
    """Channels that were compared with each other. Several on one side stand for their mix."""

    a: list[int]
    b: list[int]
    gain_db: float
    """The level of B relative to A."""
    inverted: bool


@dataclass(frozen=True)
class Relation:
    """How two recordings relate as wholes. Measurements are `None` if nothing is shared."""

    kind: Literal["identical", "related", "unrelated"]
    """The same bytes, some audio in common, or none that was found."""
    a: Version
    b: Version
    stretch: float | None = None
    """The length of the shared audio in B over that in A: a change of speed, or clock drift."""
    pairs: list[ChannelPair] = field(default_factory=list)
    shortest_cut: float | None = None
    """Seconds from which a cut or an insertion would have been seen."""
    shortest_replacement: float | None = None
    """The same for other audio of equal length, at nine in ten places outside `unclear`."""
    shared: list[Shared] = field(default_factory=list)
    unclear: list[Unclear] = field(default_factory=list)

    @property
    def unpaired(self) -> dict[str, list[int]]:
        """The channels of `a` and of `b` for which the other has no counterpart, if any."""
        left = {
            "a": set(self.a.channels).difference(*(pair.a for pair in self.pairs)),
            "b": set(self.b.channels).difference(*(pair.b for pair in self.pairs)),
        }
        return {side: sorted(numbers) for side, numbers in left.items() if numbers}

    @classmethod
    def from_json(cls, data: _Json) -> Self:
        parts: _Json = {
            "a": Version(**data["a"]),
            "b": Version(**data["b"]),
            "pairs": [ChannelPair(**each) for each in data["pairs"]],
            "shared": [Shared(**each | _intervals(each)) for each in data["shared"]],
            "unclear": [Unclear(**each | _intervals(each)) for each in data["unclear"]],
        }
        return cls(**data | parts)


@dataclass(frozen=True)
class Comparison:
    """Two recordings as wholes, and their differences in the order of B."""

    relation: Relation
    differences: list[Difference]

    @classmethod
    def from_json(cls, data: _Json) -> Self:
        differences = [Difference.from_json(each) for each in data["differences"]]
        return cls(Relation.from_json(data["relation"]), differences)


@dataclass(frozen=True)
class Family:
    """Recordings of an audit that are versions of one another."""

    id: int
    members: list[str]
    """The SHA-256 of each. The first is the longest, which need not be the original."""
    comparisons: list[Comparison]
    """One for each further member, which is its B. Its A is the first, if they share enough."""

    @classmethod
    def from_json(cls, data: _Json) -> Self:
        comparisons = [Comparison.from_json(each) for each in data["comparisons"]]
        return cls(data["id"], data["members"], comparisons)


def _intervals(data: _Json) -> _Json:
    return {side: Interval(**data[side]) for side in "ab"}
