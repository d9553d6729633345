"""The route that compares two versions of a recording."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from cmfindex.errors import NotFoundError
from cmfindex.records import Audit
from cmfindex.service import background, forms
from cmfindex.service.context import Writer
from cmfindex.service.problems import described

router = APIRouter()


class Versions(BaseModel):
    case: forms.CaseName = Field(description="The case that holds both.")
    a: str = Field(pattern=forms.SHA256, description="The SHA-256 of one version.")
    b: str = Field(pattern=forms.SHA256, description="That of the other.")


@router.post("/comparisons", status_code=202, responses=described(403))
def start_comparison(
    caller: Writer, versions: Annotated[Versions, Query()], response: Response
) -> Audit:
    """List how B differs from A. It is followed and fetched like an audit, at `Location`."""
    index, case, a, b = caller.index, versions.case, versions.a.lower(), versions.b.lower()
    for sha256 in (a, b):
        if not index.recordings(cases=case, sha256=sha256):
            raise NotFoundError(f"the case {case!r} has no recording with the SHA-256 {sha256}")
    run = background.start(
        caller,
        index.runs.running(case),
        lambda progress: index.compare_recordings(a, b, case=case, progress=progress),
    )
    response.headers["Location"] = f"audits/{run}"
    return index.runs.get(run)
