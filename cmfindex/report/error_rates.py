"""The lab's own `validate` figures, as a report shows them."""

from collections.abc import Iterator
from dataclasses import dataclass

from cmfindex.errors import InputError
from cmfindex.results import Json

STUDY_WORDS = {
    "across": ("Copies between recordings", "Condition"),
    "altered": ("Altered copies between recordings", "Change"),
    "earlier-codecs": ("Copies inside a recording, after an earlier codec", "Condition"),
    "edits": ("Edits between versions", "Edit"),
}
"""For each further study: its title, and what its rows are."""


@dataclass(frozen=True)
class Table:
    caption: str
    headers: list[str]
    rows: dict[str, list[tuple[str, str]]]
    """Each figure with its interval."""


@dataclass(frozen=True)
class ErrorRates:
    method: str
    version: str
    seed: int
    trials: int
    recordings: int
    control_seconds: float
    tables: list[Table]
    further: list[Table]
    """Those of the further studies."""

    @classmethod
    def from_json(cls, data: Json) -> "ErrorRates":
        """From the document that `validate --json` prints."""
        try:
            design = data["design"]
            return cls(
                method=str(design["method"]),
                version=str(data["versions"]["cmfindex"]),
                seed=int(design["seed"]),
                trials=int(design["trials"]),
                recordings=len({excerpt["sha256"] for excerpt in data["excerpts"]}),
                control_seconds=round(3600 * float(data["control_hours"])),
                tables=list(_by_grade(data, "Counting", "Condition", "condition")),
                further=list(_further(data)),
            )
        except (LookupError, TypeError, ValueError, OverflowError, AttributeError) as error:
            raise InputError(
                "the validation is not the document that `cmfindex validate --json` prints"
            ) from error


def _further(data: Json) -> Iterator[Table]:
    for name, study in data.get("studies", {}).items():
        title, first = STUDY_WORDS[name]
        if name == "edits":
            yield _table(title, first, study["confirmed"], "name")
        else:
            yield from _by_grade(study, f"{title}, counting", first, "name")
    if untouched := data.get("untouched"):
        rows = {
            f"{each['content']}, {each['grade']}": [
                (str(int(each["findings"])), ""),
                _figure(each["per_hour"], 1),
            ]
            for each in untouched["rates"]
        }
        caption = f"An audit of {float(untouched['hours']):.2f} hours of recordings as they are"
        yield Table(caption, ["Content and grade", "Findings", "False an hour"], rows)


def _by_grade(data: Json, counting: str, first: str, key: str) -> Iterator[Table]:
    yield _table(f"{counting} confirmed findings", first, data["confirmed"], key)
    if data["any_grade"] != data["confirmed"]:
        yield _table(f"{counting} possible findings too", first, data["any_grade"], key)


def _table(caption: str, first: str, conditions: list[Json], key: str) -> Table:
    found = [f"Found, {float(each['length']):g} s" for each in conditions[0]["lengths"]]
    rows = {
        str(rates[key]): [
            *(_recall(each) for each in rates["lengths"]),
            _figure(rates["precision"], 100),
            _figure(rates["false_per_hour"], 1),
            _figure(rates["edge_error_ms"], 1),
        ]
        for rates in conditions
    }
    return Table(caption, [first, *found, "Precision", "False an hour", "Edge error, ms"], rows)


def _recall(counts: Json) -> tuple[str, str]:
    return f"{int(counts['found'])} of {int(counts['planted'])}", _interval(
        counts["recall"], 100, "%"
    )


def _figure(estimate: Json, scale: float) -> tuple[str, str]:
    unit = "%" if scale == 100 else ""
    value = estimate["value"]
    return _number(value, scale) + ("" if value is None else unit), _interval(estimate, scale, unit)


def _interval(estimate: Json, scale: float, unit: str) -> str:
    if estimate["low"] is None:
        return ""
    return f"{_number(estimate['low'], scale)} to {_number(estimate['high'], scale)}{unit}"


def _number(value: float | None, scale: float) -> str:
    return "none" if value is None else f"{scale * float(value):.1f}"
