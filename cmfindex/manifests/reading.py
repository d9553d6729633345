"""A manifest file: finding it, decoding its text, and its entries."""

import codecs
import os
import re
import stat
from dataclasses import dataclass
from pathlib import Path

from cmfindex.errors import InputError, NotFoundError
from cmfindex.manifests import places, syntax
from cmfindex.names import path_text

_MOST_BYTES = 256 << 20
_MARKS = {  # UTF-32 first: its little-endian mark begins with that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


@dataclass(frozen=True)
class ManifestEntry:
    path: Path
    """Absolute; the file need not exist."""
    digest: str
    """SHA-256, SHA-1 or MD5, in lower case."""
    size: int | None = None


def read_manifest(path: Path) -> list[ManifestEntry]:
    """The entries in their order, without repeats. Raises `InputError` rather than skip a line."""
    try:
        entries = _entries(Path(os.path.abspath(path)))
    except FileNotFoundError:
        raise NotFoundError(f"no such manifest: {path_text(path)}") from None
    except (OSError, InputError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"cannot use the manifest {path_text(path)}: {reason}") from None
    return list(dict.fromkeys(entries))


def _entries(path: Path) -> list[ManifestEntry]:
    declaration = path.with_name("bagit.txt")
    bag = bool(re.fullmatch(r"(tag)?manifest-\w+\.txt", path.name)) and declaration.is_file()
    text = _text(path, _declared_encoding(declaration) if bag else "utf-8")
    listed = syntax.parse(text, bag=bag)
    if not listed:
        raise InputError("it lists no files")
    folders = [path.parent] if bag else [path.parent, path.parent.parent, Path.cwd()]
    if origin := re.search(r"^## Invoked from: (/[^\r\n\0]*)", text, re.MULTILINE):
        folders.append(Path(origin[1]))
    paths = places.resolve([each.name for each in listed], folders)
    return [
        ManifestEntry(at, each.digest, each.size) for at, each in zip(paths, listed, strict=True)
    ]


def _declared_encoding(declaration: Path) -> str:
    text = _text(declaration, "utf-8")
    found = re.search(r"Tag-File-Character-Encoding:\s*([\w.-]+)", text, re.IGNORECASE)
    return found[1] if found else "utf-8"


def _text(path: Path, encoding: str) -> str:
    """Bytes that are not UTF-8 are kept, as they are in the names of files on disk."""
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise InputError("it is a folder; for a bag, give its manifest-sha256.txt")
    if not stat.S_ISREG(status.st_mode) or status.st_size > _MOST_BYTES:
        raise InputError(f"it is not a regular file of at most {_MOST_BYTES >> 20} MB")
    data = path.read_bytes()
    encoding = _evident_encoding(data) or encoding
    try:
        return data.decode(encoding, "surrogateescape" if _is_utf8(encoding) else "strict")
    except (LookupError, UnicodeError):
        raise InputError(f"it cannot be read as {encoding}; save it as UTF-8") from None


def _is_utf8(encoding: str) -> bool:
    return codecs.lookup(encoding).name == "utf-8"


def _evident_encoding(data: bytes) -> str | None:
    """A manifest begins with ASCII, so zero bytes betray UTF-16 that has no mark."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){2}", data):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){2}", data) else None
