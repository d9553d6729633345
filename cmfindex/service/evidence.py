"""Uploaded files, kept byte for byte as `CASE/SHA256/NAME` below one folder."""

import hashlib
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path
from threading import Lock

from cmfindex.audio.identity import identify
from cmfindex.durable import sync
from cmfindex.errors import CmfindexError, InputError
from cmfindex.service.receiving import UNFINISHED, Received

_ABANDONED_SECONDS = 24 * 3600


class Evidence:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self._placing = Lock()
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._sweep()
        except OSError as error:
            raise InputError(f"cannot keep uploads in {folder}: {error.strerror}") from error

    def keep(self, upload: Received, case: str, name: str) -> tuple[Path, bool]:
        """Put the upload durably in its place. Gives the place, and whether it was empty."""
        case_folder = f"{_plain(case)}-{hashlib.sha256(case.encode()).hexdigest()[:12]}"
        path = self.folder / case_folder / upload.sha256 / _plain(name)
        sync(upload.path)
        upload.path.chmod(0o400)
        with self._placing:
            if new := not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                upload.path.rename(path)
        if not new and identify(path).sha256 != upload.sha256:
            raise CmfindexError(f"{path} has changed since it was uploaded, and is left as it is")
        for folder in path.parents[:3]:
            sync(folder)
        return path, new

    def discard(self, path: Path) -> None:
        """Take back a file that `keep` has just placed and the index has refused."""
        with self._placing, suppress(OSError):
            path.unlink()
            for folder in path.parents[:2]:
                folder.rmdir()

    def _sweep(self) -> None:
        """Delete the partial uploads that a killed server has left."""
        for scratch in self.folder.glob(f"{UNFINISHED}*"):
            touched = max(path.stat().st_mtime for path in (scratch, *scratch.iterdir()))
            if time.time() - touched > _ABANDONED_SECONDS:
                shutil.rmtree(scratch)


def _plain(name: str) -> str:
    """A harmless file name that still resembles `name`."""
    return re.sub(r"[^A-Za-z0-9.-]+", "_", name)[-100:].strip(".-") or "_"
