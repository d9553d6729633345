"""Routes for choosing a range of a long file that is in no case, and searching for it."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from cmfindex.errors import LimitError, NotFoundError
from cmfindex.results import Recording
from cmfindex.service import forms, listening, queries
from cmfindex.service.context import Caller, Reader
from cmfindex.service.held_clips import HeldClip
from cmfindex.service.listening import Stretch, View, Waveform
from cmfindex.service.problems import described
from cmfindex.service.queries import RangeSearch
from cmfindex.service.receiving import FILE_BODY, received

router = APIRouter(prefix="/clips")


class Label(BaseModel):
    name: forms.FileName = Field("clip", description="What results call it. Only a label.")


@router.post("", status_code=201, openapi_extra=FILE_BODY, responses=described(408, 413, 415, 507))
async def hold_clip(
    caller: Reader, label: Annotated[Label, Query()], request: Request
) -> Recording:
    """Hold the body for this token alone, in place of its last clip, until it is left unused."""
    service = caller.service
    service.clips.check_room(caller.token.name)
    with service.queries.taken():
        async with received(request, caller, caller.held_clip_bytes) as file:
            clip = await run_in_threadpool(HeldClip, file, label.name)
    service.clips.hold(caller.token.name, clip)
    return clip.recording


@router.get("/{sha256}")
def describe_clip(caller: Reader, sha256: forms.RecordingHash) -> Recording:
    """The clip, if it is still held."""
    return _held(caller, sha256).recording


@router.get("/{sha256}/excerpt", response_class=Response, responses=listening.WAV)
def fetch_clip_excerpt(
    caller: Reader, sha256: forms.RecordingHash, stretch: Annotated[Stretch, Query()]
) -> Response:
    """Audio of the clip. It ends where the clip does."""
    stretch.check(caller.service.limits)
    clip = _held(caller, sha256)
    return listening.sound(clip.recording, clip.excerpt, stretch)


@router.get("/{sha256}/waveform")
def fetch_clip_waveform(
    caller: Reader, sha256: forms.RecordingHash, view: Annotated[View, Query()]
) -> Waveform:
    """The outline of any stretch of the clip."""
    clip = _held(caller, sha256)
    return listening.waveform(clip.recording, clip.waveform, view)


@router.post("/{sha256}/query", responses=queries.ANSWERS)
def query_by_held_clip(
    caller: Reader, sha256: forms.RecordingHash, search: Annotated[RangeSearch, Query()]
) -> Response:
    """Every other place where a range of the clip occurs, in the clip itself too."""
    clip, most = _held(caller, sha256), caller.service.limits.clip_seconds
    name, duration = clip.recording.paths[0], clip.recording.duration
    if min(search.end or duration, duration) - (search.start or 0) > most:
        raise LimitError(f"the range is longer than the limit of {most:g} s")
    options = search.options(caller)
    del options["max_seconds"]  # That would limit the whole file.
    with caller.service.queries.taken():
        result = caller.index.query(clip.path, name=name, channel=search.channel, **options)
        return queries.answer(result, search, caller.excerpt)


def _held(caller: Caller, sha256: str) -> HeldClip:
    if clip := caller.service.clips.find(caller.token.name, sha256):
        return clip
    raise NotFoundError(f"no clip with the SHA-256 {sha256} is being held; send the file again")
