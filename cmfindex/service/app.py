"""The application: its routes and their description."""

import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from threading import Event, Thread

from anyio.to_thread import current_default_thread_limiter
from fastapi import FastAPI

from cmfindex.index import Index
from cmfindex.report.exports import json_schema
from cmfindex.results import Json
from cmfindex.service import (
    audits,
    cases,
    clips,
    comparisons,
    decisions,
    page,
    problems,
    queries,
    recordings,
    reports,
    results,
    sessions,
)
from cmfindex.service import uploads as upload_routes
from cmfindex.service.context import Service
from cmfindex.service.limits import MEGABYTE, Limits
from cmfindex.service.sessions import Invitation
from cmfindex.version import __version__

_SPARE_THREADS = 8
_ROUTES = (
    sessions,
    cases,
    recordings,
    upload_routes,
    queries,
    clips,
    audits,
    comparisons,
    results,
    decisions,
    reports,
)


def create_app(
    index: Index, uploads: Path, limits: Limits, invitation: Invitation | None = None
) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        current_default_thread_limiter().total_tokens = limits.requests + _SPARE_THREADS
        stop = Event()
        Thread(target=app.state.service.keep_tidy, args=[stop], daemon=True).start()
        yield
        stop.set()
        app.state.service.report_jobs.expire(everything=True)

    app = FastAPI(
        title="cmfindex",
        version=__version__,
        description=_description(limits),
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        redirect_slashes=False,
        # FastAPI's own documentation pages load their scripts from other hosts.
        docs_url=None,
        redoc_url=None,
    )
    app.state.service = Service(index, uploads, limits)
    app.state.invitation = invitation
    problems.install(app)
    app.include_router(page.router)
    app.include_router(sessions.open_router)
    failures = problems.described(401, 404, 422, 429, 503)
    for routes in _ROUTES:
        app.include_router(routes.router, prefix="/v1", responses=failures)
    app.openapi()["components"]["schemas"] |= _result_schemas()
    return app


def _description(limits: Limits) -> str:
    return (
        "Find copied stretches of audio in a shared index. Times are in seconds.\n\n"
        f"Limits of this server: uploads of {limits.upload_bytes / MEGABYTE:g} MB; clips of "
        f"{limits.clip_bytes / MEGABYTE:g} MB; clips, ranges and excerpts of "
        f"{limits.clip_seconds:g} s. At once: queries {limits.queries}, uploads {limits.uploads}, "
        f"audits {limits.audits}, reports {limits.reports}, requests {limits.requests}."
    )


def _result_schemas() -> Json:
    """The published JSON Schema, as components of the OpenAPI description."""
    schema = json.loads(json_schema().replace("#/$defs/", "#/components/schemas/"))
    del schema["$schema"]
    parts: Json = schema.pop("$defs")
    return parts | {"Result": schema}
