"""Routes for cases."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from cmfindex.results import Skipped
from cmfindex.service import forms
from cmfindex.service.context import Reader, Writer
from cmfindex.service.forms import Page, Paging
from cmfindex.service.problems import described

router = APIRouter()


class Case(BaseModel):
    name: str
    recordings: int
    seconds: float


class CaseSelection(Paging):
    empty: bool = Field(False, description="Also list the cases that hold no recording.")


class NewCase(BaseModel):
    case: forms.CaseName


class CasePaging(Paging):
    case: forms.CaseName


@router.get("/cases")
def list_cases(caller: Reader, chosen: Annotated[CaseSelection, Query()]) -> Page[Case]:
    """The cases that hold a recording, by name."""
    found = caller.index.cases(empty=chosen.empty, **chosen.window)
    return Page[Case].of([Case.model_validate(vars(case)) for case in found], chosen)


@router.post(
    "/cases",
    status_code=201,
    responses={200: {"model": NewCase, "description": "It existed already."}} | described(403),
)
def create_case(caller: Writer, new: Annotated[NewCase, Query()], response: Response) -> NewCase:
    """Make a case that has no files yet."""
    response.status_code = 201 if caller.index.create_case(new.case) else 200
    return new


@router.get("/skipped")
def list_skipped(caller: Reader, chosen: Annotated[CasePaging, Query()]) -> Page[Skipped]:
    """The files that were handed in for a case and not examined, by path."""
    return Page[Skipped].cut(caller.index.skipped(chosen.case), chosen)
