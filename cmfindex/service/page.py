"""The routes that need no token: the page, its files, and the health check."""

from functools import cache
from importlib.resources import files
from pathlib import PurePath
from typing import Literal

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from cmfindex.errors import NotFoundError
from cmfindex.report.rendering import static_files
from cmfindex.service.problems import described

router = APIRouter()

_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/health", responses=described(503))
def check_health(request: Request) -> Health:
    """Whether the server and its database answer."""
    request.app.state.service.index.ping()
    return Health(status="ok")


@router.get("/", include_in_schema=False)
async def front_page() -> Response:
    return await static_file("index.html")


@router.get("/static/{name}", include_in_schema=False)
async def static_file(name: str) -> Response:
    if name not in _files():
        raise NotFoundError("there is no such file")
    return Response(_files()[name], media_type=_MEDIA_TYPES[PurePath(name).suffix])


@cache
def _files() -> dict[str, bytes]:
    """The page's own, and the report's, which the HTML form of a query needs."""
    own = files(__package__).joinpath("static").iterdir()
    return static_files() | {file.name: file.read_bytes() for file in own}
