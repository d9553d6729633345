"""Routes that start an audit, follow it, and fetch what it found."""

from contextlib import closing
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel, Field

from cmfindex.errors import InputError
from cmfindex.records import Audit
from cmfindex.service import background, forms, reports
from cmfindex.service.context import Caller, Reader, Writer
from cmfindex.service.forms import Page, Paging
from cmfindex.service.problems import described
from cmfindex.service.report_jobs import ReportJob
from cmfindex.service.results import EXPORTS, Export

router = APIRouter(prefix="/audits")


class Order(BaseModel):
    case: forms.CaseName
    against: list[forms.CaseName] = Field([], description="Other cases to compare it with.")
    known: list[forms.CaseName] = Field([], description="Cases of material to set aside.")
    altered: bool = Field(True, description="Also seek copies changed in speed, tempo or pitch.")


@router.post("", status_code=202, responses=described(403))
def start_audit(caller: Writer, order: Annotated[Order, Query()], response: Response) -> Audit:
    """Find every copy in a case. The work goes on after the answer; `Location` tells where."""
    caller.index.recordings(cases=[order.case, *order.against, *order.known], limit=0)  # or 404
    if order.case in order.known:
        raise InputError("a case cannot be both audited and known material")
    running = caller.index.runs.running(order.case, order.against, order.known)
    run = background.start(
        caller, running, lambda progress: caller.index.audit(**vars(order), progress=progress)
    )
    response.headers["Location"] = f"audits/{run}"
    return follow_audit(caller, run)


@router.get("")
def list_audits(caller: Reader, paging: Annotated[Paging, Query()]) -> Page[Audit]:
    """The audits started over HTTP, newest first."""
    return Page[Audit].of(caller.index.runs.latest(**paging.window), paging)


@router.get("/{id}")
def follow_audit(caller: Reader, id: UUID) -> Audit:
    """An audit's state and progress. One that the server's end has cut off shows as failed."""
    return caller.index.runs.get(id)


@router.get("/{id}/findings", responses=EXPORTS | described(409))
def fetch_findings(caller: Reader, id: UUID, export: Annotated[Export, Query()]) -> Response:
    """What `cmfindex audit --json` prints, or the findings as CSV."""
    return export.of(caller.index.result(_result_number(caller, id)))


@router.get("/{id}/report", response_class=Response, responses=reports.ZIP)
def fetch_report(caller: Reader, id: UUID) -> Response:
    """The report as a ZIP file. It is written on demand, which takes a while for many findings."""
    number = _result_number(caller, id)
    with caller.service.reports.taken(), closing(ReportJob(caller.token.name, number)) as job:
        job.write(caller.index.result(number), caller.index.excerpt)
        return job.download()


def _result_number(caller: Caller, run: UUID) -> int:
    audit = follow_audit(caller, run)
    if audit.result is None:
        why = f"has failed: {audit.error}" if audit.error else "is still running"
        raise HTTPException(409, f"the audit {why}")
    return audit.result
