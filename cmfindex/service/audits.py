"""Routes that start an audit, follow it, and fetch what it found."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from threading import Thread
from typing import IO, Annotated, Literal
from uuid import UUID
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from cmfindex.errors import DatabaseError, InputError
from cmfindex.index import Index
from cmfindex.progress import Progress
from cmfindex.records import Audit
from cmfindex.report import write_report
from cmfindex.report.exports import render
from cmfindex.results import Result
from cmfindex.service import forms
from cmfindex.service.context import Caller, Reader, Writer
from cmfindex.service.forms import Page, Paging
from cmfindex.service.problems import described, explain

router = APIRouter(prefix="/audits")

_NOTE_SECONDS = 0.5
_MEDIA_TYPES = {"json": "application/json", "csv": "text/csv"}


class Order(BaseModel):
    case: forms.CaseName
    against: list[forms.CaseName] = Field([], description="Other cases to compare it with.")
    known: list[forms.CaseName] = Field([], description="Cases of material to set aside.")
    altered: bool = Field(True, description="Also seek copies changed in speed, tempo or pitch.")


class Export(BaseModel):
    format: Literal["json", "csv"] = "json"


@router.post("", status_code=202, responses=described(403))
def start_audit(caller: Writer, order: Annotated[Order, Query()], response: Response) -> Audit:
    """Find every copy in a case. The work goes on after the answer; `Location` tells where."""
    caller.index.recordings(cases=[order.case, *order.against, *order.known], limit=0)  # or 404
    if order.case in order.known:
        raise InputError("a case cannot be both audited and known material")
    with ExitStack() as slot, ExitStack() as alive:
        slot.enter_context(caller.service.audits.taken())
        run = alive.enter_context(caller.index.runs.running(order.case, order.against, order.known))
        # A daemon, so that stopping the server need not wait for hours.
        work = partial(_work, caller.index, run, order, slot.pop_all(), alive.pop_all())
        Thread(target=work, daemon=True).start()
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


@router.get(
    "/{id}/findings",
    responses=forms.answers("The result.", *_MEDIA_TYPES.values()) | described(409),
)
def fetch_findings(caller: Reader, id: UUID, export: Annotated[Export, Query()]) -> Response:
    """What `cmfindex audit --json` prints, or the findings as CSV."""
    text = render(_result(caller, id), export.format)
    return Response(text, media_type=_MEDIA_TYPES[export.format])


@router.get(
    "/{id}/report",
    response_class=Response,
    responses=forms.answers("The report's folder.", "application/zip") | described(409, 507),
)
def fetch_report(caller: Reader, id: UUID) -> Response:
    """The report as a ZIP file. It is written on demand, which takes a while for many findings."""
    result = _result(caller, id)
    name = f"report-{result.id}"
    with caller.service.reports.taken(), TemporaryDirectory() as scratch, ExitStack() as opened:
        try:
            write_report(result, Path(scratch, name), caller.index.excerpt)
        except InputError as error:
            raise error.__cause__ or error from None  # its folder is not the caller's input
        file = opened.enter_context(TemporaryFile())
        with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
            for path in sorted(Path(scratch).rglob("*")):
                archive.write(path, path.relative_to(scratch))
        opened.pop_all()
    headers = {
        "Content-Disposition": f'attachment; filename="{name}.zip"',
        "Content-Length": str(file.tell()),
    }
    return StreamingResponse(_blocks(file), headers=headers, media_type="application/zip")


def _work(index: Index, run: UUID, order: Order, slot: ExitStack, alive: ExitStack) -> None:
    """If the database is lost, nothing can be noted, and the freed lock marks the run as failed."""
    with suppress(DatabaseError), alive:
        outcome: dict[str, object]
        try:
            with slot:  # Free again before anyone is told that the audit has ended.
                result = index.audit(**order.model_dump(), progress=_noting(index, run))
            outcome = {"state": "done", "result": result.id, "error": None}
        except Exception as error:  # noqa: BLE001
            outcome = {"state": "failed", "error": explain(error)[1]}
        index.runs.note(run, **outcome)


def _noting(index: Index, run: UUID) -> Progress:
    due = 0.0

    def progress(step: str, done: int, total: int) -> None:
        nonlocal due
        if done in (0, total) or time.monotonic() >= due:
            index.runs.note(run, step=step, done=done, total=total)
            due = time.monotonic() + _NOTE_SECONDS

    return progress


def _result(caller: Caller, run: UUID) -> Result:
    audit = follow_audit(caller, run)
    if audit.result is None:
        why = f"has failed: {audit.error}" if audit.error else "is still running"
        raise HTTPException(409, f"the audit {why}")
    return caller.index.result(audit.result)


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while block := file.read(1 << 20):
            yield block
