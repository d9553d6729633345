"""The parameters and answers that several routes share."""

from typing import Annotated, Any, Generic, Self, TypeVar

from fastapi import Path, Request
from pydantic import BaseModel, Field

from cmfindex.errors import InputError
from cmfindex.names import MAX_CASE_NAME

T = TypeVar("T")

SHA256 = r"^[0-9a-fA-F]{64}$"
CaseName = Annotated[str, Field(min_length=1, max_length=MAX_CASE_NAME)]
FileName = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]
Seconds = Annotated[float, Field(ge=0, le=10**7, allow_inf_nan=False)]
ChannelNumber = Annotated[int, Field(ge=0, le=10**4)]
ResultNumber = Annotated[int, Field(ge=1, le=10**15)]
FindingId = Annotated[str, Field(pattern=r"^[0-9A-Za-z]{1,40}$")]
RecordingHash = Annotated[str, Path(pattern=SHA256, description="The recording's SHA-256.")]


class Paging(BaseModel):
    limit: int = Field(100, ge=1, le=1000)
    offset: int = Field(0, ge=0, le=10**12)

    @property
    def window(self) -> dict[str, Any]:
        """One item more than the page holds, which tells whether another page follows."""
        return {"limit": self.limit + 1, "offset": self.offset}


class Page(BaseModel, Generic[T]):
    items: list[T]
    next_offset: int | None = Field(description="The `offset` of the next page; null on the last.")

    @classmethod
    def of(cls, window: list[T], paging: Paging) -> Self:
        more = len(window) > paging.limit
        return cls(
            items=window[: paging.limit], next_offset=paging.offset + paging.limit if more else None
        )

    @classmethod
    def cut(cls, everything: list[T], paging: Paging) -> Self:
        return cls.of(everything[paging.offset : paging.offset + paging.limit + 1], paging)


def check_parameters(request: Request) -> None:
    """Refuse a misspelt or doubled parameter: to ignore it would change the job unnoticed."""
    paths = request.app.openapi()["paths"].values()
    operations = {each["operationId"]: each for path in paths for each in path.values()}
    described = operations[request.scope["route"].name].get("parameters", [])
    types = {
        each["name"]: each["schema"].get("type") for each in described if each["in"] == "query"
    }
    for name in request.query_params:
        if name not in types:
            raise InputError(f"{name}: this route has no such parameter")
        if types[name] != "array" and len(request.query_params.getlist(name)) > 1:
            raise InputError(f"{name}: give it only once")


def answers(description: str, *media_types: str) -> dict[int | str, dict[str, Any]]:
    """For OpenAPI, a success whose JSON form is a `Result` and whose other forms are files."""
    result = {"$ref": "#/components/schemas/Result"}
    content = {
        kind: {"schema": result if kind == "application/json" else {"type": "string"}}
        for kind in media_types
    }
    return {200: {"description": description, "content": content}}
