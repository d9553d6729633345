"""The route that records what an examiner made of findings."""

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from cmfindex.results import Decision, Verdict
from cmfindex.service import forms
from cmfindex.service.context import Caller, Writer
from cmfindex.service.problems import described
from cmfindex.service.receiving import JsonForm, json_body, received_json

router = APIRouter()


class Opinion(JsonForm):
    findings: list[forms.FindingId] = Field(min_length=1, description="Their identifiers.")
    verdict: Verdict
    note: str = ""
    by: str | None = Field(None, description="The examiner. By default, the token's name.")
    group: bool = Field(False, description="Decide on every finding of their groups.")
    known: str | None = Field(None, description="Declare the audio known material of this name.")
    result: forms.ResultNumber | None = Field(
        None, description="Where they are listed. By default, the newest results that have them."
    )


@router.post(
    "/decisions",
    status_code=201,
    openapi_extra=json_body(Opinion),
    responses=described(403, 408, 413),
)
async def record_decision(caller: Writer, request: Request) -> dict[str, list[Decision]]:
    """Log a decision on all these findings or on none. Gives all their decisions, by identifier."""
    return await run_in_threadpool(_record, caller, await received_json(request, caller, Opinion))


def _record(caller: Caller, opinion: Opinion) -> dict[str, list[Decision]]:
    decided = caller.index.review(
        opinion.findings,
        opinion.verdict,
        note=opinion.note,
        by=opinion.by,
        group=opinion.group,
        known=opinion.known,
        result=None if opinion.result is None else caller.result(opinion.result),
    )
    return {finding.id: finding.decisions for finding in decided}
