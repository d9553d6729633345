"""Routes for stored results, whoever made them, and for the figures of one finding."""

import base64
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field
from pydantic_core import to_json

from cmfindex.errors import NotFoundError
from cmfindex.records import StoredResult
from cmfindex.report.exports import render
from cmfindex.report.figure import draw
from cmfindex.report.measurements import measurements
from cmfindex.report.pair import pairs, remainder_db
from cmfindex.results import SCHEMA, Finding, Result
from cmfindex.service import forms
from cmfindex.service.context import Reader
from cmfindex.service.forms import Page, Paging
from cmfindex.service.result_wording import Wording

router = APIRouter(prefix="/results")

_MEDIA_TYPES = {"json": "application/json", "csv": "text/csv"}
EXPORTS = forms.answers("The result.", *_MEDIA_TYPES.values())


class Export(BaseModel):
    format: Literal["json", "csv"] = "json"

    def of(self, result: Result) -> Response:
        return Response(render(result, self.format), media_type=_MEDIA_TYPES[self.format])


class ResultSelection(Paging):
    case: forms.CaseName | None = Field(None, description="By default, all that the token may see.")


class Figure(BaseModel):
    caption: str
    url: str = Field(description="An SVG file, as a `data:` URL.")


class Reading(BaseModel):
    name: str
    value: str
    reading: str


class Sheet(BaseModel):
    figures: list[Figure] = Field(description="None for identical files, or without the audio.")
    measurements: list[Reading]


@router.get("")
def list_results(caller: Reader, chosen: Annotated[ResultSelection, Query()]) -> Page[StoredResult]:
    """The stored results, newest first. Those of the command line are among them."""
    return Page[StoredResult].of(caller.index.results(case=chosen.case, **chosen.window), chosen)


@router.get("/{number}", responses=EXPORTS)
def fetch_result(
    caller: Reader, number: forms.ResultNumber, export: Annotated[Export, Query()]
) -> Response:
    """A stored result with today's decisions, or its findings as CSV."""
    result = caller.result(number, fresh=True)
    if export.format != "json":
        return export.of(result)
    # The same document as the export, many times sooner, since nothing is copied or indented.
    return Response(to_json({"schema": SCHEMA} | vars(result)), media_type="application/json")


@router.get("/{number}/wording")
def fetch_wording(caller: Reader, number: forms.ResultNumber) -> Wording:
    """The report's order of the findings, and its words for changes and differences."""
    return Wording.of(caller.result(number))


@router.get("/{number}/findings/{finding}/sheet")
def fetch_sheet(caller: Reader, number: forms.ResultNumber, finding: forms.FindingId) -> Sheet:
    """The figures and measurements that the report has for one finding."""
    result = caller.result(number)
    chosen = _find(result, finding)
    if chosen.kind == "duplicate":
        return Sheet(figures=[], measurements=[])
    shown = pairs(chosen, caller.excerpt)
    measured = measurements(chosen, remainder_db(list(shown.values())), result.parameters)
    return Sheet(
        figures=[
            Figure(caption=caption, url=_data_url(draw(pair)))
            for caption, pair in shown.items()
            if pair.a is not None or pair.b is not None
        ],
        measurements=[Reading(**each._asdict()) for each in measured],
    )


def _find(result: Result, identifier: str) -> Finding:
    for finding in result.findings + result.set_aside:
        if finding.id == identifier:
            return finding
    raise NotFoundError(f"the result {result.id} has no finding {identifier!r}")


def _data_url(svg: str) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
