"""A request's body, streamed into a file or read as JSON."""

import asyncio
import hashlib
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, ValidationError
from starlette.requests import ClientDisconnect

from cmfindex.errors import InputError
from cmfindex.results import Json
from cmfindex.service.limits import MEGABYTE

if TYPE_CHECKING:
    from cmfindex.service.context import Caller

UNFINISHED = ".receiving-"
_CONFIRM_SECONDS = 1.0

FILE_BODY: Json = {
    "requestBody": {
        "required": True,
        "description": "The bytes of an audio file, as they are. Not a multipart form.",
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
"""What OpenAPI must be told of a route that calls `received`."""


class JsonForm(BaseModel):
    """A body of JSON. Notes and names go there, since URLs are short and end up in logs."""

    model_config = ConfigDict(extra="forbid", strict=True)


Form = TypeVar("Form", bound=JsonForm)


class Received(NamedTuple):
    path: Path
    sha256: str


@asynccontextmanager
async def received(
    request: Request,
    caller: "Caller",
    most_bytes: int,
    folder: Path | None = None,
    *,
    may_be_empty: bool = False,
) -> AsyncIterator[Received]:
    """The body in a temporary file below `folder`, which is deleted unless it is moved away.

    The caller's token is checked again while the body arrives, and when it is complete.
    """
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise HTTPException(415, "send the file itself as the body, not a multipart form")
    _check_size(int(request.headers.get("content-length", 0)), most_bytes)
    with TemporaryDirectory(prefix=UNFINISHED, dir=folder) as scratch:
        path, digest = Path(scratch, "upload"), hashlib.sha256()
        confirmed = time.monotonic()
        with path.open("wb") as file:
            async for chunk in _chunks(request, caller.service.limits.silence_seconds):
                if time.monotonic() - confirmed > _CONFIRM_SECONDS:
                    await run_in_threadpool(caller.confirm)
                    confirmed = time.monotonic()
                _check_size(file.tell() + len(chunk), most_bytes)
                digest.update(chunk)
                await run_in_threadpool(file.write, chunk)
            if not file.tell() and not may_be_empty:
                raise InputError("the request has no body; send the audio file's bytes")
        await run_in_threadpool(caller.confirm)
        yield Received(path, digest.hexdigest())


def json_body(form: type[JsonForm]) -> Json:
    """What OpenAPI must be told of a route that calls `received_json`."""
    content = {"application/json": {"schema": form.model_json_schema()}}
    return {"requestBody": {"required": True, "content": content}}


async def received_json(request: Request, caller: "Caller", form: type[Form]) -> Form:
    """FastAPI itself would read a body of any size, and before the token is checked."""
    limits, body = caller.service.limits, bytearray()
    async for chunk in _chunks(request, limits.silence_seconds):
        _check_size(len(body) + len(chunk), limits.json_bytes)
        body += chunk
    try:
        return form.model_validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{(*first['loc'], 'the body')[0]}: {first['msg']}") from None


async def _chunks(request: Request, patience: float) -> AsyncIterator[bytes]:
    stream = request.stream()
    try:
        while chunk := await asyncio.wait_for(anext(stream), patience):
            yield chunk
    except TimeoutError:
        raise HTTPException(408, f"no data came for {patience:g} s") from None
    except ClientDisconnect:
        raise HTTPException(400, "the connection ended before the file did") from None


def _check_size(size: int, most: int) -> None:
    if size > most:
        raise HTTPException(413, f"the file is larger than the limit of {most / MEGABYTE:g} MB")
