"""Routes that write the report of a stored result, with the lab's own details."""

from contextlib import ExitStack
from typing import Literal
from uuid import UUID

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from cmfindex.report import ReportOptions
from cmfindex.results import Json
from cmfindex.service import forms
from cmfindex.service.context import Caller, Reader
from cmfindex.service.open_results import check_visible
from cmfindex.service.problems import described
from cmfindex.service.receiving import JsonForm, json_body, received_json
from cmfindex.service.report_jobs import Report, ReportJob

router = APIRouter(prefix="/reports")

ZIP = forms.answers("The report's folder.", "application/zip") | described(409, 507)


class ReportOrder(JsonForm):
    result: forms.ResultNumber
    lab: str = ""
    examiner: str = ""
    reference: str = Field("", description="The lab's or the court's reference for the case.")
    exhibits: dict[str, str] = Field({}, description="References, by a recording's path or hash.")
    in_full: list[Literal["relevant", "innocent", "no-match", "undecided"]] = Field(
        ["relevant", "undecided"], description="Whose findings get a sheet. The rest are listed."
    )
    validation: Json | None = Field(None, description="What `cmfindex validate --json` prints.")
    dismissed: bool = Field(False, description="List the dismissed matches one by one.")


@router.post(
    "", status_code=202, openapi_extra=json_body(ReportOrder), responses=described(408, 413, 507)
)
async def start_report(caller: Reader, request: Request, response: Response) -> Report:
    """Write a report. The work goes on after the answer; `Location` tells where."""
    order = await received_json(request, caller, ReportOrder)
    report = await run_in_threadpool(_start, caller, order)
    response.headers["Location"] = f"reports/{report.id}"
    return report


@router.get("/{id}")
def follow_report(caller: Reader, id: UUID) -> Report:
    """A report's state and progress. It exists only for the token that asked for it."""
    return _job(caller, id).status


@router.get("/{id}/zip", response_class=Response, responses=ZIP)
def download_report(caller: Reader, id: UUID) -> Response:
    """The finished report."""
    job = _job(caller, id)
    if job.status.state != "done":
        why = f"has failed: {job.status.error}" if job.status.error else "is still being written"
        raise HTTPException(409, f"the report {why}")
    return job.download()


@router.delete("/{id}", status_code=204)
def drop_report(caller: Reader, id: UUID) -> None:
    """Stop writing a report, or let go of a finished one."""
    caller.service.report_jobs.get(caller.token.name, id).dropped = True


def _start(caller: Caller, order: ReportOrder) -> Report:
    options = ReportOptions(**order.model_dump(exclude={"result"}))
    result = caller.result(order.result, fresh=True)
    with ExitStack() as slot:
        slot.enter_context(caller.service.reports.taken())
        job = ReportJob(caller.token.name, order.result)
        caller.service.report_jobs.add(job)
        job.start(result, caller.excerpt, options, slot.pop_all())
    return job.status


def _job(caller: Caller, id: UUID) -> ReportJob:
    job = caller.service.report_jobs.get(caller.token.name, id)
    check_visible(caller.index, job.status.result)
    return job
