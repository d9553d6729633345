"""Routes for cases, recordings and their audio."""

import io
from typing import Annotated

import soundfile
from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from cmfindex.audio.raw import RawFormat
from cmfindex.errors import AudioError, InputError, LimitError, NotFoundError
from cmfindex.names import check_case_name, no_such_case
from cmfindex.results import Notice, Recording, Skipped
from cmfindex.samples import RATE
from cmfindex.service import forms
from cmfindex.service.context import Caller, Reader, Writer
from cmfindex.service.forms import Page, Paging
from cmfindex.service.problems import described
from cmfindex.service.receiving import FILE_BODY, Received, received

router = APIRouter()


class Case(BaseModel):
    name: str
    recordings: int
    seconds: float


class Selection(Paging):
    case: list[forms.CaseName] = Field([], description="By default, all that the token may see.")
    sha256: str | None = Field(None, pattern=forms.SHA256, description="Only this recording.")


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


class Stretch(BaseModel):
    start: forms.Seconds
    end: forms.Seconds
    channel: forms.ChannelNumber | None = Field(None, description="By default, the first.")


@router.get("/cases")
def list_cases(caller: Reader, paging: Annotated[Paging, Query()]) -> Page[Case]:
    """The cases that hold a recording, by name."""
    found = caller.index.cases(**paging.window)
    return Page[Case].of([Case.model_validate(vars(case)) for case in found], paging)


@router.get("/recordings")
def list_recordings(caller: Reader, chosen: Annotated[Selection, Query()]) -> Page[Recording]:
    """Recordings in a stable order, with the paths that they have in the chosen cases."""
    found = caller.index.recordings(
        cases=chosen.case or None, sha256=chosen.sha256, **chosen.window
    )
    return Page[Recording].of(found, chosen)


@router.post(
    "/recordings",
    status_code=201,
    openapi_extra=FILE_BODY,
    responses={200: {"model": Upload, "description": "The case held this file already."}}
    | described(403, 408, 413, 415, 507),
)
async def upload_recording(
    caller: Writer, to: Annotated[Destination, Query()], request: Request, response: Response
) -> Upload:
    """Keep a file byte for byte and index it. It can be searched once the answer has come."""
    service, limits = caller.service, caller.service.limits
    check_case_name(to.case)
    if to.raw is not None:
        RawFormat.parse(to.raw)
    if caller.token.cases is not None and to.case not in caller.token.cases:
        raise no_such_case(to.case)
    with service.uploads.taken():
        async with received(request, caller, limits.upload_bytes, service.evidence.folder) as file:
            if to.sha256 and to.sha256.lower() != file.sha256:
                raise InputError(f"the bytes that arrived have another SHA-256: {file.sha256}")
            upload, added = await run_in_threadpool(_ingest, caller, file, to)
    response.status_code = 201 if added else 200
    return upload


@router.get(
    "/recordings/{sha256}/excerpt",
    response_class=Response,
    responses=forms.answers("Mono, 16 bits, 8 kHz.", "audio/wav"),
)
def fetch_excerpt(
    caller: Reader, sha256: forms.RecordingHash, stretch: Annotated[Stretch, Query()]
) -> Response:
    """Audio from the analysis copy. It ends where the recording does."""
    if stretch.end <= stretch.start:
        raise InputError("the end must come after the start")
    if stretch.end - stretch.start > (most := caller.service.limits.clip_seconds) + 1 / RATE:
        raise LimitError(f"the excerpt is longer than the limit of {most:g} s")
    recording = _recording(caller, sha256)
    if stretch.start >= recording.duration:
        raise InputError(f"the start is past the end of the audio ({recording.duration:g} s)")
    channel = min(recording.channels, default=0) if stretch.channel is None else stretch.channel
    end, file = min(stretch.end, recording.duration), io.BytesIO()
    samples = caller.index.excerpt(sha256, channel, stretch.start, end)
    soundfile.write(file, samples.clip(-1, 1), RATE, format="WAV", subtype="PCM_16")
    return Response(file.getvalue(), media_type="audio/wav")


def _recording(caller: Caller, sha256: str) -> Recording:
    for recording in caller.index.recordings(sha256=sha256):
        return recording
    raise NotFoundError(f"no recording has the SHA-256 {sha256}")


def _refusal(name: str, skipped: list[Skipped]) -> str:
    """An archive may have thousands of members, so only the gravest reason is given."""
    if not skipped:
        return f"{name}: it was removed from the index meanwhile"
    first = min(skipped, key=lambda each: each.not_audio)
    others = f" ({len(skipped) - 1:,} more members gave no recording)" if skipped[1:] else ""
    return f"{first.path}: {first.reason}{others}"


def _ingest(caller: Caller, file: Received, to: Destination) -> tuple[Upload, bool]:
    with caller.service.evidence.kept(file, to.case, to.name) as path:
        ingestion = caller.index.ingest_as(path, to.name, case=to.case, raw=to.raw)
    if not ingestion.recordings:
        raise AudioError(_refusal(to.name, ingestion.skipped))
    upload = Upload(
        case=to.case,
        recording=ingestion.recordings[0],
        notices=ingestion.notices,
        recordings=ingestion.recordings,
        skipped=ingestion.skipped,
    )
    return upload, bool(ingestion.added)
