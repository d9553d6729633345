"""The lab's own `validate` figures, as a report shows them."""

from dataclasses import dataclass

from cmfindex.errors import InputError
from cmfindex.results import Json


@dataclass(frozen=True)
class ErrorRates:
    method: str
    version: str
    seed: int
    trials: int
    recordings: int
    control_seconds: float
    lengths: list[float]
    tables: dict[str, dict[str, list[tuple[str, str]]]]
    """By what is counted and by condition: each figure with its interval."""

    @classmethod
    def from_json(cls, data: Json) -> "ErrorRates":
        """From the document that `validate --json` prints."""
        try:
            design = data["design"]
            tables = {"Counting confirmed findings": _table(data["confirmed"])}
            if data["any_grade"] != data["confirmed"]:
                tables["Counting possible findings too"] = _table(data["any_grade"])
            return cls(
                method=str(design["method"]),
                version=str(data["versions"]["cmfindex"]),
                seed=int(design["seed"]),
                trials=int(design["trials"]),
                recordings=len({excerpt["sha256"] for excerpt in data["excerpts"]}),
                control_seconds=round(3600 * float(data["control_hours"])),
                lengths=[float(length) for length in design["lengths"]],
                tables=tables,
            )
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            raise InputError(
                "the validation is not the document that `cmfindex validate --json` prints"
            ) from error


def _table(conditions: list[Json]) -> dict[str, list[tuple[str, str]]]:
    return {
        str(rates["condition"]): [
            *(_recall(each) for each in rates["lengths"]),
            _figure(rates["precision"], 100),
            _figure(rates["false_per_hour"], 1),
            _figure(rates["edge_error_ms"], 1),
        ]
        for rates in conditions
    }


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
