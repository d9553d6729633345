"""Routes for recordings and their audio."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from cmfindex.errors import NotFoundError
from cmfindex.results import Recording
from cmfindex.service import forms, listening
from cmfindex.service.context import Caller, Reader
from cmfindex.service.forms import Page, Paging
from cmfindex.service.listening import Stretch, View, Waveform

router = APIRouter(prefix="/recordings")


class Selection(Paging):
    case: list[forms.CaseName] = Field([], description="By default, all that the token may see.")
    sha256: str | None = Field(None, pattern=forms.SHA256, description="Only this recording.")


@router.get("")
def list_recordings(caller: Reader, chosen: Annotated[Selection, Query()]) -> Page[Recording]:
    """Recordings in a stable order, with the paths that they have in the chosen cases."""
    found = caller.index.recordings(
        cases=chosen.case or None, sha256=chosen.sha256, **chosen.window
    )
    return Page[Recording].of(found, chosen)


@router.get("/{sha256}/excerpt", response_class=Response, responses=listening.WAV)
def fetch_excerpt(
    caller: Reader, sha256: forms.RecordingHash, stretch: Annotated[Stretch, Query()]
) -> Response:
    """Audio from the analysis copy. It ends where the recording does."""
    stretch.check(caller.service.limits)
    return listening.sound(find_recording(caller, sha256), caller.index.excerpt, stretch)


@router.get("/{sha256}/waveform")
def fetch_waveform(
    caller: Reader, sha256: forms.RecordingHash, view: Annotated[View, Query()]
) -> Waveform:
    """The outline of any stretch of a recording, from milliseconds to all of it."""
    return listening.waveform(find_recording(caller, sha256), caller.index.waveform, view)


def find_recording(caller: Caller, sha256: str) -> Recording:
    for recording in caller.index.recordings(sha256=sha256):
        return recording
    raise NotFoundError(f"no recording has the SHA-256 {sha256}")
