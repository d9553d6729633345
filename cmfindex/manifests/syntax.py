"""From the text of a manifest to names and digests. A line that is not understood is an error."""

import csv
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from cmfindex.errors import InputError
from cmfindex.manifests.digests import NAMES
from cmfindex.names import printable

_DIGEST = r"(?P<digest>[0-9a-fA-F]{32,128})"
_PLAIN = re.compile(rf"(?P<escaped>\\)?{_DIGEST}(?: [ *]|\t\*?| )(?P<name>.+)", re.DOTALL)
_TAGGED = re.compile(
    rf"(?P<escaped>\\)?(?P<algorithm>[\w/-]+) ?\((?P<name>.+)\) ?= ?{_DIGEST}\s*", re.DOTALL
)
_BAG = re.compile(rf"{_DIGEST}[ \t]+\*?(?P<name>.+)")
_TABLE = re.compile(rf"(?P<algorithm>\w+) +{_DIGEST} +(?P<name>.+?) *")
_TABLE_HEADING = re.compile(r"Algorithm +Hash +Path *|[- ]+")
_ESCAPES = {"n": "\n", "r": "\r", "\\": "\\"}
_OTHER_DIGESTS = {56: "SHA-224", 96: "SHA-384", 128: "SHA-512"}
_ALGORITHMS = {"SHA256": 64, "SHA2256": 64, "SHA1": 40, "MD5": 32}
"""With the digits of their digests, the strongest first."""


class Listed(NamedTuple):
    name: str
    digest: str
    size: int | None = None


Parser = Callable[[str], Listed | None]


def parse(text: str, *, bag: bool) -> list[Listed]:
    """The first line that is no comment tells the form."""
    lines = list(_lines(text))
    if not lines:
        return []
    parser, listed = _parser([line for _, line in lines[:2]], bag=bag), []
    for number, line in lines:
        try:
            entry = parser(line)
        except (ValueError, csv.Error) as error:
            raise InputError(f"line {number} ({printable(line[:80])}) {error}") from None
        if entry:
            listed.append(entry)
    return listed


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """`sha256sum --zero` ends lines with NUL. Joined files have byte-order marks in the middle."""
    ending = "\0" if text.endswith("\0") else r"\r*\n|\r"
    for number, line in enumerate(re.split(ending, text.removesuffix("\x1a")), 1):
        line = line.lstrip("\ufeff \t")
        if line.strip() and not line.startswith(("#", ";")):
            yield number, line


def _parser(first: list[str], *, bag: bool) -> Parser:
    if first[0].startswith("%%%%"):
        return _Hashdeep().parse
    if _TABLE_HEADING.fullmatch(first[0]):
        return _table_line
    if heading := re.match(r'"?Algorithm"?([,;\t])"?Hash"?\1"?Path"?', first[0]):
        return lambda line: None if line == first[0] else _csv_line(line, heading[1])
    return _bag_line if bag else _checksum_line


def _checksum_line(line: str) -> Listed:
    found = _require(_PLAIN.fullmatch(line) or _TAGGED.fullmatch(line))
    name = found["name"]
    if found["escaped"]:
        name = re.sub(r"\\([nr\\])", lambda escape: _ESCAPES[escape[1]], name)
    return _listed(name, found["digest"], found.groupdict().get("algorithm"))


def _bag_line(line: str) -> Listed:
    found = _require(_BAG.fullmatch(line))
    name = re.sub(r"%(0[AaDd]|25)", lambda escape: chr(int(escape[1], 16)), found["name"])
    if re.search(r"^[/\\]|^[A-Za-z]:[/\\]|(^|[/\\])\.\.([/\\]|$)", name):
        raise ValueError("names a file outside the bag, which BagIt forbids")
    return _listed(name, found["digest"])


def _table_line(line: str) -> Listed | None:
    """What PowerShell prints for `Get-FileHash`, cut to the width of its window."""
    if _TABLE_HEADING.fullmatch(line):
        return None
    if line.rstrip().endswith(("...", "\u2026")):
        raise ValueError("was cut short by PowerShell; save the hashes with Export-Csv instead")
    found = _require(_TABLE.fullmatch(line))
    return _listed(found["name"], found["digest"], found["algorithm"])


def _csv_line(line: str, delimiter: str) -> Listed:
    """`Get-FileHash | Export-Csv`."""
    fields = next(csv.reader([line], delimiter=delimiter))
    if len(fields) != 3:
        raise ValueError("does not have the three columns Algorithm, Hash and Path")
    return _listed(fields[2], fields[1], fields[0])


class _Hashdeep:
    """A heading names the columns. The name comes last, and is not quoted if it holds commas."""

    def __init__(self) -> None:
        self._columns: list[str] = []
        self._best = ""

    def parse(self, line: str) -> Listed | None:
        if line.startswith("%%%%"):
            if not line.upper().startswith("%%%% HASHDEEP"):
                self._columns = [each.strip().lower() for each in line[4:].split(",")]
                usable = (each for each in map(str.lower, _ALGORITHMS) if each in self._columns)
                self._best = next(usable, "")
                if not self._best or self._columns[-1] != "filename":
                    raise ValueError("names no usable digest and filename; use hashdeep -c sha256")
            return None
        values = line.split(",", len(self._columns) - 1)
        if len(values) != len(self._columns):
            raise ValueError("does not have the columns that the heading names")
        row = dict(zip(self._columns, values, strict=True))
        size = row.get("size", "").strip()
        if size and not re.fullmatch(r"[0-9]{1,20}", size):
            raise ValueError("has a size that is not a whole number")
        entry = _listed(row["filename"], row[self._best].strip(), self._best)
        return entry._replace(size=int(size) if size else None)


def _require(found: re.Match[str] | None) -> re.Match[str]:
    if found is None:
        raise ValueError(
            "is not a digest followed by a file name; "
            "use the output of sha256sum or hashdeep, or a bag's manifest-sha256.txt"
        )
    return found


def _listed(name: str, digest: str, algorithm: str | None = None) -> Listed:
    stated = algorithm and _ALGORITHMS.get(algorithm.upper().replace("-", ""))
    if (
        other := printable(algorithm)
        if algorithm and not stated
        else _OTHER_DIGESTS.get(len(digest))
    ):
        raise ValueError(f"has a digest of type {other}; only SHA-256, SHA-1 and MD5 are checked")
    digits = stated or (len(digest) if len(digest) in NAMES else 64)
    if not re.fullmatch(f"[0-9a-fA-F]{{{digits}}}", digest):
        raise ValueError(f"has a digest that is not {digits} hexadecimal digits")
    if not name.strip() or "\0" in name:
        raise ValueError("has no valid file name")
    return Listed(name, digest.lower())
