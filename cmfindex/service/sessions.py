"""Routes with which the page signs in."""

import secrets
from threading import Lock

from fastapi import APIRouter, HTTPException, Request
from pydantic import BaseModel, Field

from cmfindex.service.context import Reader
from cmfindex.service.problems import CHALLENGE

router = APIRouter()
open_router = APIRouter()


class Session(BaseModel):
    name: str
    write: bool
    cases: list[str] | None = Field(description="Null stands for all.")
    upload_bytes: int
    clip_bytes: int = Field(description="The largest file that `/v1/clips` holds for this token.")
    clip_seconds: float


class Invitation:
    """A code that can be exchanged once for a token.

    It goes into the link that `serve --open` hands to the browser. A token would stay readable
    there, in the browser's history and in the list of processes.
    """

    def __init__(self, secret: str) -> None:
        self.code = secrets.token_urlsafe(32)
        self._secret, self._unused = secret, Lock()

    def redeem(self, code: str) -> str | None:
        right = secrets.compare_digest(code.encode(), self.code.encode())
        return self._secret if right and self._unused.acquire(blocking=False) else None


@router.get("/session")
def describe_session(caller: Reader) -> Session:
    """What the token may do."""
    token, limits = caller.token, caller.service.limits
    return Session(
        name=token.name,
        write=token.write,
        cases=token.cases,
        upload_bytes=limits.upload_bytes,
        clip_bytes=caller.held_clip_bytes,
        clip_seconds=limits.clip_seconds,
    )


@open_router.post("/invitation", include_in_schema=False)
async def redeem_invitation(request: Request) -> dict[str, str]:
    invitation: Invitation | None = request.app.state.invitation
    code = request.headers.get("authorization", "").removeprefix("Bearer ")
    if secret := invitation and invitation.redeem(code):
        return {"token": secret}
    raise HTTPException(401, "this link has been used, or is from an earlier start", CHALLENGE)
