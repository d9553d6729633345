"""What a route works with: the service's shared state, and the caller's view of the index."""

from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from cmfindex.errors import RevokedError
from cmfindex.index import Index
from cmfindex.records import Token
from cmfindex.results import Result
from cmfindex.samples import Samples
from cmfindex.service.evidence import Evidence
from cmfindex.service.forms import check_parameters
from cmfindex.service.held_clips import HeldClips
from cmfindex.service.limits import Limits
from cmfindex.service.open_results import OpenResults
from cmfindex.service.problems import CHALLENGE
from cmfindex.service.report_jobs import ReportJobs
from cmfindex.service.slots import Slots
from cmfindex.service.upload_progress import IndexingBoard

_TIDY_SECONDS = 1.0
_BEARER = HTTPBearer(auto_error=False, description="A secret from `cmfindex token create`.")


class Service:
    def __init__(self, index: Index, uploads: Path, limits: Limits) -> None:
        self.index = index
        """Unrestricted. Routes use `Caller.index`."""
        self.evidence = Evidence(uploads, index.refers_to)
        self.limits = limits
        self.requests = Slots(limits.requests, "requests")
        self.queries = Slots(limits.queries, "queries")
        self.uploads = Slots(limits.uploads, "uploads")
        self.audits = Slots(limits.audits, "audits")
        self.reports = Slots(limits.reports, "reports")
        self.indexing = IndexingBoard()
        self.clips = HeldClips(limits)
        self.results = OpenResults()
        self.report_jobs = ReportJobs(limits)

    def keep_tidy(self, stop: Event) -> None:
        """Until told to stop, clear away what failed uploads, clips and reports have left."""
        while not stop.wait(_TIDY_SECONDS):
            self.evidence.settle_notes()
            self.clips.expire()
            self.report_jobs.expire()


@dataclass(frozen=True)
class Caller:
    token: Token
    index: Index
    """Sees only the token's cases, and logs under its name."""
    service: Service
    secret: str = field(repr=False)

    @property
    def held_clip_bytes(self) -> int:
        """No more than the token could send by another route."""
        limits = self.service.limits
        return max(limits.clip_bytes, limits.upload_bytes if self.token.write else 0)

    def excerpt(self, sha256: str, channel: int, start: float, end: float) -> Samples:
        """`Index.excerpt`, extended by the clip that is held for this token."""
        source = self.service.clips.find(self.token.name, sha256) or self.index
        return source.excerpt(sha256, channel, start, end)

    def result(self, number: int, *, fresh: bool = False) -> Result:
        """A stored result. Unless it is `fresh`, its decisions may be out of date."""
        return self.service.results.get(self.index, number, fresh=fresh)

    def confirm(self) -> None:
        """Fail if the token has been revoked since the request began."""
        if self.service.index.tokens.holding(self.secret) is None:
            raise RevokedError


async def _admitted(request: Request) -> AsyncIterator[Service]:
    service: Service = request.app.state.service
    with service.requests.taken():
        yield service


def _reader(
    request: Request,
    service: Annotated[Service, Depends(_admitted)],
    bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)],
) -> Caller:
    if bearer is None:
        raise _unauthorised("send a token in the header 'Authorization: Bearer TOKEN'")
    token = service.index.tokens.holding(bearer.credentials)
    if token is None:
        raise _unauthorised("this token is unknown or has been revoked")
    check_parameters(request)
    view = service.index.view(actor=token.actor, cases=token.cases)
    return Caller(token, view, service, bearer.credentials)


Reader = Annotated[Caller, Depends(_reader)]


async def _writer(caller: Reader) -> Caller:
    if not caller.token.write:
        raise HTTPException(403, "this token is read-only")
    return caller


Writer = Annotated[Caller, Depends(_writer)]


def _unauthorised(message: str) -> HTTPException:
    return HTTPException(401, message, CHALLENGE)
