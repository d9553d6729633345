"""Text that fits the terminal."""

import re
import shutil
from collections.abc import Collection, Iterable, Iterator, Sequence

from rich.cells import cell_len

from cmfindex.names import printable

COLUMNS = 100
_GAP = "  "
_INDENT = "    "


def width() -> int:
    """A wider terminal is used in full."""
    return max(COLUMNS, shutil.get_terminal_size().columns)


def wrap(text: str, first: str = "", further: str = "") -> Iterator[str]:
    """Lines broken at spaces, or in a word that is longer than a line, after these indents."""
    room = width() - max(cell_len(first), cell_len(further))
    indent, line = first, ""
    for word in re.findall(r" *[^ ]+", printable(text)):
        for piece in [word] if cell_len(word.lstrip(" ")) <= room else word:
            if line and cell_len(line + piece) > room:
                yield indent + line
                indent, line, piece = further, "", piece.lstrip(" ")
            line += piece
    yield indent + line


def table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], right: Collection[str] = ()
) -> list[str]:
    """The header and each row, aligned. A last cell that does not fit goes under its row."""
    lines = [list(headers), *([printable(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    most = width()

    def pad(cell: str, header: str, cells: int) -> str:
        space = " " * (cells - cell_len(cell))
        return space + cell if header in right else cell + space

    def fitted(line: list[str]) -> str:
        padded = list(map(pad, line, headers, widths))
        if cell_len(whole := _GAP.join(padded).rstrip()) <= most or not line[-1]:
            return whole
        return "\n".join([_GAP.join(padded[:-1]).rstrip(), *wrap(line[-1], _INDENT, _INDENT)])

    return [fitted(line) for line in lines]


def bands(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> list[list[int]]:
    """The columns of a wide table, as several tables that fit and each repeat the first."""
    widths = [max(map(cell_len, column)) + len(_GAP) for column in zip(headers, *rows, strict=True)]
    found = [[0]]
    for column in range(1, len(headers)):
        if sum(widths[each] for each in [*found[-1], column]) > width() + len(_GAP):
            found.append([0])
        found[-1].append(column)
    return found


def shorten(text: str, room: int) -> str:
    """Printable, and without as much of its middle as it takes to fit."""
    text = printable(text)
    if cell_len(text) <= room:
        return text
    head, tail = text[: len(text) // 3][:room], text[len(text) // 3 :][-room:]
    while cell_len(f"{head}...{tail}") > room:
        head, tail = (head[:-1], tail) if 2 * len(head) > len(tail) else (head, tail[1:])
    return f"{head}...{tail}"
