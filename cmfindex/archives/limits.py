"""What an archive may hold at most. All archives nested in one file share that file's budget."""

from cmfindex.errors import LimitError

MAX_DEPTH = 6
"""Archives inside each other, the outermost included."""
MAX_MEMBERS = 100_000
MAX_MEMBER_BYTES = 20 * 10**9
BASE_BYTES, MAX_RATIO = 10**9, 100
"""A file may expand to `BASE_BYTES` plus `MAX_RATIO` times its own size."""
MAX_DIRECTORY_BYTES = 32 * 10**6
"""A ZIP archive's list of its members, which is held in memory."""
MAX_HEADER_BYTES = 128 * 1024
"""All that a tar archive says of one member."""

ADVICE = "unpack it with other software and examine the files"


class Budget:
    """The members and expanded bytes that are left. What is refused costs nothing."""

    def __init__(self, file_size: int) -> None:
        self._most_bytes = BASE_BYTES + MAX_RATIO * file_size
        self._members = self._bytes = 0

    def spend(self, members: int, size: int) -> None:
        check_members(self._members + members)
        if self._bytes + size > self._most_bytes:
            raise LimitError(
                f"it expands past the limit of {self._most_bytes / 1e9:.1f} GB for an archive of "
                f"this size; {ADVICE}"
            )
        self._members += members
        self._bytes += size


def check_members(count: int) -> None:
    if count > MAX_MEMBERS:
        raise LimitError(f"it has more members than the limit of {MAX_MEMBERS:,}; {ADVICE}")


def check_member_size(size: int) -> None:
    if size > MAX_MEMBER_BYTES:
        raise LimitError(
            f"it is larger than the limit of {MAX_MEMBER_BYTES / 1e9:g} GB for a member of an "
            f"archive; {ADVICE}"
        )


def check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise LimitError(f"archives are nested deeper than the limit of {MAX_DEPTH}; {ADVICE}")
