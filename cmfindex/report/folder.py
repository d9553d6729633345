"""The report's folder: filled whole or not at all, and listed in a `sha256sum` manifest."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from cmfindex.errors import InputError

Save = Callable[[str, bytes], str]
"""Keeps the bytes under a relative name and returns the URL by which a page reaches them."""

FRONT_PAGE = "index.html"
MANIFEST = "SHA256SUMS"

_STAGING = ".unfinished-report-"
_SIGNATURE = b'<meta name="generator" content="cmfindex'
_LISTED = re.compile(r"^[0-9a-f]{64}  ((?:media/|labels/)?\w[\w.-]*)$", re.MULTILINE)


def check_destination(folder: str | Path, overwrite: bool = False) -> None:
    """Raise `InputError` unless a report may be written to `folder`. Nothing is changed."""
    folder = Path(folder)
    with _explained(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"cannot write the report to {folder}: {nearest} is not a folder")
        TemporaryDirectory(prefix=_STAGING, dir=nearest).cleanup()
        if nearest != folder or all(each.name.startswith(_STAGING) for each in folder.iterdir()):
            return
        if not _holds_report(folder):
            raise InputError(f"{folder} is not empty and holds no report; name a new folder")
        if not overwrite:
            raise InputError(f"{folder} holds a report; name a new folder or pass --overwrite")


@contextmanager
def staged(folder: Path, overwrite: bool) -> Iterator[Save]:
    """Collect files out of sight, and move them into `folder` if the block succeeds."""
    check_destination(folder, overwrite)
    digests: dict[str, str] = {}

    def save(name: str, content: bytes) -> str:
        Path(staging, name).parent.mkdir(exist_ok=True)
        Path(staging, name).write_bytes(content)
        digests[name] = hashlib.sha256(content).hexdigest()
        return name

    with (
        _explained(folder),
        _made(folder),
        TemporaryDirectory(prefix=_STAGING, dir=folder) as staging,
    ):
        yield save
        save(MANIFEST, "".join(f"{digests[n]}  {n}\n" for n in sorted(digests)).encode())
        check_destination(folder, overwrite)  # another job may have filled it meanwhile
        _replace(folder, Path(staging), list(digests))


def _replace(folder: Path, staging: Path, names: list[str]) -> None:
    """Swap the earlier report's files for the new ones. Files that others added are kept."""
    earlier = (folder / MANIFEST).read_text("ascii", "replace") if _holds_report(folder) else ""
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (staging / name).replace(folder / name)
    for name in set(_LISTED.findall(earlier)) - set(names):
        (folder / name).unlink(missing_ok=True)


def _holds_report(folder: Path) -> bool:
    if not (folder / FRONT_PAGE).is_file() or not (folder / MANIFEST).is_file():
        return False
    with (folder / FRONT_PAGE).open("rb") as page:
        return _SIGNATURE in page.read(1024)


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """Make `folder`, and take it away again if it is new and stays empty."""
    new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        if new:
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write the report to {folder}: {error.strerror}") from error
