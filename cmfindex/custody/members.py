"""Members of archives against the digests that they should have."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from cmfindex.archives import opening
from cmfindex.archives.walking import Member
from cmfindex.errors import InputError
from cmfindex.manifests import digests
from cmfindex.names import is_within, path_text
from cmfindex.records import FileCheck
from cmfindex.workers.runner import Runner

Source = Literal["index", "manifest"]


class ExpectedMember(NamedTuple):
    location: Path
    name: str
    """What the archive at `location` goes by."""
    path: str
    digest: str
    archive_sha256: str = ""
    """Empty if it is not known."""

    @property
    def inside(self) -> str:
        return self.path.removeprefix(self.name)

    @property
    def shown(self) -> str:
        return path_text(self.location) + self.inside


def check_members(
    runner: Runner, source: Source, members: Collection[ExpectedMember], files: Iterable[FileCheck]
) -> list[FileCheck]:
    """A member fares as its archive did in `files`. Only a changed or unknown one is opened."""
    archives = {(check.path, check.expected): check for check in files}
    checks = []
    unsettled: dict[tuple[Path, str], list[ExpectedMember]] = {}
    for member in sorted(members):
        archive = archives.get((path_text(member.location), member.archive_sha256))
        if archive and archive.status != "changed":
            checks.append(_as_its_archive(member, archive))
        else:
            unsettled.setdefault((member.location, member.name), []).append(member)
    for _, found in runner.map(partial(_look_inside, source), list(unsettled.values())):
        checks += found
    return sorted(set(checks), key=lambda check: (check.path, check.expected, check.status))


def _as_its_archive(member: ExpectedMember, archive: FileCheck) -> FileCheck:
    return replace(
        archive,
        path=member.shown,
        expected=member.digest,
        found=archive.found and member.digest,
        moved_to=archive.moved_to and archive.moved_to + member.inside,
    )


def _look_inside(source: Source, members: list[ExpectedMember]) -> list[FileCheck]:
    found: dict[str, frozenset[str]] = {}
    problems: dict[str, str] = {}
    for each in _read(members):
        if each.digests:
            found[each.path] = each.digests
        if each.problem:
            problems[each.path] = str(each.problem)
    return [_check(source, member, found, problems) for member in members]


def _read(members: list[ExpectedMember]) -> Iterator[Member]:
    location, name = members[0].location, members[0].name
    algorithms = digests.older(member.digest for member in members)
    try:
        yield from opening.named(location, name, [m.path for m in members], algorithms=algorithms)
    except InputError as error:
        yield Member(name, (), problem=error)


def _check(
    source: Source,
    member: ExpectedMember,
    found: dict[str, frozenset[str]],
    problems: dict[str, str],
) -> FileCheck:
    if digest := digests.like(member.digest, found.get(member.path, ())):
        same = digest == member.digest
        return FileCheck(
            member.shown, "matched" if same else "changed", source, member.digest, digest
        )
    reason = next((why for path, why in problems.items() if is_within(member.path, path)), None)
    return FileCheck(
        member.shown, "unreadable" if reason else "missing", source, member.digest, reason=reason
    )
