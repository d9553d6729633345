"""Uploaded files, kept byte for byte as `CASE/SHA256/NAME` below one folder.

A file must be on the disk before the index names it, and must not stay if the index never does.
So a note is written first, and is deleted once the index has been asked. If the database is lost
or the server is killed in between, the note remains and the question is asked again later.
"""

import fcntl
import hashlib
import os
import re
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Lock

from cmfindex.audio.identity import identify
from cmfindex.durable import sync
from cmfindex.errors import CmfindexError, DatabaseError, InputError
from cmfindex.service.receiving import UNFINISHED, Received

_PENDING = ".pending-"
_ABANDONED_SECONDS = 24 * 3600


class Evidence:
    def __init__(self, folder: Path, is_on_record: Callable[[Path], bool]) -> None:
        self.folder = folder.absolute()
        self._is_on_record = is_on_record
        self._changing_folders = Lock()
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._sweep()
        except OSError as error:
            raise InputError(f"cannot keep uploads in {folder}: {error.strerror}") from error

    @contextmanager
    def kept(self, upload: Received, case: str, name: str) -> Iterator[Path]:
        """The upload, durably in its place. It stays if the index names it when the block ends."""
        place = Path(f"{_plain(case)}-{_digest(case)[:12]}", upload.sha256, _plain(name))
        path, note = self.folder / place, self.folder / f"{_PENDING}{_digest(str(place))}"
        with _locked(note):
            try:
                if not path.exists():
                    note.write_text(str(place))
                    sync(note)
                    self._place(upload, path)
                elif identify(path).sha256 != upload.sha256:
                    raise CmfindexError(
                        f"{path} has changed since it was uploaded, and is left as it is"
                    )
                yield path
            finally:
                with suppress(DatabaseError):  # `settle_notes` will ask again.
                    self._settle(note)

    def settle_notes(self) -> None:
        """Settle the notes that no upload is working on, as far as the database answers."""
        for note in self.folder.glob(f"{_PENDING}*"):
            with suppress(DatabaseError, OSError), _locked(note, fcntl.LOCK_NB):
                self._settle(note)

    def _place(self, upload: Received, path: Path) -> None:
        sync(upload.path)
        upload.path.chmod(0o400)
        with self._changing_folders:
            path.parent.mkdir(parents=True, exist_ok=True)
            upload.path.rename(path)
        for folder in path.parents[:3]:
            sync(folder)

    def _settle(self, note: Path) -> None:
        """Delete the note, and before that the file which it names, unless the index has it."""
        if (place := note.read_text()) and not self._is_on_record(path := self.folder / place):
            path.unlink(missing_ok=True)
            with self._changing_folders, suppress(OSError):
                for folder in path.parents[:2]:
                    folder.rmdir()
        note.unlink()

    def _sweep(self) -> None:
        """Delete the partial uploads that a killed server has left."""
        for scratch in self.folder.glob(f"{UNFINISHED}*"):
            touched = max(path.stat().st_mtime for path in (scratch, *scratch.iterdir()))
            if time.time() - touched > _ABANDONED_SECONDS:
                shutil.rmtree(scratch)


@contextmanager
def _locked(note: Path, flags: int = 0) -> Iterator[None]:
    """Hold a note alone among all threads and servers. It is made, empty, if need be."""
    while True:
        with note.open("a") as file:
            fcntl.flock(file, fcntl.LOCK_EX | flags)
            if os.fstat(file.fileno()).st_nlink:  # Or else the last holder has deleted it.
                yield
                return


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _plain(name: str) -> str:
    """A harmless file name that still resembles `name`."""
    return re.sub(r"[^A-Za-z0-9.-]+", "_", name)[-100:].strip(".-") or "_"
