"""Examiners' decisions. They lie in the custody log alone, so its chain vouches for them.

An entry names the audio that was decided on, not a result, and so holds for every result that has
the same finding.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import Connection

from cmfindex.finding_ids import Pair, PairTable, same_place
from cmfindex.results import VERDICTS, Decision, Finding, Json, Notice, Range, Result
from cmfindex.store.access import Access, ids
from cmfindex.store.catalog.cases import CaseRow
from cmfindex.store.custody import log

ACTION = "review"
_UNLISTED = "decided_elsewhere"
_MOST_NAMED = 10


class Logged(NamedTuple):
    """A decision with its findings by identifier: one, or those of a group."""

    decision: Decision
    pairs: dict[str, Pair]
    case_ids: frozenset[int]


def describe(findings: Sequence[Finding], cases: Sequence[CaseRow]) -> Json:
    """The part of an entry that says what was decided on, and in which cases."""
    return {
        "findings": [
            {"id": f.id, "kind": f.kind, "grade": f.grade, "a": asdict(f.a), "b": asdict(f.b)}
            for f in findings
        ],
        "cases": [case.name for case in cases],
        "case_ids": ids(cases),
    }


def visible(access: Access, connection: Connection) -> list[Logged]:
    """Oldest first. A view of some cases sees only what was decided within them."""
    found = [each for row in log.of_action(connection, ACTION) if (each := _read(row))]
    if access.limit is None or not found:
        return found
    allowed = set(ids(access.cases(connection)))
    return [each for each in found if each.case_ids and each.case_ids <= allowed]


def attach(result: Result, logged: Sequence[Logged]) -> Result:
    """The result with these decisions, and no others, on its findings."""
    lookup, used = _Lookup(logged, result.findings + result.set_aside), set()

    def decided(finding: Finding) -> Finding:
        positions = sorted(set(lookup.find(finding)))
        used.update(positions)
        held = (logged[position].decision for position in positions)
        decisions = [replace(each, cases=[*each.cases]) for each in held]  # Others share `logged`.
        return finding if decisions == finding.decisions else replace(finding, decisions=decisions)

    findings, set_aside = [*map(decided, result.findings)], [*map(decided, result.set_aside)]
    notices = [notice for notice in result.notices if notice.code != _UNLISTED]
    notices += _unlisted(result, (each for n, each in enumerate(logged) if n not in used))
    return replace(result, findings=findings, set_aside=set_aside, notices=notices)


def known_material(logged: Sequence[Logged]) -> list[tuple[Range, str]]:
    """The ranges declared known, with their names, unless the examiner has since decided anew."""
    later = PairTable((pair, each.decision) for each in logged for pair in each.pairs.values())
    return [
        (side, decision.known)
        for decision, pairs, _ in logged
        if decision.known
        for pair in pairs.values()
        if not any(d.by == decision.by and d.entry > decision.entry for d in later.find(pair))
        for side in (pair.a, pair.b)
    ]


class _Lookup:
    """Finds the positions of the decisions that hold for one of `findings`."""

    def __init__(self, logged: Sequence[Logged], findings: Sequence[Finding]) -> None:
        heard = {side.sha256 for finding in findings for side in (finding.a, finding.b)}
        pairs = [
            (pair, position)
            for position, each in enumerate(logged)
            for pair in each.pairs.values()
            if pair.a.sha256 in heard or pair.b.sha256 in heard
        ]
        self._pairs = PairTable(pairs)
        self._in_groups: dict[str, set[tuple[Range, int]]] = defaultdict(set)
        for pair, position in pairs:
            if len(logged[position].pairs) > 1 and not pair.duplicate:
                for side in (pair.a, pair.b):
                    self._in_groups[side.sha256].add((side, position))

    def find(self, finding: Finding) -> Iterator[int]:
        yield from self._pairs.find(Pair.of(finding))
        # A later audit may tie the same occurrences of a group together by other pairs.
        if finding.kind != "duplicate" and self._in_groups:
            yield from self._groups_at(finding.a) & self._groups_at(finding.b)

    def _groups_at(self, place: Range) -> set[int]:
        return {n for side, n in self._in_groups.get(place.sha256, ()) if same_place(place, side)}


def _unlisted(result: Result, unused: Iterable[Logged]) -> list[Notice]:
    """A decided finding must not drop out of a later audit unremarked."""
    if result.command != "audit":
        return []
    examined = {recording.sha256 for recording in result.recordings}
    names = {
        name: None
        for each in unused
        if set(each.decision.cases) & set(result.cases)
        for name, pair in each.pairs.items()
        if {pair.a.sha256, pair.b.sha256} <= examined
    }
    listed = ", ".join([*names][:_MOST_NAMED]) + (" and more" if len(names) > _MOST_NAMED else "")
    message = (
        "The custody log holds decisions on findings in these recordings that this result lists "
        f"with other ranges, or not at all: {listed}."
    )
    return [Notice(_UNLISTED, message)] if names else []


@lru_cache(maxsize=10_000)
def _read(row: log.Row) -> Logged | None:
    """Nothing for an entry that someone has mangled, which the integrity check reports."""
    entry = log.entry_of(*row)
    details = entry.details
    try:
        pairs = {
            str(each["id"]): Pair(_range(each["a"]), _range(each["b"]), each["kind"] == "duplicate")
            for each in details["findings"]
        }
        decision = Decision(
            VERDICTS[VERDICTS.index(details["verdict"])],
            str(details["note"]),
            str(details["by"]),
            entry.time,
            known=details["known"] and str(details["known"]),
            cases=[str(name) for name in details["cases"]],
            actor=entry.actor,
            entry=entry.number,
            log_hash=entry.hash,
        )
        return Logged(decision, pairs, frozenset(details["case_ids"]))
    except (LookupError, TypeError, ValueError):
        return None


def _range(data: Json) -> Range:
    times = float(data["start"]), float(data["end"])
    return Range(str(data["path"]), str(data["sha256"]), int(data["channel"]), *times)
