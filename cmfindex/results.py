"""What a search returns. `Result.to_json` is the document that `--json` prints."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self

from cmfindex.comparisons import Difference, Family, Relation

SCHEMA = 1

Kind = Literal["within", "across", "duplicate"]
Grade = Literal["confirmed", "possible"]
Content = Literal["speech", "pause", "other"]
Verdict = Literal["relevant", "innocent", "no-match"]
Json = dict[str, Any]

VERDICTS: tuple[Verdict, ...] = ("relevant", "innocent", "no-match")


@dataclass(frozen=True)
class Range:
    """A stretch of one channel, in seconds from the start of the file.

    `channel` counts from 0 through all audio tracks of the file; `track` is the one it is in.
    """

    path: str
    sha256: str
    channel: int
    start: float
    end: float
    track: int = 0


@dataclass(frozen=True)
class Evidence:
    """The measurements behind a finding; `None` where one was not or cannot be taken."""

    matched_hashes: int
    """Hashes that both ranges share; by the default method, in two seconds of them at most."""
    pitch_distance: float | None
    """The paper's DTW distance between the pitch tracks, in units of 10 Hz."""
    coherence: float | None
    """Phase agreement of the cells that stand above the noise: 1 is identical, 0 unrelated."""
    score: float | None = None
    """The weighted measurements behind the grade. It is not a probability."""
    gain_db: float | None = None
    """The level of `b` relative to `a`."""
    inverted: bool = False
    """Whether `b` has the opposite polarity of `a`."""
    texture: float | None = None
    """Agreement in fine detail, in standard deviations of chance. A click or chirp has little."""
    stretch: float | None = None
    """The length of `b` over that of `a`, clock drift included."""
    semitones: float | None = None
    """How much higher `b` is."""
    cancellation_db: float | None = None
    """How far the difference between the two lies under their noise. Two takes give about 0."""
    fine_structure: float | None = None
    """How the spectrograms' fine detail correlates, where a change has altered the waveform."""
    direct_sound: float | None = None
    """How the phases agree at one fixed lag, where reverberation has altered the waveform."""


@dataclass(frozen=True)
class Decision:
    """What an examiner made of a finding. It never changes a grade or a measurement."""

    verdict: Verdict
    note: str
    by: str
    at: str
    """ISO 8601 in UTC."""
    known: str | None = None
    """The name under which the finding's audio was declared known material."""
    cases: list[str] = field(default_factory=list, hash=False)
    """The cases in which it was made."""
    actor: str = ""
    """The account or token that recorded it. `by` is a name that the actor gave."""
    entry: int = 0
    """Its number in the custody log."""
    log_hash: str = ""


@dataclass(frozen=True)
class Finding:
    """Two ranges that hold the same audio. Findings of the same material share a `group`."""

    kind: Kind
    grade: Grade
    a: Range
    b: Range
    evidence: Evidence
    group: int = 0
    content: Content | None = None
    """What matched; `None` where that was not judged."""
    cause: str | None = None
    """What may explain the match without a copy, in words, such as "line noise"."""
    id: str = ""
    """Short, and the same for the same two ranges in every result."""
    decisions: list[Decision] = field(default_factory=list, hash=False)
    """All that were recorded, oldest first."""

    @property
    def standing(self) -> list[Decision]:
        """Each examiner's latest decision."""
        return list({decision.by: decision for decision in self.decisions}.values())

    @property
    def verdicts(self) -> list[Verdict]:
        """The verdicts that stand: none if undecided, several if examiners disagree."""
        held = {decision.verdict for decision in self.standing}
        return [verdict for verdict in VERDICTS if verdict in held]

    @classmethod
    def from_json(cls, data: Json) -> Self:
        parts: Json = {"a": Range(**data["a"]), "b": Range(**data["b"])}
        parts["evidence"] = Evidence(**data["evidence"])
        parts["decisions"] = [Decision(**each) for each in data.get("decisions", [])]
        return cls(**data | parts)


@dataclass(frozen=True)
class Dismissed:
    """Two ranges that agree for a cause other than a copy, such as "echo" or "line noise"."""

    a: Range
    b: Range
    cause: str

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls(Range(**data["a"]), Range(**data["b"]), data["cause"])


@dataclass(frozen=True)
class Group:
    """One piece of audio and every place where it occurs, each listed once."""

    id: int
    occurrences: list[Range]
    known: str | None = None
    """The name of the known material that this is; its findings are then in `set_aside`."""

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls(data["id"], [Range(**each) for each in data["occurrences"]], data["known"])


@dataclass(frozen=True)
class Recording:
    """Audio content, identified by the SHA-256 of the file's bytes."""

    sha256: str
    paths: list[str]
    size: int
    container: str
    codec: str
    sample_rate: int
    duration: float
    channels: list[int]
    """The distinct channels, which are the ones examined."""
    ingested_at: str | None
    """ISO 8601 in UTC; `None` for a queried file that is not in the index."""
    archives: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each archive that holds it, by the archive's path."""
    metadata: dict[str, str] = field(default_factory=dict)
    """What the file says of itself, such as its encoder. Anyone can edit that."""
    known: bool = False
    """Whether it served only as known material in this result, and so was not examined."""


@dataclass(frozen=True)
class Skipped:
    """A file that was not examined. Only `not_audio` leaves a job complete."""

    path: str
    reason: str
    not_audio: bool = False


@dataclass(frozen=True)
class Notice:
    """Something that a reader must know to judge the result.

    `incomplete` is set when some audio went unexamined, as in a file read only in part.
    """

    code: str
    message: str
    path: str | None = None
    incomplete: bool = False


@dataclass(frozen=True)
class Result:
    """The outcome of `audit`, `detect`, `query` or `compare`."""

    command: Literal["audit", "detect", "query", "compare"]
    findings: list[Finding]
    groups: list[Group] = field(default_factory=list)
    set_aside: list[Finding] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    recordings: list[Recording] = field(default_factory=list)
    """Everything examined; for a query, the queried file and the recordings with a finding."""
    cases: list[str] = field(default_factory=list)
    against: list[str] = field(default_factory=list)
    id: int | None = None
    """The number under which the result is stored."""
    created_at: str = ""
    parameters: Json = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    log_hash: str | None = None
    """The hash of the custody log's entry for this job."""
    dismissed: list[Dismissed] = field(default_factory=list)
    """Matches that a machine, a room or a line explains. A notice counts any beyond these."""
    relation: Relation | None = None
    """For `compare`: how the two recordings relate as wholes."""
    differences: list[Difference] = field(default_factory=list)
    """For `compare`: where B departs from A, in the order of B."""
    families: list[Family] = field(default_factory=list)
    """For `audit`: the recordings that are versions of one another, with their differences."""

    @property
    def examined(self) -> list[Recording]:
        """The recordings, less those that served only as known material."""
        return [recording for recording in self.recordings if not recording.known]

    @property
    def complete(self) -> bool:
        """Whether all the audio that was given could be examined."""
        unread = any(not entry.not_audio for entry in self.skipped)
        return not unread and not any(notice.incomplete for notice in self.notices)

    def to_json(self) -> Json:
        return {"schema": SCHEMA, **asdict(self)}

    @classmethod
    def from_json(cls, data: Json) -> Self:
        parts: Json = {
            "findings": [Finding.from_json(each) for each in data["findings"]],
            "groups": [Group.from_json(each) for each in data["groups"]],
            "set_aside": [Finding.from_json(each) for each in data["set_aside"]],
            "dismissed": [Dismissed.from_json(each) for each in data.get("dismissed", [])],
            "skipped": [Skipped(**each) for each in data["skipped"]],
            "notices": [Notice(**each) for each in data["notices"]],
            "recordings": [Recording(**each) for each in data["recordings"]],
            "relation": Relation.from_json(data["relation"]) if data.get("relation") else None,
            "differences": [Difference.from_json(each) for each in data.get("differences", [])],
            "families": [Family.from_json(each) for each in data.get("families", [])],
        }
        return cls(**{key: value for key, value in data.items() if key != "schema"} | parts)
