"""Failures as JSON with one line that names the cause."""

import errno
import logging
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from cmfindex.errors import CmfindexError, DatabaseError, InputError, NotFoundError, RevokedError

_LOG = logging.getLogger("uvicorn.error")

CHALLENGE = {"WWW-Authenticate": "Bearer"}

_MEANINGS = {
    401: "No valid token.",
    403: "The token is read-only.",
    404: "No such case, recording, audit or result among those that the token may see.",
    408: "The sender paused for too long.",
    409: "The audit or report has not finished, or has failed.",
    413: "The file is larger than the limit.",
    415: "The body is a multipart form.",
    422: "A parameter or the audio cannot be used, or is longer than the limit.",
    429: "Too much work is under way. Try again after `Retry-After` seconds.",
    503: "The database is not available.",
    507: "The server's disk is full.",
}


class Problem(BaseModel):
    detail: str


def described(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's failures, for OpenAPI."""
    return {status: {"model": Problem, "description": _MEANINGS[status]} for status in statuses}


def explain(error: Exception) -> tuple[int, str]:
    """The status and the words for the caller.

    Only complaints about the caller's own input are passed on. Other messages may speak of the
    server or of other cases, so they go to the server's log.
    """
    if isinstance(error, RequestValidationError):
        return 422, "; ".join(f"{each['loc'][1]}: {each['msg']}" for each in error.errors())
    if isinstance(error, RevokedError):
        return 401, str(error)
    if isinstance(error, InputError):
        return 404 if isinstance(error, NotFoundError) else 422, str(error)
    _LOG.error("%s", error, exc_info=None if isinstance(error, CmfindexError) else error)
    if isinstance(error, DatabaseError):
        return 503, "the database is not available; the server's log has the cause"
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return 507, "the server's disk is full"
    return 500, "the server failed; its log has the cause"


def install(app: FastAPI) -> None:
    for kind in (CmfindexError, OSError, RequestValidationError, Exception):
        app.add_exception_handler(kind, _respond)


async def _respond(request: Request, error: Exception) -> JSONResponse:
    status, detail = explain(error)
    return JSONResponse({"detail": detail}, status, CHALLENGE if status == 401 else None)
