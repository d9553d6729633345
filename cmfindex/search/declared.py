"""Known material that examiners have declared by their decisions, applied to a new result."""

from collections.abc import Collection
from dataclasses import replace

from sqlalchemy import Connection

from cmfindex.findings.known import set_aside_declared
from cmfindex.results import Result
from cmfindex.store.access import Access
from cmfindex.store.custody import decisions


def set_aside(
    access: Access, connection: Connection, result: Result, case_ids: Collection[int]
) -> Result:
    """Only declarations made in these cases count, as whoever may see them may see the result."""
    logged = [
        each for each in decisions.visible(access, connection) if each.case_ids <= set(case_ids)
    ]
    if declared := decisions.known_material(logged):
        decided = decisions.attach(result, logged)
        return replace(set_aside_declared(decided, declared), notices=result.notices)
    return result
