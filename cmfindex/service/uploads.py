"""Routes that take files into a case."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from cmfindex.audio.raw import RawFormat
from cmfindex.errors import AudioError, InputError
from cmfindex.names import check_case_name, no_such_case
from cmfindex.records import Ingestion
from cmfindex.results import Notice, Recording, Skipped
from cmfindex.service import forms
from cmfindex.service.context import Caller, Reader, Writer
from cmfindex.service.forms import Page, Paging
from cmfindex.service.problems import described
from cmfindex.service.receiving import FILE_BODY, Received, received
from cmfindex.service.upload_progress import Indexing

router = APIRouter()

_FAILURES = described(403, 408, 413, 415, 507)


class Destination(BaseModel):
    case: forms.CaseName = Field(description="It is made if need be.")
    name: forms.FileName = Field(description="What findings will call the file. Only a label.")
    sha256: str | None = Field(None, pattern=forms.SHA256, description="Refuse any other bytes.")
    raw: str | None = Field(
        None, max_length=40, description="`ENCODING:RATE[:CHANNELS]` of audio without a header."
    )


class Upload(BaseModel):
    case: str
    recording: Recording = Field(description="Of an archive, the first.")
    notices: list[Notice]
    recordings: list[Recording] = Field(description="All that the file holds.")
    skipped: list[Skipped] = Field(description="The members of an archive that were not examined.")


@router.post(
    "/recordings",
    status_code=201,
    openapi_extra=FILE_BODY,
    responses={200: {"model": Upload, "description": "The case held this file already."}}
    | _FAILURES,
)
async def upload_recording(
    caller: Writer, to: Annotated[Destination, Query()], request: Request, response: Response
) -> Upload:
    """Keep a file byte for byte and index it. It can be searched once the answer has come."""
    async with _arriving(caller, to, request, may_be_empty=False) as file:
        ingestion = await run_in_threadpool(_ingest, caller, file, to, keep_skipped=False)
    if not ingestion.recordings:
        raise AudioError(_refusal(to.name, ingestion.skipped))
    response.status_code = 201 if ingestion.added else 200
    return Upload(
        case=to.case,
        recording=ingestion.recordings[0],
        notices=ingestion.notices,
        recordings=ingestion.recordings,
        skipped=ingestion.skipped,
    )


@router.post("/uploads", openapi_extra=FILE_BODY, responses=_FAILURES)
async def upload_file(
    caller: Writer, to: Annotated[Destination, Query()], request: Request
) -> Ingestion:
    """Hand in any file of a case. What cannot be examined goes on record, and audits name it."""
    async with _arriving(caller, to, request, may_be_empty=True) as file:
        return await run_in_threadpool(_ingest, caller, file, to, keep_skipped=True)


@router.get("/uploads")
def list_uploads(caller: Reader, paging: Annotated[Paging, Query()]) -> Page[Indexing]:
    """How far this server is with the token's files that have arrived and are being indexed."""
    return Page[Indexing].cut(caller.service.indexing.of(caller.token.name), paging)


@asynccontextmanager
async def _arriving(
    caller: Caller, to: Destination, request: Request, *, may_be_empty: bool
) -> AsyncIterator[Received]:
    service = caller.service
    check_case_name(to.case)
    if to.raw is not None:
        RawFormat.parse(to.raw)
    if caller.token.cases is not None and to.case not in caller.token.cases:
        raise no_such_case(to.case)
    most, folder = service.limits.upload_bytes, service.evidence.folder
    with service.uploads.taken():
        async with received(request, caller, most, folder, may_be_empty=may_be_empty) as file:
            if to.sha256 and to.sha256.lower() != file.sha256:
                raise InputError(f"the bytes that arrived have another SHA-256: {file.sha256}")
            yield file


def _refusal(name: str, skipped: list[Skipped]) -> str:
    """An archive may have thousands of members, so only the gravest reason is given."""
    if not skipped:
        return f"{name}: it was removed from the index meanwhile"
    first = min(skipped, key=lambda each: each.not_audio)
    others = f" ({len(skipped) - 1:,} more members gave no recording)" if skipped[1:] else ""
    return f"{first.path}: {first.reason}{others}"


def _ingest(caller: Caller, file: Received, to: Destination, *, keep_skipped: bool) -> Ingestion:
    with (
        caller.service.indexing.watched(caller.token.name, to.case, to.name) as progress,
        caller.service.evidence.kept(file, to.case, to.name) as path,
    ):
        return caller.index.ingest_as(
            path, to.name, case=to.case, raw=to.raw, keep_skipped=keep_skipped, progress=progress
        )
