"""Who is working on which index, and which of its cases they may see."""

import platform
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata

from sqlalchemy import Connection

from cmfindex.errors import InputError, NotFoundError
from cmfindex.names import no_such_case
from cmfindex.store.catalog import case_files, cases
from cmfindex.store.catalog.cases import CaseRow
from cmfindex.store.database import Database, driver
from cmfindex.version import __version__

SHORTEST_PREFIX = 6
HASH_PREFIX = re.compile(rf"[0-9a-fA-F]{{{SHORTEST_PREFIX},64}}")

_LIBRARIES = ("av", "numpy", "pyworld-prebuilt", "scipy", "soundfile", "soxr")


@dataclass(frozen=True)
class Access:
    """Outside `limit`, a case and all that it holds look exactly as if they did not exist."""

    db: Database
    actor: str
    limit: frozenset[str] | None = None

    def allows(self, name: str) -> bool:
        return self.limit is None or name in self.limit

    def cases(self, connection: Connection, names: Iterable[str] | None = None) -> list[CaseRow]:
        """The cases with these names, which must all exist, or else all that may be seen."""
        if names is None:
            return cases.find(connection, self.limit)
        names = list(names)
        found = cases.find(connection, [name for name in names if self.allows(name)])
        if missing := set(names) - {case.name for case in found}:
            raise no_such_case(min(missing))
        return found

    def require_whole(self, job: str) -> None:
        if self.limit is not None:
            raise InputError(f"{job} needs access to the whole index, not only to some cases")


def ids(rows: Iterable[CaseRow]) -> list[int]:
    return [case.id for case in rows]


def complete_hash(connection: Connection, case_ids: Collection[int], prefix: str) -> str:
    """The SHA-256 of the one recording in these cases whose own begins with `prefix`."""
    if not HASH_PREFIX.fullmatch(prefix):
        raise NotFoundError(f"{prefix!r} is not {SHORTEST_PREFIX} to 64 digits of a SHA-256")
    found = case_files.hashes(connection, case_ids, prefix=prefix.lower(), limit=2)
    if not found:
        raise NotFoundError(f"no recording has a SHA-256 that begins with {prefix}")
    if len(found) > 1:
        raise ambiguous(prefix)
    return found[0]


def ambiguous(prefix: str) -> InputError:
    return InputError(f"several recordings have a SHA-256 that begins with {prefix}: give more")


def versions(connection: Connection) -> dict[str, str]:
    """The software that a job's outcome can depend on."""
    server = driver(connection).info.parameter_status("server_version") or "unknown"
    return installed() | {"postgresql": server.split()[0]}


@cache
def installed() -> dict[str, str]:
    """The software of this process."""
    found = {"cmfindex": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found
