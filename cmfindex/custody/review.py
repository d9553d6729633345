"""Review: record what an examiner made of findings."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from sqlalchemy import Connection

from cmfindex.errors import InputError, NotFoundError
from cmfindex.finding_ids import is_identifier
from cmfindex.names import is_storable
from cmfindex.results import VERDICTS, Finding, Json, Result, Verdict
from cmfindex.store import browse
from cmfindex.store.access import Access
from cmfindex.store.catalog import case_files
from cmfindex.store.catalog.cases import CaseRow
from cmfindex.store.custody import decisions, log, stored_results

MAX_NOTE = 10_000
MAX_NAME = 200


@dataclass(frozen=True)
class Opinion:
    """A decision that is yet to be recorded."""

    verdict: Verdict
    note: str
    by: str
    known: str | None

    def __post_init__(self) -> None:
        if self.verdict not in VERDICTS:
            raise InputError(f"a verdict is one of {', '.join(VERDICTS)}, not {self.verdict!r}")
        if len(self.note) > MAX_NOTE or not is_storable(self.note):
            raise InputError(
                f"a note must be at most {MAX_NOTE:,} characters of valid Unicode without NUL"
            )
        _check_name(self.by, "the examiner's name")
        if self.known is not None:
            _check_name(self.known, "the name of known material")
            if self.verdict != "innocent":
                raise InputError("only an innocent finding can be declared known material")


def review(
    access: Access,
    identifiers: Sequence[str],
    opinion: Opinion,
    *,
    case: str | None,
    result: int | Result | None,
    group: bool,
) -> list[Finding]:
    """Log `opinion` on all these findings or on none. Gives them with all their decisions."""
    wanted = [*dict.fromkeys(each.strip().lower() for each in identifiers)]
    if not wanted:
        raise InputError("name a finding to decide on")
    with access.db.transaction() as connection:
        entries, chosen = [], []
        for holder, findings in _locate(access, connection, wanted, case, result):
            units = _groups(holder, findings) if group else [[each] for each in findings]
            entries += _entries(access, connection, holder, units)
            chosen += [finding for unit in units for finding in unit]
        log.append(
            connection, access.actor, decisions.ACTION, [e | asdict(opinion) for e in entries]
        )
        logged = decisions.visible(access, connection)
    return decisions.attach(Result("query", chosen), logged).findings


def _locate(
    access: Access,
    connection: Connection,
    wanted: list[str],
    case: str | None,
    result: int | Result | None,
) -> list[tuple[Result, list[Finding]]]:
    """The findings, each in `result` or else in the newest result that has it."""
    conditions = browse.visible_results(access, connection, case)
    if result is not None:
        number = result.id if isinstance(result, Result) else result
        if number is None or not stored_results.exists(connection, number, conditions):
            raise NotFoundError(f"there is no stored result {number}")
        conditions += stored_results.numbered(number)
    located, missing = [], wanted
    while missing:
        holder = None
        if isinstance(result, Result):
            holder = result
        elif is_identifier(missing[0]):
            holder = stored_results.holding(connection, missing[0], conditions)
        named = {f.id: f for f in holder.findings + holder.set_aside} if holder else {}
        if holder is None or missing[0] not in named:
            where = "" if case is None else f" in the case {case!r}"
            raise NotFoundError(f"there is no finding {missing[0]!r}{where}; nothing was recorded")
        located.append((holder, [named[each] for each in missing if each in named]))
        missing = [each for each in missing if each not in named]
    return located


def _groups(holder: Result, findings: Sequence[Finding]) -> list[list[Finding]]:
    members: dict[int, list[Finding]] = {finding.group: [] for finding in findings}
    for finding in holder.findings + holder.set_aside:
        if finding.group in members:
            members[finding.group].append(finding)
    return list(members.values())


def _entries(
    access: Access, connection: Connection, holder: Result, units: Sequence[Sequence[Finding]]
) -> list[Json]:
    """A decision belongs to the cases of its recordings, not to all that the audit looked at."""
    scope = stored_results.scope(connection, holder.id or 0)
    rows = {case.id: case for case in access.cases(connection) if case.id in scope}
    recordings = [{at.sha256 for f in unit for at in (f.a, f.b)} for unit in units]
    holding: dict[str, set[CaseRow]] = defaultdict(set)
    for entry in case_files.entries(connection, rows, sha256s=set().union(*recordings)):
        holding[entry.sha256].add(rows[entry.case_id])

    def cases_of(sha256: str) -> set[CaseRow]:
        own = {case for case in holding[sha256] if case.name in holder.cases}
        return own or holding[sha256] or set(rows.values())

    return [
        decisions.describe(unit, sorted({case for each in shas for case in cases_of(each)}))
        | {"seen_in": holder.id}
        for unit, shas in zip(units, recordings, strict=True)
    ]


def _check_name(name: str, what: str) -> None:
    if not name.strip() or len(name) > MAX_NAME or not is_storable(name):
        raise InputError(f"{what} must be 1 to {MAX_NAME} characters of valid Unicode without NUL")
