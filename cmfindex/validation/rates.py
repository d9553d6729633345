"""What a validation returns. `Validation.to_json` is the document that `--json` prints."""

import os
from dataclasses import asdict, dataclass, field

from cmfindex.results import SCHEMA, Content, Finding, Grade, Json, Notice, Range, Skipped
from cmfindex.validation.design import Design
from cmfindex.validation.intervals import CONFIDENCE, Estimate
from cmfindex.validation.plot import Chart, write_plot


@dataclass(frozen=True)
class Recall:
    """How many of the copies of one length were found."""

    length: float
    planted: int
    found: int
    recall: Estimate


@dataclass(frozen=True)
class Rates:
    """The error rates in one condition."""

    condition: str
    lengths: list[Recall]
    false_findings: int
    """In all scratch recordings; `precision` sets them against the copies found."""
    precision: Estimate
    control_findings: int
    """Those of `false_findings` that are in controls, which `false_per_hour` rests on."""
    false_per_hour: Estimate
    edge_error_ms: Estimate
    """The median, over the copies found, of the worse edge's error."""


@dataclass(frozen=True)
class Unplanted:
    """A finding in a control, placed in the user's file: a false one, or a copy already there."""

    condition: str
    finding: Finding


@dataclass(frozen=True)
class Row:
    """The error rates of a further study in one condition, or for one change or kind of edit."""

    name: str
    lengths: list[Recall]
    false_findings: int
    precision: Estimate
    false_per_hour: Estimate
    """In all its scratch recordings, since it has no controls. No excerpt's time counts twice."""
    edge_error_ms: Estimate


@dataclass(frozen=True)
class Study:
    confirmed: list[Row]
    any_grade: list[Row]
    """The same as `confirmed` for edits, which have no grade."""
    unplanted: list[Unplanted]
    """The false findings, placed in the user's files."""


@dataclass(frozen=True)
class FalseRate:
    content: Content
    grade: Grade
    findings: int
    per_hour: Estimate


@dataclass(frozen=True)
class Untouched:
    """An audit of the recordings as they are, in which every finding counts as false."""

    recordings: int
    hours: float
    """Of all distinct channels."""
    rates: list[FalseRate]
    findings: list[Finding]


@dataclass(frozen=True)
class Validation:
    """The outcome of `validate`."""

    design: Design
    confirmed: list[Rates]
    """For each condition, counting only `confirmed` findings."""
    any_grade: list[Rates]
    """The same, counting `possible` findings too."""
    unplanted: list[Unplanted]
    excerpts: list[Range]
    """The stretches of the user's files that were used; each is one control."""
    skipped: list[Skipped]
    notices: list[Notice]
    parameters: Json
    versions: dict[str, str]
    studies: dict[str, Study] = field(default_factory=dict)
    """The further studies that plant something, by their names."""
    untouched: Untouched | None = None
    further_excerpts: list[Range] = field(default_factory=list)
    """Those that were drawn for the further studies alone."""

    @property
    def control_hours(self) -> float:
        return sum(excerpt.end - excerpt.start for excerpt in self.excerpts) / 3600

    @property
    def complete(self) -> bool:
        """Whether excerpts could be drawn from all the audio that was given."""
        unused = any(not entry.not_audio for entry in self.skipped)
        return not unused and not any(notice.incomplete for notice in self.notices)

    def to_json(self) -> Json:
        totals = {"confidence": CONFIDENCE, "control_hours": self.control_hours}
        return {"schema": SCHEMA, "command": "validate", **totals, **asdict(self)}

    def plot(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Draw the rates of `confirmed` findings into a PNG, SVG or PDF file."""
        write_plot(chart(self), path, overwrite=overwrite)


def chart(validation: Validation) -> Chart:
    """The rates of `confirmed` findings, arranged for a plot."""
    rows, design = validation.confirmed, validation.design
    panels = [
        (f"Recall, {length:g} s copies", "%", [row.lengths[number].recall for row in rows])
        for number, length in enumerate(design.lengths)
    ]
    panels += [
        ("Precision", "%", [row.precision for row in rows]),
        ("False findings", "an hour of controls", [row.false_per_hour for row in rows]),
        ("Edge error", "ms, median", [row.edge_error_ms for row in rows]),
    ]
    title = (
        f"Confirmed findings of the {design.method} method, with 95% confidence intervals\n"
        f"{design.trials} copies of each length and {60 * validation.control_hours:.1f} minutes "
        f"of controls in each condition; seed {design.seed}"
    )
    return Chart(title, design.conditions, panels)
