"""Archives on disk: telling one, walking it, and getting at single members."""

from collections.abc import Collection, Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from cmfindex.archives.walking import HEAD_BYTES, Archive, Member, Walk, is_archive
from cmfindex.audio.files import open_regular
from cmfindex.errors import AudioError, InputError
from cmfindex.names import is_within, path_text
from cmfindex.spelling import holder

NO_SUCH_MEMBER = "the archive has no such member"


def holds_files(location: Path) -> bool:
    """Whether there is an archive at `location` that can be walked."""
    try:
        with open_regular(location) as file:
            return is_archive(file.read(HEAD_BYTES))
    except (InputError, OSError):
        return False


def members(location: Path, archive: Archive, walk: Walk) -> Generator[Member]:
    """What `walk` finds in the file at `location`, which goes by `archive.path`."""
    with open_regular(location) as file:
        yield from walk.members(file, archive)


def named(
    location: Path,
    name: str,
    paths: Collection[str],
    *,
    unpack: bool = False,
    algorithms: Collection[str] = (),
) -> Generator[Member]:
    """The members at `paths`, and the archives around them. The outermost is not hashed."""
    wanted = {path[:at] for path in paths for at, each in enumerate(f"{path}/") if each == "/"}
    return members(location, Archive(name, "", 0), Walk(wanted.__contains__, unpack, algorithms))


@contextmanager
def as_file(place: Path) -> Iterator[Path]:
    """`place` itself, or a scratch copy if it leads into an archive."""
    location, path = holder(place), path_text(place)
    if location is None:
        yield place
        return
    found = named(location, path_text(location), [path], unpack=True)
    with closing(found):
        for member in found:
            if member.problem:
                raise member.problem
            if member.path == path:
                if member.file is None:
                    raise not_one_file()
                yield member.file
                return
    raise AudioError(NO_SUCH_MEMBER)


def each_file(
    location: Path, name: str, paths: Collection[str]
) -> Iterator[tuple[str, Path | InputError]]:
    """Each of `paths` as a file that lasts until the next is asked for, or why there is none.

    The file at `location` goes by `name`, and the other paths are those of its members.
    """
    if name in paths:
        yield name, location
    left = set(paths) - {name}
    problem: InputError = AudioError(NO_SUCH_MEMBER)
    try:
        for member in named(location, name, left, unpack=True) if left else ():
            if member.path in left and (found := member.problem or member.file):
                left.remove(member.path)
                yield member.path, found
            elif member.problem:
                problem = member.problem
    except InputError as error:
        problem = error
    yield from ((path, problem) for path in sorted(left))


def not_one_file() -> AudioError:
    return AudioError("it is an archive; name one of its members, as in chat.zip/media/note.opus")


def leads_to(path: str, parts: Collection[str]) -> bool:
    """Whether a member is one of `parts`, lies in one, or is an archive that holds one."""
    return any(is_within(path, part) or is_within(part, path) for part in parts)
