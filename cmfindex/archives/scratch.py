"""A member's content as a file that a decoder can open."""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from cmfindex.errors import LimitError

_DESCRIPTORS = Path("/proc/self/fd")


@contextmanager
def scratch_file(content: Iterable[bytes], label: str) -> Iterator[Path]:
    """A file in a private folder. Of `label` it has only the suffix, by which decoders judge.

    Where the system allows, the path is a link to a file without a name, so that not even a
    killed process leaves evidence behind.
    """
    suffix = re.search(r"\.[A-Za-z0-9]{1,15}\Z", label)
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="cmfindex-"))
            path = Path(folder, f"member{suffix[0] if suffix else ''}")
            file = stack.enter_context(open(path, "xb", buffering=0))
            if _DESCRIPTORS.is_dir():
                path.unlink()
                path.symlink_to(_DESCRIPTORS / str(file.fileno()))
            for block in content:
                while block:
                    block = block[os.write(file.fileno(), block) :]
        except OSError as error:
            raise LimitError(
                f"it cannot be unpacked into the temporary folder ({error.strerror}); "
                "free some space, or set TMPDIR to a folder with room for it"
            ) from error
        yield path
