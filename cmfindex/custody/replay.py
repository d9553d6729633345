"""The index against its log: it must hold what the entries say, and nothing else."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from sqlalchemy import Connection

from cmfindex.records import File, LogCheck, LogEntry
from cmfindex.results import Json
from cmfindex.samples import RATE
from cmfindex.store.access import ids
from cmfindex.store.catalog import case_files, cases, recordings
from cmfindex.store.catalog.case_files import Entry
from cmfindex.store.custody import log, stored_results, tokens

_ONE_TRACK = {"aac", "aiff", "amr", "au", "caf", "flac", "mp3", "nist", "rf64", "w64", "wav"}
_ROUNDING_SECONDS = 0.01


@dataclass
class _Ledger:
    """What the entries so far add up to. A tampered entry may hold anything."""

    ingests: dict[File, dict[int, tuple[str, object]]] = field(default_factory=dict)
    """The time and the archives in each file's entries, by their numbers."""
    recordings: dict[str, object] = field(default_factory=dict)
    results: set[tuple[str, int, str]] = field(default_factory=set)
    tokens: dict[str, Json] = field(default_factory=dict)

    def add(self, entry: LogEntry) -> None:
        details = entry.details
        name, sha256 = str(details.get("name")), str(details.get("sha256"))
        if entry.action == "ingest":
            said = entry.time, details.get("archives", [])
            self.ingests.setdefault(_file(details), {})[entry.number] = said
            if "recording" in details:
                self.recordings.setdefault(sha256, details["recording"])
        elif entry.action == "decode":
            self.recordings[sha256] = details.get("recording")
        elif entry.action == "remove":
            self._remove(details)
        elif entry.action == "token create":
            self.tokens[name] = _rights(details.get("write"), details.get("cases"), revoked=False)
        elif entry.action == "token revoke" and name in self.tokens:
            self.tokens[name]["revoked"] = True
        elif "result" in details:
            digest = str(details.get("result_sha256"))
            self.results.add((str(details["result"]), entry.number, digest))

    def _remove(self, details: Json) -> None:
        """An entry without `ingests` takes out each file however often it was listed."""
        numbers = {each for each in _list(details, "ingests") if isinstance(each, int)}
        for file in (_file(each) for each in _list(details, "files") if isinstance(each, dict)):
            held = self.ingests.pop(file, {})
            if numbers and (left := {n: said for n, said in held.items() if n not in numbers}):
                self.ingests[file] = left
        for sha256 in _list(details, "deleted"):
            self.recordings.pop(str(sha256), None)


def check_log(connection: Connection, log_hash: str | None) -> LogCheck:
    """Walk the chain, and replay it."""
    problems, count, latest, ledger = [], 0, None, _Ledger()
    anchored = log_hash is None
    for entry, problem in log.walk(connection):
        problems += [problem] if problem else []
        count, latest = count + 1, entry.hash
        anchored = anchored or entry.hash == (log_hash or "").lower()
        ledger.add(entry)
    if not anchored:
        problems.append(f"no log entry has the hash {log_hash}")
    entries = case_files.entries(connection, ids(cases.find(connection)))
    problems += _file_problems(entries, ledger)
    problems += _recording_problems(connection, entries, ledger)
    problems += _result_problems(connection, ledger)
    problems += _token_problems(connection, ledger)
    return LogCheck(count, latest, problems)


def _list(details: Json, key: str) -> list[object]:
    value = details.get(key)
    return value if isinstance(value, list) else []


def _file(details: Json) -> File:
    return File(*(str(details.get(key)) for key in ("case", "path", "sha256")))


def _rights(write: object, names: object, *, revoked: bool) -> Json:
    return {"write": write, "cases": names, "revoked": revoked}


def _file_problems(entries: list[Entry], ledger: _Ledger) -> Iterator[str]:
    listed: dict[File, dict[int, tuple[str, object]]] = {}
    for entry in entries:
        said = log.timestamp(entry.ingested_at), [each._asdict() for each in entry.archives]
        listed.setdefault(entry.file, {})[entry.log_number] = said
    for file in sorted({*listed, *ledger.ingests}, key=lambda f: (f.path, f.case, f.sha256)):
        what = f"{file.path} ({file.sha256[:12]}) in the case {file.case!r}"
        if file not in listed or file not in ledger.ingests:
            has, lacks = ("index", "log") if file in listed else ("log", "index")
            yield f"the {has} has {what}, but the {lacks} does not"
        elif listed[file] != ledger.ingests[file]:
            yield f"the time of ingest or the archive of {what} is not as the log recorded it"


def _recording_problems(
    connection: Connection, entries: list[Entry], ledger: _Ledger
) -> Iterator[str]:
    held = case_files.by_content(entries)
    for sha256, facts in sorted(recordings.facts(connection, held).items()):
        what, logged = f"{held[sha256][0].path} ({sha256[:12]})", ledger.recordings.get(sha256)
        if isinstance(logged, dict):
            if edited := [name for name in facts if facts[name] != logged.get(name)]:
                yield f"the index and the log disagree on {what}: {', '.join(edited)}"
        elif not _duration_fits(held[sha256][0]):
            yield f"the duration of {what} is not that of its stored audio"


def _duration_fits(entry: Entry) -> bool:
    """For entries that do not state one. A silent track is not stored, and may be the longest."""
    if not entry.channels:
        return True
    excess = entry.duration - max(channel.length for channel in entry.channels) / RATE
    return excess > -_ROUNDING_SECONDS and (
        excess < _ROUNDING_SECONDS or entry.container not in _ONE_TRACK
    )


def _result_problems(connection: Connection, ledger: _Ledger) -> Iterator[str]:
    stored = {
        (str(number), entry, digest) for number, entry, digest in stored_results.digests(connection)
    }
    for number in sorted({each[0] for each in stored ^ ledger.results}, key=lambda n: (len(n), n)):
        yield f"the stored result {number} is not as the log recorded it"


def _token_problems(connection: Connection, ledger: _Ledger) -> Iterator[str]:
    stored = {
        token.name: _rights(token.write, token.cases, revoked=token.revoked_at is not None)
        for token in tokens.listed(connection)
    }
    for name in sorted({*stored, *ledger.tokens}):
        if name not in stored or name not in ledger.tokens:
            has, lacks = ("index", "log") if name in stored else ("log", "index")
            yield f"the {has} has the token {name!r}, but the {lacks} does not"
        elif stored[name] != ledger.tokens[name]:
            yield f"the rights of the token {name!r} are not as the log recorded them"
