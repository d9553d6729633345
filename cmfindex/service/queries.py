"""Routes that find where else a clip or a range occurs."""

from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import BaseModel, Field

from cmfindex.report.excerpts import Excerpt, with_file
from cmfindex.report.pages import fragment
from cmfindex.results import Result
from cmfindex.service import forms
from cmfindex.service.context import Caller, Reader
from cmfindex.service.problems import described
from cmfindex.service.receiving import FILE_BODY, received

router = APIRouter()

MOST_SHEETS = 10
"""Findings that the HTML form illustrates. It lists the rest."""

ANSWERS = forms.answers("The result; `a` is the audio asked for.", "application/json", "text/html")


class Search(BaseModel):
    case: list[forms.CaseName] = Field([], description="By default, all that the token may see.")
    start: forms.Seconds | None = None
    end: forms.Seconds | None = None
    altered: bool = Field(True, description="Also seek copies changed in speed, tempo or pitch.")
    format: Literal["json", "html"] = Field(
        "json", description="`html` is the illustrated fragment with figures and players."
    )

    def options(self, caller: Caller) -> dict[str, Any]:
        return {
            "start": self.start,
            "end": self.end,
            "altered": self.altered,
            "cases": self.case or None,
            "max_seconds": caller.service.limits.clip_seconds,
        }


class ClipSearch(Search):
    name: forms.FileName = Field("clip", description="What the result calls it. Only a label.")


class RangeSearch(Search):
    channel: forms.ChannelNumber | None = Field(None, description="By default, each of them.")


@router.post("/query", openapi_extra=FILE_BODY, responses=ANSWERS | described(408, 413, 415, 507))
async def query_by_clip(
    caller: Reader, search: Annotated[ClipSearch, Query()], request: Request
) -> Response:
    """Every other place where the audio in the body occurs. The clip is not kept."""
    limits = caller.service.limits
    with caller.service.queries.taken():
        async with received(request, caller, limits.clip_bytes) as clip:
            return await run_in_threadpool(_search_clip, caller, clip.path, search)


@router.post("/recordings/{sha256}/query", responses=ANSWERS)
def query_by_range(
    caller: Reader, sha256: forms.RecordingHash, search: Annotated[RangeSearch, Query()]
) -> Response:
    """Every other place where a range of an indexed recording occurs."""
    with caller.service.queries.taken():
        options = search.options(caller)
        result = caller.index.query_recording(sha256, channel=search.channel, **options)
        return answer(result, search, caller.index.excerpt)


def _search_clip(caller: Caller, path: Path, search: ClipSearch) -> Response:
    result = caller.index.query(path, name=search.name, **search.options(caller))
    if search.format == "json" or not result.findings:
        return answer(result, search, caller.index.excerpt)
    clip = result.recordings[0]
    with with_file(caller.index.excerpt, path, clip.sha256, 0, clip.duration) as excerpt:
        return answer(result, search, excerpt)


def answer(result: Result, search: Search, excerpt: Excerpt) -> Response:
    if search.format == "html":
        return HTMLResponse(fragment(result, excerpt, MOST_SHEETS))
    return JSONResponse(result.to_json())
