"""The two ranges of a match, as lines that fit the terminal and still tell all files apart."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import takewhile

from rich.cells import cell_len

from cmfindex.cli import layout
from cmfindex.names import printable
from cmfindex.report.wording import clock
from cmfindex.results import Range, Result

_SIDE = "     A  "
_HASH = 12


def time_range(start: float, end: float) -> str:
    return f"{clock(start, decimals=3)}-{clock(end, decimals=3)}"


class Places:
    """Paths stay whole if they fit. Else they lose their common folder, and then their middles."""

    def __init__(self, result: Result, ranges: Sequence[Range]) -> None:
        self._several = {each.sha256 for each in result.recordings if each.channels != [0]}
        self._times = max((len(time_range(at.start, at.end)) for at in ranges), default=0)
        channel = max((len(self._channel(at)) for at in ranges), default=0)
        room = layout.width() - len(_SIDE) - self._times - 2 - channel
        files = {(at.path, at.sha256) for at in ranges}
        fit = all(cell_len(printable(path)) <= room for path, _ in files)
        self._folder = "" if fit else _common_folder(path for path, _ in files)
        known = files | {(path, each.sha256) for each in result.recordings for path in each.paths}
        short = {file: self._short(file[0], room) for file in known}
        uses = Counter(short.values())
        self._names = {
            (path, sha256): short[path, sha256]
            if uses[short[path, sha256]] == 1
            else f"{self._short(path, room - _HASH - 3)} ({sha256[:_HASH]})"
            for path, sha256 in files
        }

    def heading(self) -> list[str]:
        return [*layout.wrap(f"In {self._folder}")] if self._folder else []

    def lines(self, a: Range, b: Range) -> list[str]:
        return [
            f"{_SIDE.replace('A', side)}{time_range(at.start, at.end):{self._times}}  "
            f"{self._names[at.path, at.sha256]}{self._channel(at)}"
            for side, at in (("A", a), ("B", b))
        ]

    def _short(self, path: str, room: int) -> str:
        return layout.shorten(path.removeprefix(self._folder), room)

    def _channel(self, at: Range) -> str:
        return f" channel {at.channel}" if at.channel or at.sha256 in self._several else ""


def _common_folder(paths: Iterable[str]) -> str:
    levels = zip(*(path.split("/")[:-1] for path in paths), strict=False)
    folder = "/".join(names[0] for names in takewhile(lambda names: len(set(names)) == 1, levels))
    return folder and f"{folder}/"
