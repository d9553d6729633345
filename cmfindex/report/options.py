"""What a report says besides the result: who made it, for which case, and what it prints."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from cmfindex.errors import InputError
from cmfindex.names import is_storable
from cmfindex.report.error_rates import ErrorRates
from cmfindex.results import VERDICTS, Finding, Json

UNDECIDED = "undecided"
STATES = (*VERDICTS, UNDECIDED)
IN_FULL = ("relevant", UNDECIDED)

_LONGEST_TEXT = 500


def states(finding: Finding) -> list[str]:
    """The verdicts that stand, or that there is none."""
    return [*finding.verdicts] or [UNDECIDED]


@dataclass(frozen=True)
class ReportOptions:
    """The lab's part of a report. An empty text leaves a line to fill in by hand."""

    lab: str = ""
    examiner: str = ""
    reference: str = ""
    """The lab's or the court's reference for the case."""
    exhibits: Mapping[str, str] = field(default_factory=dict)
    """Exhibit references, by the path or name of a file or folder, or by a hash prefix."""
    in_full: Collection[str] = IN_FULL
    """The verdicts, or "undecided", whose findings get a sheet. The others are only listed."""
    validation: Json | None = None
    """The lab's own error rates, as `validate --json` prints them."""
    dismissed: bool = False
    """Whether the printout lists the dismissed matches one by one."""

    def __post_init__(self) -> None:
        if isinstance(self.in_full, str):
            object.__setattr__(self, "in_full", (self.in_full,))
        if unknown := set(self.in_full) - set(STATES):
            raise InputError(f"{min(unknown)!r} is none of {', '.join(STATES)}")
        for text in (self.lab, self.examiner, self.reference, *self.exhibits.values()):
            if len(text) > _LONGEST_TEXT or not is_storable(text):
                raise InputError(
                    f"a name or reference must be at most {_LONGEST_TEXT} characters of valid "
                    "Unicode without NUL"
                )
        if self.validation is not None:
            ErrorRates.from_json(self.validation)

    def prints(self, finding: Finding) -> bool:
        """Where examiners disagree, one wanted verdict is enough."""
        return any(state in self.in_full for state in states(finding))
